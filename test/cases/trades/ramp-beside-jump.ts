import { type Random } from 'pathwise';

export const params = { spot: 100, vol: 0.2, rate: 0.03, strike: 100, cash: 0.1 };

/** A digital, and a smaller one that is booked as a very steep call spread. @differentiable */
export function steepFixed(p: typeof params, rng: Random): number {
  const dt = 1; let s = p.spot;
  s *= Math.exp((p.rate - 0.5 * p.vol * p.vol) * dt + p.vol * Math.sqrt(dt) * rng.normal());
  return Math.exp(-p.rate) * ((s > p.strike ? 1 : 0) + p.cash * Math.min(Math.max((s - 115) / 1e-6, 0), 1));
}
