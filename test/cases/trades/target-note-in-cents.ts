import { type Random } from 'pathwise';

export const params = { r0: 0.03, mean: 0.035, vol: 0.01, strike: 0.085, gearing: 2 };

/** TARN on a notional of 1,000,000, coupons rounded to cents. @differentiable */
export function tarnBig(p: typeof params, rng: Random): number {
  let r = p.r0; let df = 1; let paid = 0; let pv = 0;
  for (let i = 1; i <= 12; i++) {
    df /= 1 + 0.25 * r;
    r += 0.3 * (p.mean - r) * 0.25 + p.vol * 0.5 * rng.normal();
    const coupon = Math.round(100 * 1e6 * 0.25 * Math.max(p.strike - p.gearing * r, 0)) / 100 / 1e4;
    if (paid + coupon >= 4.995) return pv + df * (100 + 5 - paid) - 100;
    paid += coupon; pv += df * coupon;
  }
  return pv + 100 * df - 100;
}
