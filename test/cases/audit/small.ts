// Small models that each show the audit one thing, and the closed forms of their means.
import { normCdf, normPdf, stopGradient, withDerivative, type Random } from 'pathwise';

const market = { spot: 100, strike: 105, vol: 0.2 };
type Market = typeof market;

const final = (p: Market, z: number, t = 1): number => p.spot * Math.exp(p.vol * Math.sqrt(t) * z - (p.vol ** 2 * t) / 2);
const d2 = (p: Market, t = 1): number => (Math.log(p.spot / p.strike) - (p.vol ** 2 * t) / 2) / (p.vol * Math.sqrt(t));
const digital = (p: Market, t = 1): number => normCdf(d2(p, t));
const call = (p: Market, t = 1): number => p.spot * normCdf(d2(p, t) + p.vol * Math.sqrt(t)) - p.strike * digital(p, t);
const bachelier = (mean: number, sd: number): number => mean * normCdf(mean / sd) + sd * normPdf(mean / sd);
const annuity = (rate: number, t: number): number => (rate === 0 ? t : -Math.expm1(-rate * t) / rate);

function bisect(f: (x: number) => number, low: number, high: number, tolerance: number): number {
  while (high - low > tolerance) {
    const middle = (low + high) / 2;
    if (f(middle) < 0) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

/** @differentiable */
export function bisected(p: { variance: number; strike: number; tolerance: number }, rng: Random): number {
  const vol = bisect((x) => x * x - p.variance, 0, 2, p.tolerance);
  return final({ spot: 100, strike: 0, vol }, rng.normal()) > p.strike ? 1 : 0;
}

/** @differentiable */
export function bisectedOnPath(p: { level: number; vol: number }, rng: Random): number {
  const target = p.level * Math.exp(p.vol * rng.normal());
  return Math.max(bisect((x) => Math.exp(x) - target, -4, 4, 1e-11), 0);
}

/** @differentiable */
export function warmNewton(p: { variance: number; guess: number; strike: number }, rng: Random): number {
  let vol = p.guess;
  while (Math.abs(vol * vol - p.variance) > 1e-12) vol = (vol + p.variance / vol) / 2;
  return Math.max(final({ spot: 100, strike: 0, vol }, rng.normal()) - p.strike, 0);
}

/** @differentiable */
export function guarded(p: { reversion: number; vol: number; strike: number }, rng: Random): number {
  let x = 0;
  for (let i = 0; i < 4; i++) {
    const variance = Math.abs(p.reversion) < 1e-6 ? 1 : (1 - Math.exp(-2 * p.reversion)) / (2 * p.reversion);
    x = x * Math.exp(-p.reversion) + p.vol * Math.sqrt(variance) * rng.normal();
  }
  return Math.max(x - p.strike, 0);
}

/** @differentiable */
export function guardedOnPath(p: { rate: number }, rng: Random): number {
  const t = rng.uniform();
  return Math.abs(p.rate * t) < 1e-9 ? t : (1 - Math.exp(-p.rate * t)) / p.rate;
}

/** @differentiable */
export function cancelling(p: { rate: number; strike: number }, rng: Random): number {
  return (1 - Math.exp(-p.rate)) / p.rate + 0.3 * rng.normal() > p.strike ? 1 : 0;
}

/** @differentiable */
export function skippedWeight(p: { weights: number[]; strike: number }, rng: Random): number {
  let sum = 0;
  for (const weight of p.weights) if (weight > 0) sum += weight * (100 + 20 * rng.normal());
  return sum > p.strike ? 1 : 0;
}

/** @differentiable */
export function splitOnPath(p: { rate: number; vol: number }, rng: Random): number {
  const carry = p.rate * Math.exp(p.vol * rng.normal());
  return 1 + Math.max(carry, 0) + Math.min(carry, 0);
}

/** @differentiable */
export function rotated(p: { rho: number; strike: number }, rng: Random): number {
  const angle = Math.abs(p.rho) < 1e-12 ? 0 : Math.PI / 4;
  const shift = p.rho * Math.sin(2 * angle);
  const [a, b] = [Math.sqrt(1 + shift) * rng.normal(), Math.sqrt(1 - shift) * rng.normal()];
  const [x, y] = [a * Math.cos(angle) - b * Math.sin(angle), a * Math.sin(angle) + b * Math.cos(angle)];
  return Math.max(x + y - p.strike, 0);
}

/** @differentiable */
export function clamped(p: { rho: number; vol: number }, rng: Random): number {
  const z = rng.normal();
  return Math.max(p.vol * z - (p.rho * z + Math.sqrt(Math.max(1 - p.rho ** 2, 0)) * rng.normal()), 0);
}

/** @differentiable */
export function ramp(p: Market & { width: number; calls: number }, rng: Random): number {
  const gap = final(p, rng.normal()) - p.strike;
  return Math.min(Math.max(gap / p.width + 0.5, 0), 1) + p.calls * Math.max(gap, 0);
}

/** @differentiable */
export function wholeWeeks(p: Market & { maturity: number }, rng: Random): number {
  let sum = 0;
  for (let i = 0; i < Math.floor(52 * p.maturity); i++) sum += rng.normal();
  const weeks = Math.floor(52 * p.maturity);
  return Math.exp(-0.05 * p.maturity) * Math.max(final(p, sum / Math.sqrt(weeks), weeks / 52) - p.strike, 0);
}

/** @differentiable */
export function stub(p: Market & { maturity: number }, rng: Random): number {
  let w = 0;
  for (let t = 0; t < p.maturity; t += 0.01) w += Math.sqrt(Math.min(0.01, p.maturity - t)) * rng.normal();
  return Math.max(final(p, w / Math.sqrt(p.maturity), p.maturity) - p.strike, 0);
}

/** @differentiable */
export function refinedGrid(p: Market & { maturity: number }, rng: Random): number {
  const steps = Math.ceil(52 * p.maturity);
  let sum = 0;
  for (let i = 0; i < steps; i++) sum += rng.normal();
  return Math.max(final(p, sum / Math.sqrt(steps), p.maturity) - p.strike, 0);
}

/** @differentiable */
export function nearBarrier(p: { spot: number; barrier: number }, rng: Random): number {
  if (p.spot <= p.barrier) return 0;
  return p.spot + 10 * rng.normal() > 95 ? 100 : 0;
}

/** @differentiable */
export function checked(p: { knots: number[]; weight: number }, rng: Random): number {
  if (p.weight > 1 || p.knots[1] <= p.knots[0]) throw new Error('bad input');
  return p.weight ** 2 * Math.max(p.knots[0] + 2 * p.knots[1] + rng.normal(), 0);
}

/** @differentiable */
export function stopped(p: { a: number }, rng: Random): number {
  return p.a * stopGradient(p.a + rng.normal());
}

const cube = withDerivative(
  (x: number) => x ** 3,
  (x) => 3.15 * x * x,
);

/** @differentiable */
export function wrongRule(p: { a: number; b: number }, rng: Random): number {
  return cube(p.a + rng.normal()) + p.b;
}

interface Case<P> {
  model: (p: P, rng: Random) => number;
  params: P;
  mean: (p: P) => number;
  /** The inputs whose literal derivative is wrong. */
  wrong: string[];
  wrt?: string[];
}

const of = <P>(model: Case<P>['model'], params: P, wrong: string[], mean: (p: P) => number, wrt?: string[]): Case<P> => ({
  model,
  params,
  wrong,
  mean,
  wrt,
});

const bisectedTo = (tolerance: number, strike: number) =>
  of(bisected, { variance: 0.04, strike, tolerance }, ['variance'], (p) =>
    digital({ spot: 100, strike: p.strike, vol: Math.sqrt(p.variance) }), ['variance', 'strike']); // prettier-ignore
const rampOf = (width: number, calls: number) =>
  of(ramp, { ...market, width, calls }, ['spot', 'strike', 'vol'], (p) => digital(p) + p.calls * call(p), ['spot', 'strike', 'vol']); // prettier-ignore

export const cases = {
  'a bisection that feeds a rare digital': bisectedTo(1e-12, 160),
  'a coarse bisection': bisectedTo(1e-4, 130),
  'a bisection on each path': of(bisectedOnPath, { level: 1.1, vol: 0.3 }, [], (p) =>
    bachelier(Math.log(p.level), p.vol),
  ),
  "Newton's method started at the root": of(warmNewton, { variance: 0.04, guess: 0.2, strike: 150 }, ['variance', 'guess'], (p) =>
    call({ spot: 100, strike: p.strike, vol: Math.sqrt(p.variance) }),
  ),
  'a guard for small values': of(guarded, { reversion: 0, vol: 0.01, strike: 0.04 }, ['reversion'], (p) =>
    bachelier(-p.strike, p.vol * Math.sqrt(annuity(2 * p.reversion, 4))),
  ),
  'a guard on each path': of(guardedOnPath, { rate: 0 }, ['rate'], (p) => 1 / 2 - p.rate / 6),
  cancellation: of(cancelling, { rate: 1e-10, strike: 1.2 }, ['rate'], (p) => normCdf((annuity(p.rate, 1) - p.strike) / 0.3)),
  'a skipped weight': of(skippedWeight, { weights: [0.6, 0.4, 0], strike: 110 }, ['weights[2]'], ({ weights, strike }) =>
    normCdf((100 * (weights[0] + weights[1] + weights[2]) - strike) / (20 * Math.hypot(...weights))),
  ),
  'a rate of 0 split in two': of(splitOnPath, { rate: 0, vol: 0.3 }, ['rate'], (p) => p.rate * Math.exp(p.vol ** 2 / 2)),
  'a skipped rotation': of(rotated, { rho: 0, strike: 2 }, ['rho'], (p) => bachelier(-p.strike, Math.sqrt(2 + 2 * p.rho))),
  'a clamp at a correlation of 1': of(clamped, { rho: 1, vol: 2 }, ['rho'], (p) =>
    bachelier(0, Math.sqrt(p.vol ** 2 - 2 * p.rho * p.vol + 1)),
  ),
  'a ramp that no path lands on': rampOf(1e-9, 0),
  'a ramp that few paths land on, beside a call': rampOf(1e-3, 0.02),
  'a staircase in the maturity': of(wholeWeeks, { ...market, maturity: 1.01 }, ['maturity'], (p) =>
    Math.exp(-0.05 * p.maturity) * call(p, p.maturity - 0.01),
  ),
  'a last step of 1e-16': of(stub, { ...market, maturity: 0.1 }, ['maturity'], (p) => call(p, p.maturity)),
  'a derivative that is 5% wrong': of(wrongRule, { a: 2, b: 1 }, ['a'], (p) => p.a ** 3 + 3 * p.a + p.b),
  'a grid that follows the maturity': of(refinedGrid, { ...market, maturity: 1 }, [], (p) => call(p, p.maturity)),
  'a spot beside its barrier': of(nearBarrier, { spot: 90.2, barrier: 90 }, [], (p) => 100 * normCdf((p.spot - 95) / 10)),
  'inputs at the edge of their checks': of(checked, { knots: [0.1, 0.1001], weight: 1 }, [], (p) =>
    p.weight ** 2 * bachelier(p.knots[0] + 2 * p.knots[1], 1),
  ),
  stopGradient: of(stopped, { a: 2 }, [], (p) => 2 * p.a),
};
