// A European call on a stepped path. Both models tend to the Black-Scholes price.
import type { Int, Random } from 'pathwise';
import { discountOf } from '../parts/gbm.js';
import { requirePositive } from '../parts/checks.js';
import { growth, type Scheme } from './schemes.js';

export interface SteppedCall {
  spot: number;
  /** @contract */
  strike: number;
  /** @unit % */
  vol: number;
  /** @unit bp */
  rate: number;
  /** @unit years @contract */
  maturity: number;
  steps: Int;
}

export const eulerCallParams: SteppedCall = { spot: 100, strike: 100, vol: 0.2, rate: 0.05, maturity: 1, steps: 64 };
export const milsteinCallParams: SteppedCall = { ...eulerCallParams };

function steppedCall(scheme: Scheme, p: SteppedCall, rng: Random): number {
  requirePositive('spot', p.spot);
  requirePositive('vol', p.vol);
  requirePositive('maturity', p.maturity);
  requirePositive('steps', p.steps);
  const dt = p.maturity / p.steps;
  let spot = p.spot;
  for (let step = 0; step < p.steps; step++) spot *= growth(scheme, p.rate, p.vol, dt, Math.sqrt(dt) * rng.normal());
  return discountOf(p) * Math.max(spot - p.strike, 0);
}

/** @differentiable */
export function eulerCall(p: SteppedCall, rng: Random): number {
  return steppedCall('euler', p, rng);
}

/** @differentiable */
export function milsteinCall(p: SteppedCall, rng: Random): number {
  return steppedCall('milstein', p, rng);
}
