// A long bump is there to find staircases and narrow ramps, and its gap across the kinks of an interpolated curve is only
// bias. Where the setup has no step all along the bump, it can be replaced by its tangent, which has no kinks.
import { cached } from '../../runtime/support/cache.js';
import { pathDecides, type Move } from '../job/shared-decisions.js';
import { stopsOf } from './held.js';
import type { Scene } from './scene.js';

const INTERVALS = 16;
const ROUNDING = 1e-9;

/**
 * From minus the moves to plus them. The change of each of the setup's outputs must be the integral of its derivative.
 * The trapezoid rule is off by at most half an interval times the derivative's variation, and twice that is allowed.
 */
export async function isContinuousAlong({ integrand, setup, mayJump }: Scene, moves: Move[]): Promise<boolean> {
  if (mayJump || pathDecides(integrand) || cached(stopsOf, integrand.program)?.length !== 0) return false;
  const times = (t: number): Move[] => moves.map(([input, step]) => [input, t * step]);
  const [first, last] = [await setup.at(times(-1)), await setup.at(times(1))];
  if (typeof first === 'string' || typeof last === 'string') return false;
  const width = 2 / INTERVALS;
  const [unexplained, allowed] = [last.map((end, j) => end - first[j]), setup.here.map((x) => ROUNDING * Math.abs(x))];
  let before: Float64Array | undefined;
  for (let node = 0; node <= INTERVALS; node++) {
    const slopes = await setup.derivative(moves, times(node * width - 1));
    if (!slopes) return false;
    before?.forEach((slope, j) => {
      unexplained[j] -= (width * (slope + slopes[j])) / 2;
      allowed[j] += width * Math.abs(slopes[j] - slope);
    });
    before = slopes;
  }
  // An entry that no path reads may be NaN.
  return unexplained.every((rest, j) => Math.abs(rest) <= allowed[j] || Number.isNaN(setup.here[j]));
}
