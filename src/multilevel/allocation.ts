// How many levels, and how many paths on each: the adaptive rules of Giles, "Multilevel Monte Carlo path simulation".
import type { Estimate, Level, MultilevelResult } from '../core/result.js';

/** The share of the squared tolerance that is left for the bias. */
export const BIAS_SHARE = 0.25;
/** Rates are fitted to this many of the finest corrections. */
const MOST_FITTED = 5;
/** The bias is taken to shrink at a rate in this range, whatever noisy means suggest. */
const [SLOWEST, FASTEST] = [0.5, 1];
/** A correction this small a share of its estimate calls for no further level. */
const SETTLED = 1e-4;

const total = (values: number[]): number => values.reduce((sum, x) => sum + x, 0);

/** The power of the step size that fits best. */
function rateOf(levels: Level[], size: (level: Level) => number): number | null {
  const fitted = levels
    .slice(1)
    .slice(-MOST_FITTED)
    .filter((level) => size(level) > 0);
  if (fitted.length < 2) return null;
  const logs = fitted.map(({ steps }) => -Math.log2(steps));
  const centred = logs.map((log) => log - total(logs) / logs.length);
  return total(fitted.map((level, i) => centred[i] * Math.log2(size(level)))) / total(centred.map((x) => x * x));
}

export const ratesOf = (levels: Level[]): MultilevelResult<unknown>['rates'] => ({
  mean: rateOf(levels, ({ mean }) => Math.abs(mean)),
  variance: rateOf(levels, ({ variance }) => variance),
  cost: rateOf(levels, ({ cost }) => 1 / cost),
});

/** What each of the last three corrections, from the last back, says of the last. */
const scaledToLast = (corrections: Estimate[], shrinkage: number): Estimate[] =>
  corrections
    .slice(-3)
    .reverse()
    .map(({ value, stderr }, back) => ({ value: value / shrinkage ** back, stderr: stderr / shrinkage ** back }));

/** The mean of independent estimates, each weighted by its precision. Those with no noise are left out. */
function pooled(estimates: Estimate[]): Estimate {
  const weights = estimates.map(({ stderr }) => (stderr > 0 ? stderr ** -2 : 0));
  const value = total(estimates.map((each, i) => each.value * weights[i])) / (total(weights) || 1);
  return { value, stderr: total(weights) ** -0.5 };
}

/** Twice a mean's standard error. */
const noiseOf = ({ variance, paths }: Level): number => 2 * Math.sqrt(variance / paths);

/**
 * What the levels beyond the last would add. The last correction alone may be small by chance, or all noise, so it is
 * taken as the greatest that the last three show beyond their noise, or as their trend gives it.
 */
export function biasOf(levels: Level[]): number {
  const rate = rateOf(levels, (level) => (Math.abs(level.mean) > noiseOf(level) ? Math.abs(level.mean) : 0));
  const shrinkage = 2 ** Math.min(Math.max(rate ?? SLOWEST, SLOWEST), FASTEST);
  const corrections = levels.slice(1).map((level) => ({ value: level.mean, stderr: noiseOf(level) / 2 }));
  const last = scaledToLast(corrections, shrinkage);
  const beyondNoise = last.map(({ value, stderr }) => Math.abs(value) - 2 * stderr);
  return Math.max(Math.abs(pooled(last).value), ...beyondNoise) / (shrinkage - 1);
}

/** Whether the corrections to an estimate are shrinking from a size that plainly matters beside its error. */
export function isUnsettled(corrections: Estimate[], whole: Estimate): boolean {
  const last = scaledToLast(corrections, 2 ** FASTEST);
  const { value, stderr } = pooled(last);
  const isShrinking = Math.abs(last[0].value) < 2 * Math.abs(last.at(-1)!.value);
  return isShrinking && Math.abs(value) - 3 * stderr > Math.max(whole.stderr / 4, SETTLED * Math.abs(whole.value));
}

/** The paths on each level that reach this standard error at the least cost. */
export function pathsFor(levels: Level[], stderr: number): number[] {
  // A variance from a few paths can be far too small, so none may fall much faster than the trend.
  const shrinkage = 2 ** Math.max(ratesOf(levels).variance ?? 0, SLOWEST);
  const variances = levels.map(({ variance }, i) =>
    Math.max(variance, i < 2 ? 0 : levels[i - 1].variance / shrinkage / 2),
  );
  const work = total(levels.map(({ cost }, i) => Math.sqrt(variances[i] * cost)));
  return levels.map(({ cost }, i) => (Math.sqrt(variances[i] / cost) * work) / stderr ** 2);
}
