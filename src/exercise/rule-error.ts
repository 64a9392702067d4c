// What the sampling error of a fitted rule does to the Greeks.
//
// Where exercise gains G, a boundary that is off by δ costs the price O(δ²), but a pathwise Greek δ · ∂G/∂θ times the
// density there. Each piece of a rule holds its jackknife errors, one for each fold of the fitting paths. The gradient is
// taken with each fold's errors added to the rule, on common paths, and the spread of those gradients is the error.
import type { Input } from '../../runtime/model/params.js';
import { DEFAULT_SEED, type GreeksOptions } from '../core/options.js';
import type { Estimate } from '../core/result.js';
import { nameOf } from '../estimators/quantities.js';
import { gradientSummand } from '../estimators/summands.js';
import type { Integrand } from '../job/integrand.js';
import { layoutFor, randomSampling } from '../job/sampling.js';
import { Moments, type Accumulator } from '../run/moments.js';
import { Estimator, simulate } from '../run/simulate.js';
import { EXERCISE_STREAMS, ownOptions } from './paths.js';
import { FOLDS } from './regress.js';
import { following, tablesOf, type Ruled } from './tables.js';

/** The errors are magnified, as their effect grows in proportion and its noise only as the root. */
const MAGNIFIED = 3;
/** Each fold's rule is run on a share of as many paths as it was fitted on. */
const PATHS = { share: 1 / 16, fewest: 2 ** 11, batches: 64 };

function withErrorsOf(fold: number, { undecided, rule }: Ruled): Integrand {
  return following(
    tablesOf(undecided, rule, ({ coefficients, errors }) =>
      coefficients.map((own, term) => own + MAGNIFIED * (errors?.[fold][term] ?? 0)),
    ),
  );
}

/** A sample holds one gradient after another from position 1. This takes each as its distance from their mean. */
function aboutTheirMean(inputs: number): Accumulator {
  const moments = new Moments(1 + FOLDS * inputs);
  const add: Accumulator['add'] = (sums, paths) => {
    for (let first = 1; first <= inputs; first++) {
      let mean = 0;
      for (let at = first; at < sums.length; at += inputs) mean += sums[at] / FOLDS;
      for (let at = first; at < sums.length; at += inputs) sums[at] -= mean;
    }
    moments.add(sums, paths);
  };
  return { add, estimate: (position) => moments.estimate(position) };
}

/** The standard errors that the rules give to a weighted sum of their gradients, by name: those of a `row`, if it is one. */
export async function ruleErrors(
  terms: [Ruled, weight: number][],
  inputs: readonly Input[],
  options: GreeksOptions,
  ...row: Input[]
): Promise<Map<string, number>> {
  const rules = terms.map(([{ rule }]) => rule);
  const pieces = rules.flatMap(({ calls }) => calls.flatMap(({ dates }) => dates.flatMap((date) => date.pieces)));
  if (inputs.length === 0 || !pieces.some(({ errors }) => errors)) return new Map();
  const size = 2 ** Math.round(Math.log2(Math.max(PATHS.share * rules[0].paths, PATHS.fewest) / PATHS.batches));
  const layout = layoutFor(size * PATHS.batches, size);
  const sampling = randomSampling(layout, options.seed ?? DEFAULT_SEED, EXERCISE_STREAMS.error);
  const estimator = new Estimator();
  const starts = Array.from({ length: FOLDS }, () => estimator.allocate(inputs.length));
  for (const [ruled, weight] of terms)
    starts.forEach((at, fold) =>
      estimator.summands.push(gradientSummand(withErrorsOf(fold, ruled), sampling, { inputs, at, weight })),
    );
  estimator.newAccumulator = () => aboutTheirMean(inputs.length);
  const { accumulator } = await simulate(estimator, ownOptions(options));
  const errorOf = (i: number): number => {
    const distances = starts.map((at) => accumulator.estimate(at + i));
    // The noise of these paths is no part of the rule's error.
    const variance = distances.reduce((sum, { value, stderr }) => sum + value ** 2 - stderr ** 2, 0) / FOLDS;
    return variance > 0 ? Math.sqrt(variance) / MAGNIFIED : 0;
  };
  return new Map(inputs.map((input, i) => [nameOf(...row, input), errorOf(i)]));
}

export const widened = ({ value, stderr }: Estimate, error = 0): Estimate => ({
  value,
  stderr: Math.hypot(stderr, error),
});
