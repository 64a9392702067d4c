// A three-year down-and-out put, monitored daily with an early return.
import type { Random } from 'pathwise';
export const params = { spot: 100, barrier: 60, vol: 0.25 };
/** @differentiable */
export function dailyKnockOut(p: typeof params, rng: Random): number {
  const sd = p.vol / Math.sqrt(252);
  let s = p.spot;
  for (let day = 0; day < 756; day++) {
    s *= Math.exp(sd * rng.normal() - 0.5 * sd * sd);
    if (s < p.barrier) return 0;
  }
  return Math.max(100 - s, 0);
}
