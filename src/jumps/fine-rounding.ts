// Decides, on a few trial paths, which roundings are so fine that their mean slope can stand for their jumps.
import { cached } from '../../runtime/support/cache.js';
import {
  ROUNDED,
  roundingsOfAmounts,
  summingRounded,
  unrounded,
  withUnitSlopes,
} from '../../transform/jumps/fine-rounding.js';
import type { Integrand } from '../job/integrand.js';
import { onShortTrialPath } from '../job/trial-paths.js';

const PATHS = Array.from({ length: 16 }, (_, path) => path);
/** A rounding is fine if its argument's standard deviation is this many steps. A Greek is then off by about a step. */
const FEWEST_STEPS = 500;
/** Without the roundings, a payoff must be the same to this share of its spread. One path may cross a boundary. */
const MOST_CHANGE = 0.005;

function deviationOf(values: number[]): number {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
}

export function withFineRoundingsSloped(integrand: Integrand): Integrand {
  const { program, columns } = integrand;
  const roundings = cached(roundingsOfAmounts, program);
  if (roundings.length === 0) return integrand;
  const sums = PATHS.map(() => new Float64Array(2 * roundings.length));
  const summing = cached(summingRounded, program, roundings);
  const payoffs = PATHS.map((path) => onShortTrialPath(summing, { ...columns, [ROUNDED]: sums[path] }, path) ?? NaN);
  const meansOf = (i: number): number[] => sums.map((each) => each[2 * i] / each[2 * i + 1]).filter(Number.isFinite);
  const fine = roundings.filter((_, i) => deviationOf(meansOf(i)) >= FEWEST_STEPS);
  if (fine.length === 0) return integrand;

  const sloped = cached(withUnitSlopes, program, fine);
  const changes = PATHS.map((path) => (onShortTrialPath(unrounded(sloped), columns, path) ?? NaN) - payoffs[path]);
  const changed = changes.filter((change) => !(Math.abs(change) <= MOST_CHANGE * deviationOf(payoffs)));
  return changed.length > 1 ? integrand : integrand.derived(sloped);
}
