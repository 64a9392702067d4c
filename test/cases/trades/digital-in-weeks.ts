import { type Random } from 'pathwise';

export const params = { spot: 100, vol: 0.2, rate: 0.03, strike: 100, maturity: 0.75 };

/** A digital; the count of weekly steps follows the maturity. @differentiable */
export function stepsDigital(p: typeof params, rng: Random): number {
  const dt = 1 / 52; let s = p.spot;
  for (let t = 0; t < p.maturity - 1e-9; t += dt) s *= Math.exp((p.rate - 0.5 * p.vol * p.vol) * dt + p.vol * Math.sqrt(dt) * rng.normal());
  return s > p.strike ? 100 * Math.exp(-p.rate * p.maturity) : 0;
}
