// Draws from other distributions than the normal. Each inverts its distribution function at one draw, so it rises with
// that draw, takes one coordinate of a quasi-random point, and keeps the later draws in step when a parameter moves.
import { normCdf, solve, type Int, type Random } from 'pathwise';
import { requirePositive } from './checks.js';
import { gammaLogOdds, logGammaScale } from './incomplete-gamma.js';

/** A waiting time, whose mean is `1 / rate`. */
export function exponential(rng: Random, rate: number): number {
  requirePositive("an exponential's rate", rate);
  return -Math.log(normCdf(-rng.normal())) / rate;
}

/** A gamma variable of scale 1, whose mean and variance are `shape`. */
export function gamma(rng: Random, shape: number): number {
  requirePositive("a gamma's shape", shape);
  const [logShape, logScale] = [Math.log(shape), logGammaScale(shape)];
  const draw = rng.normal();
  const [logBelow, logAbove] = [Math.log(normCdf(draw)), Math.log(normCdf(-draw))];
  // The unknown is the log, as the value spans hundreds of decades at a small shape. Chernoff's bounds bracket it.
  const reach = (logTail: number): number => Math.sqrt((-2 * logTail) / shape) - logTail / shape;
  const gap = (logX: number): number => gammaLogOdds(shape, logScale, logX - logShape) - (logBelow - logAbove);
  return Math.exp(solve(gap, logShape - reach(logBelow), logShape + Math.log1p(reach(logAbove))));
}

/** A chance that is lost in rounding, beside 1. */
const NEGLIGIBLE = 1e-18;

/** The chances of exactly `count` and of at most `count`, from the ratios of neighbours: exp(−mean) would underflow. */
function poissonChances(mean: number, count: Int): { exactly: number; atMost: number } {
  let [below, above] = [1, 0];
  for (let k = count, ratio = 1; k > 0 && ratio > NEGLIGIBLE; k--) {
    ratio *= k / mean;
    below += ratio;
  }
  for (let k = count + 1, ratio = 1; ratio > NEGLIGIBLE; k++) {
    ratio *= mean / k;
    above += ratio;
  }
  return { exactly: 1 / (below + above), atMost: below / (below + above) };
}

/** A count of events. Its Greek by `mean` is the jump term of its tests against the draw. */
export function poisson(rng: Random, mean: number): Int {
  requirePositive("a Poisson count's mean", mean);
  // The search starts at about the median.
  let count = Math.floor(mean + 1 / 3);
  let { exactly, atMost } = poissonChances(mean, count);
  const draw = rng.uniform();
  if (draw > atMost) {
    do {
      count++;
      exactly *= mean / count;
      atMost += exactly;
    } while (draw > atMost && exactly > NEGLIGIBLE);
  } else {
    while (count > 0 && draw <= atMost - exactly && exactly > NEGLIGIBLE) {
      atMost -= exactly;
      exactly *= count / mean;
      count--;
    }
  }
  return count;
}
