// A guess at the line that spoils a Greek, and the cure for its kind. No figure depends on it.
import { isName, walk, type Name, type Site, type StatementOf } from '../../runtime/ir/ir.js';
import type { Input } from '../../runtime/model/params.js';
import { derivativeFlow } from '../../transform/analysis/activity.js';
import { Varying } from '../../transform/analysis/varying.js';
import type { AuditFailure } from '../core/audit-result.js';
import { Decisions } from '../job/shared-decisions.js';
import type { Scene } from './scene.js';
import type { Stairs } from './stairs.js';

export interface Cause {
  place?: Site;
  advice: string;
}

const ADVICE = {
  solver:
    'This decision makes the model flat over short steps, as a bisection or a rounding does; ' +
    'use solve or leastSquares, or give the derivative with withDerivative',
  guard:
    'This test sets a special case aside, and its derivative with it; give the case the next term of its series, or ' +
    'drop it. For a solver that stops at once, use solve or leastSquares',
  clamp: 'The argument of this root is held at zero on one side, so the bump is taken on the other',
  custom: 'Check the derivative that withDerivative gives here',
  staircase:
    'This count makes the price a staircase in the input, and a derivative sees one tread alone; ' +
    'fix the count, and let the length of a step follow the input',
  stub: 'A very short last step has a huge derivative; fix the count, and let the length of a step follow the input',
  'heavy-tail':
    'A few paths carry the variance of the derivative, so its mean and error bar are unreliable. That comes of a root ' +
    'or a power near zero, as in Euler steps of a variance, or of a ramp that few paths land on; use a scheme that ' +
    'stays clear of zero, or write the ramp as a jump',
  unknown:
    'Look for a formula that cancels, as (1 - exp(-x)) / x does near 0 (use Math.expm1), a root near zero, or a ramp ' +
    'too steep for a path to land on (write it as a jump)',
};

/** Shares of an input's size: past a guard for small values, and too short for a path to cross a jump by chance. */
const STEPS = { shared: 2 ** -7, own: 2 ** -14 };

/** The first operation that the column's derivative reaches, of those that are `wanted`. */
function firstReached({ integrand }: Scene, column: Name, wanted: (s: StatementOf<'op'>) => boolean): Site | undefined {
  const { whole } = integrand.prepared;
  const reached = derivativeFlow(whole).downstream([column]);
  let found: Site | undefined;
  walk(whole.body, (s) => {
    if (s.kind === 'op' && wanted(s) && s.args.some((arg) => isName(arg) && reached.has(arg)))
      found ??= integrand.placeOf(s);
  });
  return found;
}

function decisionOf(scene: Scene, input: Input): Cause | undefined {
  for (const shared of [true, false]) {
    const decisions = shared ? scene.decisions : new Decisions(scene.integrand, false);
    const step = STEPS[shared ? 'shared' : 'own'] * scene.room.sizeOf(input);
    const [up, down] = [step, -step].map((move) => decisions.changed(decisions.at([[input, move]])));
    const root = [...up, ...down].find((site) => decisions.kindOf(site) === 'root');
    if (root !== undefined) return { place: decisions.placeOf(root), advice: ADVICE.clamp };
    const site = up.find((each) => down.includes(each)) ?? (scene.room.isNearZero(input) ? up[0] : undefined);
    if (site === undefined) continue;
    const further = decisions.changed(decisions.at([[input, 2 * step]]), decisions.at([[input, step]]));
    return { place: decisions.placeOf(site), advice: further.includes(site) ? ADVICE.solver : ADVICE.guard };
  }
  return undefined;
}

export function causeOf(scene: Scene, input: Input, fault: AuditFailure['fault'], stairs?: Stairs): Cause {
  if (stairs)
    return { place: scene.decisions.placeOf(stairs.site), advice: ADVICE[fault === 'staircase' ? fault : 'stub'] };
  if (fault === 'heavy-tail') {
    const varying = new Varying(scene.integrand.prepared.whole);
    const isRoot = ({ op, args, to }: StatementOf<'op'>): boolean =>
      varying.has(to) && (op === 'sqrt' || (op === 'pow' && !(Number(args[1]) >= 1)));
    return { place: firstReached(scene, input.column, isRoot), advice: ADVICE[fault] };
  }
  const custom = firstReached(scene, input.column, ({ op }) => op === 'customDerivative');
  return decisionOf(scene, input) ?? (custom ? { place: custom, advice: ADVICE.custom } : { advice: ADVICE.unknown });
}
