// The standard normal distribution, to 1e-14 relative wherever the result is a normal double.
import type { BranchingOps, Ops } from './ops.js';
import { CDF_TAIL, QUANTILE_CENTRE, QUANTILE_TAIL } from './coefficients.js';
import { polynomial, rational } from './polynomial.js';

const DENSITY_AT_ZERO = 0.3989422804014327;
/** From here on, the density and the tail both round to zero. */
const UNDERFLOW_DISTANCE = 39;
/** Adding it and taking it away rounds a distance to 26 bits or fewer, whose square is exact. */
const SPLITTER = 2 ** 32;
const EXP_NEAR_ZERO = [1, 1, 1 / 2, 1 / 6];
/** p (1 - p) at p = 0.001, where the quantile's tails begin. */
const TAIL_VARIANCE = 0.001 * 0.999;

/** Keeps huge distances from overflowing, and lets NaN through. */
function capped<T, B>(m: Ops<T, B>, distance: T): T {
  return m.select(m.lt(UNDERFLOW_DISTANCE, distance), UNDERFLOW_DISTANCE, distance);
}

/** factor exp(-distance^2 / 2). Far out, exp magnifies the rounding of the square, so the square is split. */
function timesGaussian<T, B>(m: BranchingOps<T, B>, factor: T | number, distance: T): T {
  const gaussian = (x: T): T => m.exp(m.mul(m.mul(x, x), -0.5));
  return m.unless(m.mul(factor, gaussian(distance)), m.lt(8, distance), () => {
    const x = capped(m, distance);
    const head = m.sub(m.add(x, SPLITTER), SPLITTER);
    const rest = m.mul(m.mul(m.sub(head, x), m.add(head, x)), 0.5);
    return m.mul(m.mul(factor, polynomial(m, rest, EXP_NEAR_ZERO)), gaussian(head));
  });
}

export function normalPdf<T, B>(m: BranchingOps<T, B>, x: T): T {
  return timesGaussian(m, DENSITY_AT_ZERO, m.abs(x));
}

export function normalCdf<T, B>(m: BranchingOps<T, B>, x: T): T {
  const distance = capped(m, m.abs(x));
  const tail = timesGaussian(m, rational(m, distance, CDF_TAIL), distance);
  return m.select(m.lt(x, 0), tail, m.sub(1, tail));
}

/** The quantile at p, from `offset` = p - 1/2 and `variance` = p (1 - p). `tail` gives its size where p is extreme. */
function quantileFrom<T, B>(m: BranchingOps<T, B>, offset: T, variance: T, tail: () => T): T {
  const central = m.mul(offset, rational(m, m.sqrt(variance), QUANTILE_CENTRE));
  return m.unless(central, m.lt(variance, TAIL_VARIANCE), () => m.mul(tail(), m.select(m.lt(offset, 0), -1, 1)));
}

/** The distance beyond which a positive mass of at most 0.001 lies. */
function tailDistance<T, B>(m: Ops<T, B>, mass: T): T {
  return rational(m, m.sqrt(m.neg(m.log(mass))), QUANTILE_TAIL);
}

/** The inverse of `normalCdf`: infinite at 0 and 1, and NaN outside them. */
export function normalQuantile<T, B>(m: BranchingOps<T, B>, p: T): T {
  const complement = m.sub(1, p);
  return quantileFrom(m, m.sub(p, 0.5), m.mul(p, complement), () => {
    const mass = m.select(m.lt(p, 0.5), p, complement);
    return m.select(m.eq(mass, 0), Infinity, tailDistance(m, mass));
  });
}

/** The quantile at 1/2 + offset, for |offset| < 1/2. It is exactly odd. */
export function centredQuantile<T, B>(m: BranchingOps<T, B>, offset: T): T {
  const variance = m.sub(0.25, m.mul(offset, offset));
  return quantileFrom(m, offset, variance, () => tailDistance(m, m.sub(0.5, m.abs(offset))));
}
