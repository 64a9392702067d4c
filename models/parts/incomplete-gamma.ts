// The gamma distribution's two tails, P(a, x) below x and Q(a, x) above it, in logs, so that neither underflows.

const [SHIFT, FRACTION_DEPTH, NEGLIGIBLE] = [16, 48, 1e-17];

/** log(Γ(a + 1) eᵃ / aᵃ), which stays small as `a` grows: Stirling's series at a + SHIFT, and Γ's recurrence back. */
export function logGammaScale(a: number): number {
  const b = a + SHIFT;
  const y = 1 / (b * b);
  const series = (1 / 12 - y * (1 / 360 - y * (1 / 1260 - y * (1 / 1680 - y / 1188)))) / b;
  let product = 1;
  for (let k = 1; k < SHIFT; k++) product *= b / (a + k);
  return Math.log(product * Math.sqrt(2 * Math.PI * b)) + series + a * Math.log1p(SHIFT / a) - SHIFT;
}

/** P over xᵃ e⁻ˣ / Γ(a + 1), by its power series. */
function lowerSeries(a: number, x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > NEGLIGIBLE; k++) {
    term *= x / (a + k);
    sum += term;
  }
  return sum;
}

/**
 * Q over the same, by Legendre's continued fraction. Its depth is fixed: at a whole `a` it ends early, but its
 * derivative by `a` does not, so a test of convergence would cut that short.
 */
function upperFraction(a: number, x: number): number {
  let rest = 0;
  for (let k = FRACTION_DEPTH; k > 0; k--) rest = (k * (k - a)) / (x - a + 2 * k + 1 - rest);
  return a / (x - a + 1 - rest);
}

/** log(P / Q) at x = a exp(logRatio). `logScale` is `logGammaScale(a)`. */
export function gammaLogOdds(a: number, logScale: number, logRatio: number): number {
  const x = a * Math.exp(logRatio);
  const isUpper = x > a + 2 * Math.sqrt(a) + 2;
  const logTail =
    a * (logRatio - Math.expm1(logRatio)) - logScale + Math.log(isUpper ? upperFraction(a, x) : lowerSeries(a, x));
  const odds = logTail - Math.log(-Math.expm1(logTail));
  return isUpper ? -odds : odds;
}
