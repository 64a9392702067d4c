import { type Random } from 'pathwise';

export const params = { spot: 100, vol: 0.2, rate: 0.03, strike: 100, lower: 85, upper: 120, rebate: 2 };

/** Double knock-out call, rebate at hit. @differentiable */
export function dko(p: typeof params, rng: Random): number {
  const dt = 1.0 / 24; let s = p.spot;
  for (let i = 1; i <= 24; i++) {
    s *= Math.exp((p.rate - 0.5 * p.vol * p.vol) * dt + p.vol * Math.sqrt(dt) * rng.normal());
    if (s <= p.lower || s >= p.upper) return p.rebate * Math.exp(-p.rate * i * dt);
  }
  return Math.exp(-p.rate) * Math.max(s - p.strike, 0);
}
