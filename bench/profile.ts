// The cheapest path that has a profile, so that the cost of its outputs shows most.
import type { Int, Random } from 'pathwise';

interface Forward {
  spot: number;
  vol: number;
  dates: Int;
}

export const params: Forward = { spot: 100, vol: 0.2, dates: 120 };

/** @differentiable */
export function profile({ spot, vol, dates }: Forward, rng: Random): number[] {
  const exposure = new Array<number>(dates).fill(0);
  for (let i = 0, now = spot; i < dates; i++) {
    now *= Math.exp(vol * Math.sqrt(1 / 12) * rng.normal() - (vol * vol) / 24);
    exposure[i] = Math.max(now - spot, 0);
  }
  return exposure;
}

/** @differentiable */
export function sum(p: Forward, rng: Random): number {
  return profile(p, rng).reduce((total, exposure) => total + exposure, 0);
}
