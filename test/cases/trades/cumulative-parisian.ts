import { type Random } from 'pathwise';

export const params = { spot: 100, vol: 0.2, rate: 0.03, strike: 100, barrier: 90 };

/** Cumulative Parisian down-and-in put. @differentiable */
export function cumParisian(p: typeof params, rng: Random): number {
  const dt = 1.0 / 52; let s = p.spot; let below = 0;
  for (let i = 1; i <= 26; i++) {
    s *= Math.exp((p.rate - 0.5 * p.vol * p.vol) * dt + p.vol * Math.sqrt(dt) * rng.normal());
    if (s < p.barrier) below += dt;
  }
  return below > 0.11 ? Math.exp(-p.rate * 0.5) * Math.max(p.strike - s, 0) : 0;
}
