import type { Random } from 'pathwise';
import { checkMoving, gbmStep, type Gbm } from './parts/gbm.js';
import { phoenixPayoff, type PhoenixTerms } from './parts/phoenix.js';

/** A Phoenix note. Its barriers and its strike are levels of the spot, so they stay put as the spot moves. */
export interface Autocallable extends Gbm, PhoenixTerms {
  /** @unit years @contract */
  maturity: number;
}

export const autocallableParams: Autocallable = {
  spot: 100,
  vol: 0.25,
  rate: 0.03,
  dividend: 0.01,
  notional: 100,
  maturity: 3,
  dates: 6,
  callBarrier: 105,
  couponBarrier: 80,
  coupon: 0.04,
  memory: true,
  protectionBarrier: 65,
  strike: 100,
};

/** @differentiable */
export function autocallable(p: Autocallable, rng: Random): number {
  checkMoving(p);
  let logSpot = Math.log(p.spot);
  return phoenixPayoff(p, p, () => (logSpot = gbmStep(p, logSpot, p.maturity / p.dates, rng)));
}
