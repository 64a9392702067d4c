import { type Random } from 'pathwise';

export const params = { spot: 100, vol: 0.2, rate: 0.03, strike: 92, ko: 105, gearing: 2 };

/** Accumulator with knock-out and gearing. @differentiable */
export function accumulator(p: typeof params, rng: Random): number {
  const dt = 1.0 / 52; let s = p.spot; let shares = 0; let pv = 0;
  for (let i = 1; i <= 24; i++) {
    s *= Math.exp((p.rate - 0.5 * p.vol * p.vol) * dt + p.vol * Math.sqrt(dt) * rng.normal());
    if (s >= p.ko) return pv + shares * (s - p.strike) * Math.exp(-p.rate * i * dt);
    shares += s < p.strike ? p.gearing : 1;
    if (i % 4 === 0) { pv += shares * (s - p.strike) * Math.exp(-p.rate * i * dt); shares = 0; }
  }
  return pv;
}
