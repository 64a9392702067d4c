import { type Random } from 'pathwise';

export const params = { r0: 0.03, vol: 0.008, lower: 0.02, upper: 0.038, first: 1, step: 0.2 };

/** Snowball range accrual: each coupon is the last plus a step, times the share of fixings in range. @differentiable */
export function snowball(p: typeof params, rng: Random): number {
  let r = p.r0; let coupon = p.first; let df = 1; let pv = 0;
  for (let q = 0; q < 8; q++) {
    let inside = 0;
    for (let d = 0; d < 3; d++) {
      df /= 1 + r / 12;
      r += 0.2 * (0.03 - r) / 12 + p.vol * Math.sqrt(1.0 / 12) * rng.normal();
      if (r >= p.lower && r <= p.upper) inside++;
    }
    coupon = (coupon + p.step) * inside / 3; pv += df * coupon;
  }
  return pv;
}
