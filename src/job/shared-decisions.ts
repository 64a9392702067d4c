// Whether a move of the inputs changes a decision that every path shares, such as a count of steps or an input check.
import type { Program } from '../../runtime/ir/ir.js';
import type { Columns } from '../../runtime/model/model.js';
import { cached } from '../../runtime/support/cache.js';
import { derivativeFlow } from '../../transform/analysis/activity.js';
import { Varying } from '../../transform/analysis/varying.js';
import { decisionsOf, isKink } from '../../transform/jumps/decisions.js';
import { fingerprintProgram } from '../../transform/jumps/fingerprint.js';
import type { Integrand } from './integrand.js';
import { onTrialPath } from './trial-paths.js';

function sharedFingerprint(whole: Program, reals: readonly string[]): Program {
  const [varying, moving] = [new Varying(whole), derivativeFlow(whole).downstream(reals)];
  const shared = decisionsOf(whole).filter(
    ({ op, to, args }) => !isKink(op) && !varying.has(to) && args.some((arg) => moving.has(arg as string)),
  );
  return fingerprintProgram(whole, shared);
}

export function decidesAlike({ prepared, reals, columns }: Integrand, changed: Columns): boolean {
  const program = cached(sharedFingerprint, prepared.whole, reals);
  return onTrialPath(program, columns, 0) === onTrialPath(program, { ...columns, ...changed }, 0);
}
