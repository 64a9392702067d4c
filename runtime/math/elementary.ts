// exp and log from arithmetic alone, for back ends that have no vector versions. Both hold with or without fused
// multiply-adds, but not if sums are reassociated.
import type { BranchingOps, Ops } from './ops.js';
import { ATANH_REST, TANH_HALF } from './coefficients.js';
import { polynomial } from './polynomial.js';

/** Added to a number, it rounds it to an integer n and leaves n's biased exponent in the low bits, for `powerOfTwo`. */
const EXPONENT_SHIFTER = 1.5 * 2 ** 52 + 1023;

/** log(2) in two parts. The first has 32 bits, so its product with an exponent is exact. */
const LN2_HIGH = 2977044471 / 2 ** 32;
const LN2_LOW = 1.9082149292705877e-10;

const SMALLEST_NORMAL = 2 ** -1022;
/** A shift of the exponent that brings any subnormal or overflowing scale into the normal range. */
const HEADROOM = 64;

const ODD_TERMS = TANH_HALF.numerator.slice(1);
const EVEN_TERMS = TANH_HALF.denominator.slice(1).map((coefficient) => 2 * coefficient);

/**
 * exp(r) / 2 for |r| <= log(2) / 2, as 1/2 + odd / (even - odd), where odd / even is tanh(r / 2). That takes about half
 * the operations of a polynomial. The leading terms, r and 2, are added last to keep the rounding small.
 */
function halfExp<T, B>(m: Ops<T, B>, r: T): T {
  const square = m.mul(r, r);
  const odd = m.add(r, m.looseMul(m.mul(r, square), polynomial(m, square, ODD_TERMS)));
  const evenRest = m.looseMul(square, polynomial(m, square, EVEN_TERMS));
  return m.add(0.5, m.div(odd, m.add(2, m.sub(evenRest, odd))));
}

/** Within this, n is 0. A step of a path is usually as small in every lane, and then needs no reduction. */
const UNREDUCED = 0.3465;

/** e^x, as 2^(n + 1) exp(r) / 2 with x = n log(2) + r. */
export function exponential<T, B>(m: BranchingOps<T, B>, x: T): T {
  const shift = (): T => m.add(m.looseMul(x, Math.LOG2E), EXPONENT_SHIFTER + 1);
  const isWide = m.any(m.lt(UNREDUCED, m.abs(x)));
  const r = m.unless(x, isWide, () => {
    const n = m.sub(shift(), EXPONENT_SHIFTER + 1);
    return m.sub(m.sub(x, m.looseMul(n, LN2_HIGH)), m.looseMul(n, LN2_LOW));
  });
  const fraction = halfExp(m, r);
  return m.unless(m.add(fraction, fraction), isWide, () => scaled(m, x, fraction, shift()));
}

function scaled<T, B>(m: BranchingOps<T, B>, x: T, fraction: T, shifted: T): T {
  return m.unless(m.mul(fraction, m.powerOfTwo(shifted)), m.lt(708, m.abs(x)), () => {
    // The power of two may not be a normal double, so it is applied in two steps.
    const negative = m.lt(x, 0);
    const near = m.mul(fraction, m.powerOfTwo(m.add(shifted, m.select(negative, HEADROOM, -HEADROOM))));
    const result = m.mul(near, m.select(negative, 2 ** -HEADROOM, 2 ** HEADROOM));
    return m.select(m.lt(746, m.abs(x)), m.select(negative, 0, Infinity), result);
  });
}

/** log(mantissa 2^exponent), for a mantissa in [1, 2). */
function logOfParts<T, B>(m: Ops<T, B>, mantissa: T, exponent: T): T {
  const high = m.lt(Math.SQRT2, mantissa);
  const n = m.add(exponent, m.select(high, 1, 0));
  const f = m.sub(m.select(high, m.mul(mantissa, 0.5), mantissa), 1);
  // log(1 + f) = 2 atanh(s) = f - s (f - rest), where f is exact and the term after it is small.
  const s = m.div(f, m.add(f, 2));
  const square = m.mul(s, s);
  const rest = m.looseMul(square, polynomial(m, square, ATANH_REST));
  const correction = m.sub(m.looseMul(s, m.sub(f, rest)), m.mul(n, LN2_LOW));
  return m.add(m.looseMul(n, LN2_HIGH), m.sub(f, correction));
}

/** The natural logarithm. */
export function logarithm<T, B>(m: BranchingOps<T, B>, x: T): T {
  const usual = m.and(m.le(SMALLEST_NORMAL, x), m.lt(x, Infinity));
  return m.unless(logOfParts(m, m.mantissaOf(x), m.exponentOf(x)), m.not(usual), () => {
    const lifted = m.mul(x, 2 ** HEADROOM);
    const subnormal = logOfParts(m, m.mantissaOf(lifted), m.sub(m.exponentOf(lifted), HEADROOM));
    const positive = m.select(m.lt(x, Infinity), subnormal, Infinity);
    return m.select(m.lt(0, x), positive, m.select(m.eq(x, 0), -Infinity, NaN));
  });
}
