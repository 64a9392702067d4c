// The LIBOR market model, under the spot measure.
import type { Int, Random } from 'pathwise';
import { requireAllNonNegative, requireAllPositive, requireOneEach, requirePositive } from './checks.js';

/** Period `i` lasts `accruals[i]` years, and `forwards[i]` fixes as it starts. Period 0 starts today. */
export interface LiborMarket {
  /** @unit years @contract */
  accruals: number[];
  /** @unit bp @labels starts(accruals) */
  forwards: number[];
  /**
   * A row of lognormal volatilities for each independent factor. Rows after the first may be negative.
   * @unit % @labels _ starts(accruals)
   */
  vols: number[][];
  /** What indexes a row: the whole periods left after this one until a forward fixes, or the forward itself. */
  volsBy: 'periodsLeft' | 'forward';
  stepsPerPeriod: Int;
}

export function checkLiborMarket(market: LiborMarket): void {
  const count = market.forwards.length;
  requireOneEach('accruals', market.accruals.length, 'forwards', count);
  requirePositive('the number of rows in vols', market.vols.length);
  for (const row of market.vols) requireOneEach('a row of vols', row.length, 'forwards', count);
  requireAllPositive('accruals', market.accruals);
  requireAllPositive('forwards', market.forwards);
  requireAllNonNegative('vols[0]', market.vols[0]);
  requirePositive('stepsPerPeriod', market.stepsPerPeriod);
}

/** A forward's volatility from one factor, during a period before it fixes. */
export function loading(market: LiborMarket, factor: Int, forward: Int, period: Int): number {
  return market.vols[factor][market.volsBy === 'forward' ? forward : forward - period - 1];
}

/**
 * Moves `rates`, in place, from the start of `period` to its end, by log-Euler steps. Each factor's drift is a running
 * sum along the curve, so a step costs rates × factors.
 */
export function liborStep(market: LiborMarket, rates: number[], period: Int, rng: Random): void {
  const dt = market.accruals[period] / market.stepsPerPeriod;
  for (let step = 0; step < market.stepsPerPeriod; step++) {
    const moves = market.vols.map(() => Math.sqrt(dt) * rng.normal());
    for (let i = period + 1; i < rates.length; i++) {
      const interest = market.accruals[i] * rates[i];
      const weight = interest / (1 + interest);
      let growth = 0;
      for (let factor = 0; factor < moves.length; factor++) {
        const vol = loading(market, factor, i, period);
        moves[factor] += vol * dt * weight;
        growth += vol * (moves[factor] - (vol * dt) / 2);
      }
      rates[i] *= Math.exp(growth);
    }
  }
}

/** What paying `strike` for the floating rate, from period `start` up to `end`, is worth at `start` on a notional of 1. */
export function swapValue(market: LiborMarket, rates: readonly number[], start: Int, end: Int, strike: number): number {
  let bond = 1;
  let annuity = 0;
  for (let i = start; i < end; i++) {
    bond /= 1 + market.accruals[i] * rates[i];
    annuity += market.accruals[i] * bond;
  }
  return 1 - bond - strike * annuity;
}
