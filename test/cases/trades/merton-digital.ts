import { type Random } from 'pathwise';

export const params = { spot: 100, vol: 0.2, rate: 0.03, strike: 100, lambda: 1.5, jumpMean: -0.1, jumpVol: 0.15, maturity: 1 };

/** Merton jump digital; Poisson count by a product of uniforms. @differentiable */
export function merton(p: typeof params, rng: Random): number {
  const limit = Math.exp(-p.lambda * p.maturity); let count = 0;
  for (let u = rng.uniform(); u > limit; u *= rng.uniform()) count++;
  let x = (p.rate - 0.5 * p.vol ** 2 - p.lambda * Math.expm1(p.jumpMean + 0.5 * p.jumpVol ** 2)) * p.maturity + p.vol * Math.sqrt(p.maturity) * rng.normal();
  for (let j = 0; j < count; j++) x += rng.normal(p.jumpMean, p.jumpVol);
  return p.spot * Math.exp(x) > p.strike ? Math.exp(-p.rate * p.maturity) : 0;
}
