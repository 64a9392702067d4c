// Finds the decisions that depend on both an input and a draw, and so may need a boundary term.
import {
  isName,
  mapBlocks,
  walk,
  type Atom,
  type Block,
  type Name,
  type Program,
  type StatementOf,
} from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import { derivativeFlow, NORMALS } from '../analysis/activity.js';
import { Ranges } from '../analysis/ranges.js';
import { removeDeadCode } from '../core/dead-code.js';
import type { Prepared } from '../staging/prepare.js';
import { Continuity } from './continuity.js';
import { DiscreteFlow, isComparison, type Tested } from './discrete.js';
import { isDecision, isKink, truncates, type DecisionSite } from './decisions.js';
import { kinksInRatios } from './ratios.js';

type Operation = StatementOf<'op'>;

export interface JumpSite extends DecisionSite {
  /** It is continuous itself. It is watched as the first sign of a later test, such as `Math.max(x, 0) > 0`. */
  kink: boolean;
  /** How its outcome is tested later, if it is. */
  tested?: Tested;
  /** Its place among the distinct lines of all the sites. */
  line: number;
}

const MOST_SLOTS = 256;

/** The operations that the result depends on, and not only a check. */
function operationsOfResult(program: Program): Operation[] {
  const unchecked = (block: Block): Block =>
    block.filter(({ kind }) => kind !== 'check').map((s) => mapBlocks(s, unchecked));
  const found: Operation[] = [];
  walk(removeDeadCode({ ...program, body: unchecked(program.body) }).body, (s) => s.kind === 'op' && found.push(s));
  return found;
}

/** The program with derivatives flowing wherever values do, which is how a change in a normal travels. */
export function withoutStops(program: Program): Program {
  const open = (block: Block): Block =>
    block.map((s) =>
      s.kind === 'op' && (s.op === 'stop' || s.op === 'customDerivative')
        ? { ...s, op: 'add', args: [s.args[0], 0] }
        : mapBlocks(s, open),
    );
  return { ...program, body: open(program.body) };
}

type Choice = Pick<JumpSite, 'kink' | 'operand' | 'tested' | 'only'>;

/** The sites of each operation that has any. */
function choose(path: Program, inputs: Name[]): Map<Name, Choice[]> {
  const active = derivativeFlow(path).downstream(inputs);
  const flow = derivativeFlow(withoutStops(path));
  const random = flow.downstream([NORMALS]);
  const has =
    (names: Set<Name>) =>
    (atom: Atom): boolean =>
      isName(atom) && names.has(atom);
  const decisions = operationsOfResult(path).filter((s) => isDecision(s.op) || isComparison(s));
  const tests = decisions.filter(({ args }) => args.some(has(active)) && args.some(has(random)));
  const inRatios = kinksInRatios(path);
  const onlyBends = ({ op, to }: Operation): boolean => isKink(op) && !inRatios.has(to);
  if (tests.every(onlyBends)) return new Map();
  const continuity = new Continuity(path);
  const bendsOf = (s: Operation): Name[] | undefined =>
    onlyBends(s) ? [s.to] : s.op === 'lt' || s.op === 'le' ? continuity.bends(s) : undefined;
  const bends = new Map(decisions.map((s) => [s, bendsOf(s)]));
  const tested = flow.upstream(tests.filter((s) => !bends.get(s)).flatMap(({ args }) => args));
  const chosen = tests.filter((s) => isDecision(s.op) && (bends.get(s)?.some(has(tested)) ?? true));
  const discrete = new DiscreteFlow(
    path,
    random,
    decisions.filter((s) => isComparison(s) && s.op !== 'inBounds' && !bends.get(s)),
  );
  const choicesOf = (s: Operation): Choice[] => {
    const own = { kink: bends.get(s) !== undefined, operand: truncates(s.op) ? s.args.findIndex(has(random)) : 0 };
    const { tested: how, thresholds } = discrete.follow(s);
    // These come first, so that each takes its boundary from the rounding as a whole.
    const single = thresholds.flatMap((threshold) =>
      [false, true].map((above) => ({ ...own, only: { ...threshold, above } })),
    );
    return [...single, { ...own, tested: how }];
  };
  return new Map(chosen.map((s) => [s.to, choicesOf(s)]));
}

function find({ path, bounds }: Prepared, inputs: Name[]): JumpSite[] {
  const chosen = choose(path, inputs);
  if (chosen.size === 0) return [];
  const ranges = new Ranges(path, bounds);
  const sites: JumpSite[] = [];
  const lines: (number | undefined)[] = [];
  /** How many loops enclose each definition, and which values are carried from pass to pass with no arithmetic. */
  const depths = new Map<Atom, number>();
  const carried = new Set<Atom>();
  const visit = (block: Block, loops: StatementOf<'loop'>[]): void => {
    const isOuter = (atom: Atom): boolean => (depths.get(atom) ?? 0) < loops.length;
    for (const s of block) {
      if (s.kind === 'if') [s.then, s.else].forEach((branch) => visit(branch, loops));
      if (s.kind === 'loop') {
        depths.set(s.index, loops.length + 1);
        visit(s.body, [...loops, s]);
      }
      if (s.kind === 'cell' || 'to' in s) depths.set('to' in s ? s.to : s.cell, loops.length);
      if (s.kind === 'get' && isOuter(s.cell)) carried.add(s.to);
      if (s.kind !== 'op') continue;
      if (['min', 'max', 'select'].includes(s.op) && s.args.some((arg) => carried.has(arg))) carried.add(s.to);
      if (!chosen.has(s.to)) continue;

      const strides: number[] = [];
      let slots = 1;
      for (const loop of loops.toReversed()) {
        strides.unshift(slots < MOST_SLOTS ? slots : 1);
        slots = Math.min(
          MOST_SLOTS,
          slots * 2 ** Math.ceil(Math.log2(Math.max(1, ranges.passes(loop) < 2 ** 20 ? ranges.passes(loop) : 32))),
        );
      }
      if (!lines.includes(s.at)) lines.push(s.at);
      const repeats = isComparison(s) && s.args.some(isOuter) && s.args.some((arg) => carried.has(arg));
      for (const choice of chosen.get(s.to)!) {
        sites.push({
          statement: s,
          ...choice,
          repeats,
          firstSlot: slotCount(sites),
          slots,
          strides,
          line: lines.indexOf(s.at),
        });
      }
    }
  };
  visit(path.body, []);
  return sites;
}

export const slotCount = (sites: DecisionSite[]): number => sites.reduce((sum, { slots }) => sum + slots, 0);
export const lineCount = (sites: JumpSite[]): number => new Set(sites.map(({ line }) => line)).size;

export function jumpSites(prepared: Prepared, inputs: Name[]): JumpSite[] {
  return cached(find, prepared, inputs);
}

/** Every decision and comparison that bears on the result and passes the filter, for `fingerprintProgram`. */
export function allDecisions(program: Program, wanted: (s: Operation) => boolean): DecisionSite[] {
  return operationsOfResult(program)
    .filter((s) => (isDecision(s.op) || isComparison(s)) && wanted(s))
    .map((statement) => ({ statement, operand: 0, repeats: false, firstSlot: 0, slots: 1, strides: [] }));
}
