// The payoff of a Phoenix note, on any underlying.
import type { Int } from 'pathwise';
import { requirePositive } from './checks.js';
import { discountOf } from './gbm.js';

export interface PhoenixTerms {
  /** @unit amount @contract */
  notional: number;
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
  /** Below it at maturity, the note repays `level / strike` of its notional, and at most all of it. @contract */
  protectionBarrier: number;
  /** @contract */
  strike: number;
}

/** Discounted. `advance(date)` moves the path on to that date, from 1, and gives the log of the underlying's level. */
export function phoenixPayoff(
  p: PhoenixTerms,
  market: { rate: number; maturity: number },
  advance: (date: Int) => number,
): number {
  requirePositive('dates', p.dates);
  requirePositive('callBarrier', p.callBarrier);
  requirePositive('couponBarrier', p.couponBarrier);
  requirePositive('protectionBarrier', p.protectionBarrier);
  requirePositive('strike', p.strike);
  const dt = market.maturity / p.dates;
  let logLevel = 0;
  let coupons = 0;
  let owed = 0;
  for (let date = 1; date <= p.dates; date++) {
    logLevel = advance(date);
    const discount = Math.exp(-market.rate * date * dt);
    owed = p.memory ? owed + p.coupon : p.coupon;
    if (logLevel >= Math.log(p.couponBarrier)) {
      coupons += discount * owed;
      owed = 0;
    }
    if (logLevel >= Math.log(p.callBarrier)) return p.notional * (coupons + discount);
  }
  const repaid = logLevel >= Math.log(p.protectionBarrier) ? 1 : Math.min(Math.exp(logLevel) / p.strike, 1);
  return p.notional * (coupons + discountOf(market) * repaid);
}
