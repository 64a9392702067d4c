import { type Random } from 'pathwise';

export const params = { spot: 100, vol: 0.2, rate: 0.03, strike: 100, threshold: 3, mta: 2 };

/** Mean exposure under a CSA with threshold and minimum transfer. @differentiable */
export function collateral(p: typeof params, rng: Random): number {
  const dt = 1.0 / 24; let s = p.spot; let held = 0; let epe = 0;
  for (let i = 1; i <= 24; i++) {
    s *= Math.exp((p.rate - 0.5 * p.vol * p.vol) * dt + p.vol * Math.sqrt(dt) * rng.normal());
    const mtm = s - p.strike;
    epe += Math.max(mtm - held, 0) * dt;
    const call = Math.max(mtm - p.threshold, 0) - held;
    if (Math.abs(call) >= p.mta) held += call;
  }
  return epe;
}
