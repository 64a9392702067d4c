import { type Random } from 'pathwise';

export const params = { spotA: 100, spotB: 100, volA: 0.25, volB: 0.3, rho: 0.6, trigger: 1, couponBarrier: 0.7, knockIn: 0.7, coupon: 2.5 };

/** Worst-of memory autocallable; the coupon and knock-in barriers coincide. @differentiable */
export function autocall(p: typeof params, rng: Random): number {
  let a = p.spotA / 100; let b = p.spotB / 100; let owed = 0; let pv = 0; let worst = 1;
  for (let q = 1; q <= 8; q++) {
    const z = rng.normal(); const w = p.rho * z + Math.sqrt(1 - p.rho * p.rho) * rng.normal();
    a *= Math.exp((0.03 - 0.5 * p.volA * p.volA) * 0.25 + 0.5 * p.volA * z);
    b *= Math.exp((0.03 - 0.5 * p.volB * p.volB) * 0.25 + 0.5 * p.volB * w);
    worst = Math.min(a, b); owed += p.coupon;
    if (worst >= p.couponBarrier) { pv += owed * Math.exp(-0.0075 * q); owed = 0; }
    if (worst >= p.trigger) return pv + 100 * Math.exp(-0.0075 * q);
  }
  return pv + Math.exp(-0.06) * 100 * (worst < p.knockIn ? worst : 1);
}
