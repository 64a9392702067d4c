import type { Int, Random } from 'pathwise';
import { requirePositive } from './parts/checks.js';
import { checkMoving, discountOf, gbmStep, type Gbm } from './parts/gbm.js';
import { intrinsic, signOf, type OptionKind } from './parts/payoffs.js';

export interface LookbackOption extends Gbm {
  kind: OptionKind;
  /** Without one, the strike floats: a call buys at the lowest spot, and a put sells at the highest. @contract */
  strike?: number;
  /** @unit years @contract */
  maturity: number;
  /** Discrete monitoring sees today and the end of each step. */
  monitoring: 'continuous' | 'discrete';
  steps: Int;
}

export const lookbackParams: LookbackOption = {
  kind: 'call',
  spot: 100,
  vol: 0.2,
  rate: 0.05,
  dividend: 0,
  maturity: 1,
  monitoring: 'continuous',
  steps: 12,
};

/** Draws the highest point of a Brownian bridge. */
function bridgePeak(from: number, to: number, variance: number, rng: Random): number {
  return (from + to + Math.sqrt((to - from) ** 2 - 2 * variance * Math.log(rng.uniform()))) / 2;
}

/** @differentiable */
export function lookback(p: LookbackOption, rng: Random): number {
  checkMoving(p);
  requirePositive('steps', p.steps);
  if (p.strike !== undefined) requirePositive('strike', p.strike);
  const dt = p.maturity / p.steps;
  // The lowest point is the highest of the path upside down.
  const up = p.strike === undefined ? -signOf(p.kind) : signOf(p.kind);
  let logSpot = Math.log(p.spot);
  let peak = up * logSpot;
  for (let i = 0; i < p.steps; i++) {
    const next = gbmStep(p, logSpot, dt, rng);
    const reached = p.monitoring === 'discrete' ? up * next : bridgePeak(up * logSpot, up * next, p.vol ** 2 * dt, rng);
    peak = Math.max(peak, reached);
    logSpot = next;
  }
  const extreme = Math.exp(up * peak);
  if (p.strike === undefined) return discountOf(p) * signOf(p.kind) * (Math.exp(logSpot) - extreme);
  return discountOf(p) * intrinsic(p.kind, extreme, p.strike);
}
