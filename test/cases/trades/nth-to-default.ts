import { normCdf, type Random } from 'pathwise';

export const params = { hA: 0.02, hB: 0.03, hC: 0.05, rho: 0.3, recA: 0.4, recB: 0.2, spread: 0.01 };

/** Second-to-default swap, Gaussian copula, quarterly premium. @differentiable */
export function ntd(p: typeof params, rng: Random): number {
  const z = rng.normal(); let first = 1e9; let second = 1e9; let lossFirst = 0; let lossSecond = 0;
  for (let i = 0; i < 4; i++) {
    const hazard = i === 0 ? p.hA : i === 1 ? p.hB : p.hC;
    const loss = 1 - (i === 0 ? p.recA : i === 1 ? p.recB : 0.6);
    const tau = -Math.log(normCdf(Math.sqrt(p.rho) * z + Math.sqrt(1 - p.rho) * rng.normal())) / hazard;
    if (tau < first) { second = first; lossSecond = lossFirst; first = tau; lossFirst = loss; }
    else if (tau < second) { second = tau; lossSecond = loss; }
  }
  let pv = second < 5 ? lossSecond * Math.exp(-0.03 * second) : 0;
  for (let q = 1; q <= 20; q++) if (second > 0.25 * q) pv -= 0.25 * p.spread * Math.exp(-0.0075 * q);
  return 100 * pv;
}
