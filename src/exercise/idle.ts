// Rights that pay nothing at these inputs, but would at inputs close by, as a trade with a quantity of 0 does. The fit
// sees no gain and never exercises them, so the Greek of that quantity misses what the right is worth.
import type { Input } from '../../runtime/model/params.js';
import { describeAt } from '../../runtime/support/errors.js';
import { formatPath } from '../../runtime/support/names.js';
import type { ExerciseDate } from '../../transform/exercise/calls.js';
import type { RuleCall, RulePiece } from '../core/exercise-options.js';
import { DEFAULT_SEED, type GreeksOptions } from '../core/options.js';
import type { Warning } from '../core/result.js';
import { gradientSummand } from '../estimators/summands.js';
import { Estimator, simulate } from '../run/simulate.js';
import { fitSampling } from './measure.js';
import { ownOptions, siteOf } from './paths.js';
import type { Visits } from './sample.js';
import { following, HUGE, tablesOf, type Ruled } from './tables.js';

const PATHS = { count: 2 ** 10, batch: 2 ** 3 };
/** A right ends at its first exercise, which may be out of the money. So the trials say yes at one date in each of these. */
const STRIDES = [1, 3, 17];
const ROUNDING = 1e-9;
const MOST_NAMED = 5;

/** Exercise changes no path's result. A date at which all paths are alike may just be at the money, and is left out. */
export function isIdle(visits: Visits): boolean {
  const varies = (_: unknown, i: number): boolean =>
    visits.column(visits.valueAt + i).some((x, _, all) => x !== all[0]);
  return !visits.gains().some(Boolean) && Array.from({ length: visits.variables }).some(varies);
}

/** The rule that exercises at these dates whatever the state, and at no others. */
function exercisingAt(calls: RuleCall[], chosen: ExerciseDate[]): RuleCall[] {
  const keys = new Set(chosen.map(({ call, passes }) => `${call} ${passes}`));
  return calls.map((own, call) => {
    const variables = Array.from({ length: 1 + own.state }, () => ({ low: 0, high: 0, centre: 0, scale: 1 }));
    const sure: RulePiece = { paths: 0, variables, coefficients: [-HUGE] };
    const dates = own.dates.map((date) => ({ ...date, pieces: keys.has(`${call} ${date.passes}`) ? [sure] : [] }));
    return { ...own, terms: [variables.map(() => 0)], dates };
  });
}

/** Exercise at an idle date leaves the result as it is. Where it changes a derivative, that Greek is in doubt. */
export async function reviewIdle(
  { undecided, rule, idle = [] }: Ruled,
  inputs: readonly Input[],
  options: GreeksOptions,
): Promise<Warning[]> {
  if (idle.length === 0 || inputs.length === 0) return [];
  // The fit's own paths, as others might hold a rare one on which exercise does pay.
  const run = { paths: Math.min(PATHS.count, rule.paths), seed: options.seed ?? DEFAULT_SEED, options };
  const sampling = fitSampling(run, PATHS.batch);
  const estimator = new Estimator();
  const addGradient = (dates: ExerciseDate[]): number => {
    const at = estimator.allocate(inputs.length);
    const integrand = following(tablesOf(undecided, { calls: exercisingAt(rule.calls, dates) }));
    estimator.summands.push(gradientSummand(integrand, sampling, { inputs, at }));
    return at;
  };
  const held = addGradient([]);
  const trials = rule.calls.map((_, call) => {
    const dates = idle.filter((date) => date.call === call).reverse();
    return dates.length > 0 ? STRIDES.map((stride) => addGradient(dates.filter((_, i) => i % stride === 0))) : [];
  });
  const { accumulator } = await simulate(estimator, ownOptions(options));
  return trials.flatMap((starts, call) => {
    const names = inputs
      .filter((_, i) => {
        const { value, stderr } = accumulator.estimate(held + i);
        const least = ROUNDING * (Math.abs(value) + stderr);
        return starts.some((at) => Math.abs(accumulator.estimate(at + i).value - value) > least);
      })
      .map(({ path }) => `'${formatPath(path)}'`);
    if (names.length === 0) return [];
    const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
    const site = siteOf(undecided, call);
    const message =
      `the Greek of ${names.slice(0, MOST_NAMED).join(', ')}${more} leaves out the worth of a right here: exercise ` +
      'changes nothing at these inputs, as with a quantity of 0, so no rule was fitted for it. Move the input a ' +
      'little, such as to a thousandth of its usual size';
    return [{ code: 'exercise-idle', message: describeAt(site, message), file: site.file, line: site.line }];
  });
}
