import type { Int, Random } from 'pathwise';
import { requirePositive } from './parts/checks.js';
import { checkMoving, discountOf, gbmStep, type Gbm } from './parts/gbm.js';

/** A Phoenix note. Its barriers and its strike are levels of the spot, so they stay put as the spot moves. */
export interface Autocallable extends Gbm {
  /** @unit amount @contract */
  notional: number;
  /** @unit years @contract */
  maturity: number;
  /** Evenly spaced observations, with the last at maturity. */
  dates: Int;
  /** At or above it, the note repays its notional and ends. @contract */
  callBarrier: number;
  /** At or above it, the note pays a coupon. @contract */
  couponBarrier: number;
  /** A share of the notional, for each date. @unit % @contract */
  coupon: number;
  /** Whether a coupon also makes up for those that were missed. */
  memory: boolean;
  /** Below it at maturity, the note repays `spot / strike` of its notional, and at most all of it. @contract */
  protectionBarrier: number;
  /** @contract */
  strike: number;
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
  requirePositive('dates', p.dates);
  requirePositive('callBarrier', p.callBarrier);
  requirePositive('couponBarrier', p.couponBarrier);
  requirePositive('protectionBarrier', p.protectionBarrier);
  requirePositive('strike', p.strike);
  const dt = p.maturity / p.dates;
  let logSpot = Math.log(p.spot);
  let coupons = 0;
  let owed = 0;
  for (let date = 1; date <= p.dates; date++) {
    logSpot = gbmStep(p, logSpot, dt, rng);
    const discount = Math.exp(-p.rate * date * dt);
    owed = p.memory ? owed + p.coupon : p.coupon;
    if (logSpot >= Math.log(p.couponBarrier)) {
      coupons += discount * owed;
      owed = 0;
    }
    if (logSpot >= Math.log(p.callBarrier)) return p.notional * (coupons + discount);
  }
  const final = Math.exp(logSpot);
  const repaid = logSpot >= Math.log(p.protectionBarrier) ? 1 : Math.min(final / p.strike, 1);
  return p.notional * (coupons + discountOf(p) * repaid);
}
