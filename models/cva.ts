// The credit and debit value adjustments of a netting set of swaps, under Hull-White, with or without collateral.
import type { Int, Random } from 'pathwise';
import { hazardCurve } from './market/credit.js';
import { curveAt, discountCurve, swapDates, timeOf, type Curve, type RateQuotes } from './market/curves.js';
import { yearFraction, type Day } from './market/dates.js';
import { hullWhiteFlows, hullWhiteStep } from './market/hull-white.js';
import { requireNonNegative, requirePositive } from './parts/checks.js';

/** Months count from the spot date. */
export interface Swap {
  /** Names it in tables and reports. */
  id?: string;
  kind: 'payer' | 'receiver';
  startMonths: Int;
  years: Int;
  /** @unit bp @contract */
  strike: number;
  /** @unit amount @contract */
  notional: number;
}

export interface Credit {
  cdsYears: Int[];
  /** @unit bp @labels cdsYears */
  cdsSpreads: number[];
  /** @unit % */
  recovery: number;
}

/** Both sides post. A call that is made on one date is met by the next. */
export interface Collateral {
  /** What either side may owe without posting. @unit amount @contract */
  threshold: number;
  /** A smaller call is not made. @unit amount @contract */
  minimumTransfer: number;
}

export interface NettingSet extends RateQuotes {
  swaps: Swap[];
  floatingMonths: Int;
  collateral?: Collateral;
  counterparty: Credit;
  own: Credit;
  /** @unit % */
  reversion: number;
  /** Of the short rate. @unit bp */
  vol: number;
  /** Between the dates of the profile. Every payment falls on one. */
  stepMonths: Int;
  /** Whether the profile is in today's money, as for expected exposure, or in that of each date, as for limits. */
  profile: 'discounted' | 'undiscounted';
}

export interface Adjustments {
  cva: number;
  dva: number;
  /** What the counterparty owes beyond its collateral, after each date's payments. The first is the spot date. */
  exposure: number[];
}

export const cvaParams: NettingSet = {
  // 15 January 2025.
  today: 45672,
  holidays: [],
  spotLag: 2,
  depositDayCount: 'ACT/360',
  fixedMonths: 12,
  fixedDayCount: '30/360',
  depositMonths: [6],
  depositRates: [0.0285],
  swapYears: [1, 2, 3, 5],
  swapRates: [0.028, 0.0275, 0.028, 0.0292],
  reversion: 0.03,
  vol: 0.008,
  counterparty: { cdsYears: [1, 3, 5], cdsSpreads: [0.008, 0.011, 0.014], recovery: 0.4 },
  own: { cdsYears: [1, 3, 5], cdsSpreads: [0.004, 0.005, 0.006], recovery: 0.4 },
  floatingMonths: 6,
  swaps: [
    { kind: 'payer', startMonths: 0, years: 5, strike: 0.029, notional: 1e7 },
    { kind: 'receiver', startMonths: 0, years: 3, strike: 0.03, notional: 4e6 },
    { kind: 'payer', startMonths: 12, years: 4, strike: 0.031, notional: 3e6 },
  ],
  collateral: { threshold: 100_000, minimumTransfer: 25_000 },
  stepMonths: 3,
  profile: 'discounted',
};

function checkNettingSet(p: NettingSet): void {
  requirePositive('the number of swaps', p.swaps.length);
  requirePositive('vol', p.vol);
  requirePositive('stepMonths', p.stepMonths);
  requirePositive('floatingMonths', p.floatingMonths);
  requirePositive('fixedMonths', p.fixedMonths);
  if (p.fixedMonths % p.stepMonths !== 0 || p.floatingMonths % p.stepMonths !== 0)
    throw new Error(`stepMonths must divide fixedMonths and floatingMonths, but it is ${p.stepMonths}`);
  if (p.collateral) {
    requireNonNegative('collateral.threshold', p.collateral.threshold);
    requireNonNegative('collateral.minimumTransfer', p.collateral.minimumTransfer);
  }
  p.swaps.forEach(({ startMonths, years }, i) => {
    if (startMonths < 0 || startMonths % p.stepMonths !== 0)
      throw new Error(`swaps[${i}].startMonths must be 0 or a multiple of stepMonths, not ${startMonths}`);
    if (years < 1 || (12 * years) % p.fixedMonths !== 0 || (12 * years) % p.floatingMonths !== 0)
      throw new Error(`swaps[${i}].years must be a whole number of fixed and of floating periods, not ${years}`);
  });
}

/** By date, what all the swaps receive as fixed payments, and the notional whose floating rate they fix to receive. */
function netted(p: NettingSet, dates: readonly Day[]): { fixed: number[]; floating: number[] } {
  const [fixed, floating] = [dates.map(() => 0), dates.map(() => 0)];
  const dateOf = (months: Int): Int => Math.round(months / p.stepMonths);
  for (const { kind, startMonths, years, strike, notional } of p.swaps) {
    const amount = kind === 'payer' ? notional : -notional;
    for (let months = 0; months < 12 * years; months += p.fixedMonths) {
      const [start, end] = [dateOf(startMonths + months), dateOf(startMonths + months + p.fixedMonths)];
      fixed[end] -= amount * strike * yearFraction(p.fixedDayCount, dates[start], dates[end]);
    }
    for (let months = 0; months < 12 * years; months += p.floatingMonths)
      floating[dateOf(startMonths + months)] += amount;
  }
  return { fixed, floating };
}

/** For each date but the last, the share of its exposure that is lost to a default nearer to it than to any other. */
function losses(p: NettingSet, credit: Credit, discounts: Curve, times: readonly number[]): number[] {
  const { cdsYears, cdsSpreads, recovery } = credit;
  const survival = hazardCurve({ today: p.today, holidays: p.holidays, cdsYears, cdsSpreads, recovery }, discounts);
  const before = (i: Int): number => (i === 0 ? 1 : curveAt(survival, (times[i - 1] + times[i]) / 2));
  return times.slice(1).map((_, i) => (1 - recovery) * (before(i) - before(i + 1)));
}

/** What is held after a margin call: it is negative where we have posted. */
function afterCall({ threshold, minimumTransfer }: Collateral, held: number, value: number): number {
  const due = Math.max(value - threshold, 0) + Math.min(value + threshold, 0);
  return Math.abs(due - held) >= minimumTransfer ? due : held;
}

/**
 * Defaults are independent of rates and of each other. The swaps are netted into one amount for each date before any
 * path is drawn, so a path costs the same however many there are.
 * @differentiable
 */
export function cva(p: NettingSet, rng: Random): Adjustments {
  checkNettingSet(p);
  const months = p.swaps.reduce((last, { startMonths, years }) => Math.max(last, startMonths + 12 * years), 0);
  const dates = swapDates(p, 0, months, p.stepMonths);
  const times = dates.map((date) => timeOf(p, date));
  const model = { curve: discountCurve(p), reversion: p.reversion, times: [0], vols: [p.vol] };
  const { fixed, floating } = netted(p, dates);
  const [theirs, ours] = [losses(p, p.counterparty, model.curve, times), losses(p, p.own, model.curve, times)];
  const period = Math.round(p.floatingMonths / p.stepMonths);
  // A floating coupon is worth its notional at its start less that at its end. Once fixed, the first is paid at the end.
  const ending = fixed.map((amount, k) => (k < period ? amount : amount - floating[k - period]));
  const ones = times.map(() => 1);
  const bonds = times.map((now, i) => hullWhiteFlows(model, now, times.slice(i), ones.slice(i)));
  const { loadings } = bonds[0];

  const accrued = times.map(() => 0);
  const exposure = times.slice(1).map(() => 0);
  let [state, held, cva, dva] = [0, 0, 0, 0];
  for (let i = 0; i < exposure.length; i++) {
    state = hullWhiteStep(model, state, i === 0 ? 0 : times[i - 1], times[i], rng);
    const { weights } = bonds[i];
    const bond = (k: Int): number => weights[k - i] * Math.exp(-loadings[k] * state);
    const discount = bond(i);
    if (i + period < times.length) accrued[i + period] = (floating[i] * discount) / bond(i + period);
    let deflated = 0;
    for (let k = i + 1; k < times.length; k++) deflated += (ending[k] + floating[k] + accrued[k]) * bond(k);

    const uncovered = deflated - held * discount;
    cva += theirs[i] * Math.max(uncovered, 0);
    dva += ours[i] * Math.max(-uncovered, 0);
    exposure[i] = Math.max(uncovered, 0) / (p.profile === 'discounted' ? 1 : discount);
    if (p.collateral) held = afterCall(p.collateral, held, deflated / discount);
  }
  return { cva, dva, exposure };
}
