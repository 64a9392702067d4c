import { type Random } from 'pathwise';

export const params = { spot: 100, vol: 0.2, rate: 0.03, strike: 100, barrier: 112 };

/** Consecutive Parisian up-and-out call. @differentiable */
export function parisian(p: typeof params, rng: Random): number {
  const dt = 1.0 / 52; let s = p.spot; let run = 0;
  for (let i = 1; i <= 26; i++) {
    s *= Math.exp((p.rate - 0.5 * p.vol * p.vol) * dt + p.vol * Math.sqrt(dt) * rng.normal());
    run = s > p.barrier ? run + 1 : 0;
    if (run >= 4) return 0;
  }
  return Math.exp(-p.rate * 0.5) * Math.max(s - p.strike, 0);
}
