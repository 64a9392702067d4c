import type { Holder, Int, Random } from 'pathwise';
import { discountCurve, type RateQuotes } from './market/curves.js';
import {
  calibrateHullWhite,
  deflatedValue,
  hullWhiteFlows,
  hullWhiteStep,
  payerAmounts,
  swaptionTerms,
} from './market/hull-white.js';
import { requireOneEach, requirePositive, requireRising } from './parts/checks.js';

/** The right to enter, once, a swap that ends at maturity. Years count from the spot date. */
export interface HullWhiteBermudan extends RateQuotes {
  kind: 'payer' | 'receiver';
  /** @unit amount @contract */
  notional: number;
  /** @unit bp @contract */
  strike: number;
  /** @unit years */
  maturity: Int;
  /** When the swap may start. @unit years */
  exerciseYears: Int[];
  /** @unit % */
  reversion: number;
  /** When the quoted swaptions' swaps start. They too end at maturity. @unit years */
  swaptionYears: Int[];
  /** Normal volatilities, at the money. @unit bp @labels swaptionYears */
  swaptionVols: number[];
}

export const hullWhiteBermudanParams: HullWhiteBermudan = {
  // 15 January 2025.
  today: 45672,
  holidays: [],
  spotLag: 2,
  depositDayCount: 'ACT/360',
  fixedMonths: 12,
  fixedDayCount: '30/360',
  depositMonths: [3, 6],
  depositRates: [0.029, 0.0285],
  swapYears: [1, 2, 3, 5, 7, 10],
  swapRates: [0.028, 0.0275, 0.028, 0.0292, 0.0303, 0.0315],
  reversion: 0.03,
  swaptionYears: [1, 2, 3, 5, 7, 9],
  swaptionVols: [0.0078, 0.0079, 0.008, 0.0079, 0.0077, 0.0075],
  kind: 'payer',
  notional: 100,
  strike: 0.032,
  maturity: 10,
  exerciseYears: [1, 2, 3, 4, 5, 6, 7, 8, 9],
};

function requireBeforeMaturity(name: string, years: readonly Int[], maturity: Int): void {
  requireRising(name, years);
  if (!(years[0] >= 1 && years[years.length - 1] < maturity))
    throw new Error(`${name} must be 1 or more, and below the maturity of ${maturity}`);
}

/** @differentiable */
export function hullWhiteBermudan(p: HullWhiteBermudan, rng: Random, holder: Holder): number {
  requirePositive('maturity', p.maturity);
  requireBeforeMaturity('exerciseYears', p.exerciseYears, p.maturity);
  requireBeforeMaturity('swaptionYears', p.swaptionYears, p.maturity);
  requireOneEach('swaptionVols', p.swaptionVols.length, 'swaptionYears', p.swaptionYears.length);
  const quotes = p.swaptionYears.map((years, i) => ({
    ...swaptionTerms(p, 12 * years, 12 * p.maturity),
    vol: p.swaptionVols[i],
  }));
  const model = calibrateHullWhite(discountCurve(p), p.reversion, quotes);
  const rights = p.exerciseYears.map((years) => {
    const { expiry, leg } = swaptionTerms(p, 12 * years, 12 * p.maturity);
    return { expiry, swap: hullWhiteFlows(model, expiry, leg.times, payerAmounts(leg, p.strike)) };
  });
  const sign = p.kind === 'payer' ? 1 : -1;

  let state = 0;
  for (let i = 0; i < rights.length; i++) {
    state = hullWhiteStep(model, state, i === 0 ? 0 : rights[i - 1].expiry, rights[i].expiry, rng);
    const value = p.notional * Math.max(sign * deflatedValue(rights[i].swap, state), 0);
    if (holder.exercises(value, state)) return value;
  }
  return 0;
}
