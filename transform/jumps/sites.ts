// Finds the decisions at whose boundaries the payoff may jump. This folder knows where a program can jump, and writes
// the IR that finds and measures each jump. It does not know how much effort a run should spend on that.
import { isName, type Name } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import { derivativeFlow, NORMALS } from '../analysis/activity.js';
import type { Prepared } from '../staging/prepare.js';
import { Continuity } from './continuity.js';
import { decisionsOf, withoutStops, type Operation } from './decisions.js';
import { unrounded } from './fine-rounding.js';

export interface JumpSite {
  statement: Operation;
  /** Its place among the distinct lines of the sites; -1 if no input moves its boundary, which then has no term. */
  line: number;
}

function findSites(prepared: Prepared, inputs: Name[]): JumpSite[] {
  const path = unrounded(prepared.path);
  const active = derivativeFlow(path).downstream(inputs);
  const random = derivativeFlow(withoutStops(path)).downstream([NORMALS]);
  const reads = ({ args }: Operation, names: Set<Name>): boolean => args.some((arg) => isName(arg) && names.has(arg));
  const drawn = decisionsOf(path).filter((s) => reads(s, random));
  if (!drawn.some((s) => reads(s, active))) return [];
  const continuity = new Continuity(path);
  const unproved = drawn.filter((s) => !continuity.holdsAt(s));
  const lines = [...new Set(unproved.filter((s) => reads(s, active)).map(({ at }) => at))];
  if (lines.length === 0) return [];
  return unproved.map((statement) => ({
    statement,
    line: reads(statement, active) ? lines.indexOf(statement.at) : -1,
  }));
}

/** The decisions that move with a draw and are not proved continuous; none, unless one moves with the inputs too. */
export const jumpSites = (prepared: Prepared, inputs: Name[]): JumpSite[] => cached(findSites, prepared, inputs);

export const lineCount = (sites: JumpSite[]): number => sites.reduce((count, { line }) => Math.max(count, line + 1), 0);
