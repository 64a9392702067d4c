// Heston's model by Milstein's scheme with the Lévy areas left out, and the variance's drift implicit.
import type { Int, Random } from 'pathwise';

export const params = {
  spot: 100,
  strike: 100,
  rate: 0.03,
  variance: 0.04,
  reversion: 2,
  longRun: 0.05,
  volOfVol: 0.3,
  correlation: -0.3,
  steps: 16 as Int,
};

function spotInAYear(p: typeof params, rng: Random): number {
  const dt = 1 / p.steps;
  let [x, v] = [Math.log(p.spot), p.variance];
  for (let i = 0; i < p.steps; i++) {
    const dv = Math.sqrt(dt) * rng.normal();
    const dx = p.correlation * dv + Math.sqrt(dt * (1 - p.correlation ** 2)) * rng.normal();
    x += (p.rate - v / 2) * dt + Math.sqrt(v) * dx + (p.volOfVol / 4) * (dx * dv - p.correlation * dt);
    const inflow = (p.reversion * p.longRun - p.volOfVol ** 2 / 4) * dt;
    v = ((Math.sqrt(v) + (p.volOfVol * dv) / 2) ** 2 + inflow) / (1 + p.reversion * dt);
  }
  return Math.exp(x);
}

/** @differentiable */
export const call = (p: typeof params, rng: Random): number =>
  Math.exp(-p.rate) * Math.max(spotInAYear(p, rng) - p.strike, 0);

/** The asset itself, which is worth its spot. @differentiable */
export const smooth = (p: typeof params, rng: Random): number => Math.exp(-p.rate) * spotInAYear(p, rng);
