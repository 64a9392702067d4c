// The eight single-barrier options, by simulation and in closed form.
import type { Int, Random } from 'pathwise';
import { blackScholes } from './european.js';
import { requirePositive } from './parts/checks.js';
import { survivesBelow, touchValue } from './parts/first-passage.js';
import { checkMoving, deviation, discountOf, forwardOf, gbmStep, type VanillaOption } from './parts/gbm.js';
import { intrinsic, signOf } from './parts/payoffs.js';
import { bridgeSurvival } from './parts/smoothing.js';

export interface BarrierOption extends VanillaOption {
  direction: 'up' | 'down';
  knock: 'in' | 'out';
  /** A spot that starts at it or past it has knocked today. @contract */
  barrier: number;
  /** A knock-out pays it when it knocks. A knock-in pays it at maturity, if it never knocked. @unit amount @contract */
  rebate: number;
  /** Discrete monitoring sees today and the end of each step. */
  monitoring: 'continuous' | 'discrete';
  steps: Int;
}

export const barrierParams: BarrierOption = {
  kind: 'call',
  direction: 'down',
  knock: 'out',
  spot: 100,
  strike: 100,
  barrier: 85,
  rebate: 0,
  vol: 0.2,
  rate: 0.05,
  dividend: 0,
  maturity: 1,
  monitoring: 'continuous',
  steps: 16,
};
export const barrierFormulaParams: BarrierOption = { ...barrierParams };

function checkBarrier(p: BarrierOption): void {
  checkMoving(p);
  requirePositive('strike', p.strike);
  requirePositive('barrier', p.barrier);
  requirePositive('steps', p.steps);
}

const sideOf = (p: BarrierOption): number => (p.direction === 'up' ? 1 : -1);

/** How far a log spot is from the barrier: 0 or less once it knocks. */
const clearance = (p: BarrierOption, logSpot: number): number => sideOf(p) * (Math.log(p.barrier) - logSpot);

/** The final log return, in standard deviations towards the barrier. */
function standardised(p: BarrierOption): { sd: number; gap: number; drift: number } {
  const sd = deviation(p.vol, p.maturity);
  const drift = sideOf(p) * (((p.rate - p.dividend) * p.maturity) / sd - sd / 2);
  return { sd, gap: clearance(p, Math.log(p.spot)) / sd, drift };
}

/** A knock-out's rebate under continuous monitoring. It depends on when the path knocks, which no step shows. */
function rebateAtTouch(p: BarrierOption): number {
  const { gap, drift } = standardised(p);
  return p.rebate * (gap > 0 ? touchValue(gap, drift, p.rate * p.maturity) : 1);
}

function continuousBarrier(p: BarrierOption, rng: Random): number {
  const dt = p.maturity / p.steps;
  let logSpot = Math.log(p.spot);
  let survival = 1;
  for (let i = 0; i < p.steps; i++) {
    const next = gbmStep(p, logSpot, dt, rng);
    survival *= bridgeSurvival(clearance(p, logSpot), clearance(p, next), p.vol ** 2 * dt);
    logSpot = next;
  }
  const payoff = intrinsic(p.kind, Math.exp(logSpot), p.strike);
  if (p.knock === 'out') return discountOf(p) * survival * payoff + rebateAtTouch(p);
  return discountOf(p) * ((1 - survival) * payoff + survival * p.rebate);
}

function discreteBarrier(p: BarrierOption, rng: Random): number {
  const dt = p.maturity / p.steps;
  let logSpot = Math.log(p.spot);
  let knocked = clearance(p, logSpot) <= 0;
  let lifetime = 0;
  for (let i = 0; i < p.steps; i++) {
    logSpot = gbmStep(p, logSpot, dt, rng);
    if (knocked) continue;
    lifetime += dt;
    knocked = clearance(p, logSpot) <= 0;
  }
  const payoff = intrinsic(p.kind, Math.exp(logSpot), p.strike);
  if (p.knock === 'in') return discountOf(p) * (knocked ? payoff : p.rebate);
  return knocked ? p.rebate * Math.exp(-p.rate * lifetime) : discountOf(p) * payoff;
}

/** @differentiable */
export function barrier(p: BarrierOption, rng: Random): number {
  checkBarrier(p);
  return p.monitoring === 'continuous' ? continuousBarrier(p, rng) : discreteBarrier(p, rng);
}

/** @differentiable */
export function barrierFormula(p: BarrierOption): number {
  checkBarrier(p);
  if (p.monitoring === 'discrete')
    throw new Error("monitoring must be 'continuous'; a discrete barrier has no closed form");
  const { sd, gap, drift } = standardised(p);
  if (gap <= 0) return p.knock === 'in' ? blackScholes(p) : p.rebate;

  const side = sideOf(p);
  /** The mean of `final - strike` over the paths that never knock and end short of `level`. */
  const shortOf = (level: number): number =>
    forwardOf(p) * survivesBelow(level, gap, drift + side * sd) - p.strike * survivesBelow(level, gap, drift);
  const toStrike = shortOf(Math.min((side * Math.log(p.strike / p.spot)) / sd, gap));
  const inTheMoney = signOf(p.kind) === side ? shortOf(gap) - toStrike : toStrike;
  const knockOut = discountOf(p) * signOf(p.kind) * inTheMoney;
  if (p.knock === 'out') return knockOut + rebateAtTouch(p);
  return blackScholes(p) - knockOut + discountOf(p) * p.rebate * survivesBelow(gap, gap, drift);
}
