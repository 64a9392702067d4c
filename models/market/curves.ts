// A discount curve, bootstrapped from deposits and swaps. One curve both forecasts and discounts.
import { solve, type Int } from 'pathwise';
import { requireNonNegative, requireOneEach } from '../parts/checks.js';
import { bracket } from '../parts/interpolation.js';
import { addBusinessDays, addMonths, checkCalendar, schedule, yearFraction } from './dates.js';
import type { Calendar, Day, DayCount } from './dates.js';

/** Discount factors, or chances of survival. The first time is 0. */
export interface Curve {
  times: number[];
  logs: number[];
}

export interface RateConventions extends Calendar {
  /** Business days from a trade to its start. */
  spotLag: Int;
  depositDayCount: DayCount;
  /** The length of a swap's fixed periods. */
  fixedMonths: Int;
  fixedDayCount: DayCount;
}

export interface RateQuotes extends RateConventions {
  /** @unit months */
  depositMonths: Int[];
  /** @unit bp @labels depositMonths */
  depositRates: number[];
  /** @unit years */
  swapYears: Int[];
  /** @unit bp @labels swapYears */
  swapRates: number[];
}

/** Period i runs from `times[i]` to `times[i + 1]`, when it pays `accruals[i]` of its rate. */
export interface FixedLeg {
  times: number[];
  accruals: number[];
}

/** The time of curves and models: years of 365 days. */
export const timeOf = (market: { today: Day }, date: Day): number => (date - market.today) / 365;

/** The curve's value. Its rate is constant between nodes, and the last goes on beyond them. */
export function curveAt({ times, logs }: Curve, time: number): number {
  const { low, high } = bracket(times, time);
  return Math.exp(logs[low] + ((time - times[low]) / (times[high] - times[low])) * (logs[high] - logs[low]));
}

/** Adds a node at `time`, with the rate since the last node that makes `gap` zero. */
export function extendCurve(curve: Curve, time: number, low: number, high: number, gap: () => number): void {
  const { times, logs } = curve;
  const last = times.length - 1;
  if (!(time > times[last]))
    throw new Error(`quotes must be in order of maturity, but one at ${time} years follows one at ${times[last]}`);
  times.push(time);
  logs.push(0);
  const gapAt = (rate: number): number => {
    logs[last + 1] = logs[last] - rate * (time - times[last]);
    return gap();
  };
  solve(gapAt, low, high);
}

export function legOf(market: { today: Day }, dates: readonly Day[], dayCount: DayCount): FixedLeg {
  return {
    times: dates.map((date) => timeOf(market, date)),
    accruals: dates.slice(1).map((date, i) => yearFraction(dayCount, dates[i], date)),
  };
}

export const spotDate = (market: RateConventions): Day =>
  addBusinessDays(market.today, market.spotLag, market.holidays);

/** The dates of a fixed leg that starts and ends so many months after the spot date. */
export function swapDates(market: RateConventions, from: Int, to: Int, months: Int): Day[] {
  const spot = spotDate(market);
  return schedule(addMonths(spot, from), addMonths(spot, to), months, 'modifiedFollowing', market.holidays);
}

/** The fixed leg of a swap that starts and ends so many months after the spot date. */
export const fixedLeg = (market: RateConventions, from: Int, to: Int): FixedLeg =>
  legOf(market, swapDates(market, from, to, market.fixedMonths), market.fixedDayCount);

export const annuity = (curve: Curve, { times, accruals }: FixedLeg): number =>
  accruals.reduce((sum, accrual, i) => sum + accrual * curveAt(curve, times[i + 1]), 0);

/** The fixed rate at which a swap, or a deposit of one period, is worth nothing. */
export const parRate = (curve: Curve, leg: FixedLeg): number =>
  (curveAt(curve, leg.times[0]) - curveAt(curve, leg.times[leg.accruals.length])) / annuity(curve, leg);

export function requireDecimals(name: string, rates: readonly number[]): void {
  rates.forEach((rate, i) => {
    if (!(Math.abs(rate) < 1)) throw new Error(`${name}[${i}] is ${rate}, which is 100% or more; write 3% as 0.03`);
  });
}

/** The curve that gives each quote back, with a node at each maturity. Deposits come first. */
export function discountCurve(quotes: RateQuotes): Curve {
  const { depositMonths, depositRates, swapYears, swapRates } = quotes;
  checkCalendar(quotes);
  requireDecimals('depositRates', depositRates);
  requireDecimals('swapRates', swapRates);
  requireNonNegative('spotLag', quotes.spotLag);
  requireOneEach('depositRates', depositRates.length, 'depositMonths', depositMonths.length);
  requireOneEach('swapRates', swapRates.length, 'swapYears', swapYears.length);
  const rates = [...depositRates, ...swapRates];
  if (rates.length === 0) throw new Error('a discount curve needs a deposit or a swap');
  const curve = { times: [0], logs: [0] };
  rates.forEach((rate, i) => {
    const isDeposit = i < depositMonths.length;
    const months = isDeposit ? depositMonths[i] : 12 * swapYears[i - depositMonths.length];
    const dates = swapDates(quotes, 0, months, isDeposit ? months : quotes.fixedMonths);
    const leg = legOf(quotes, dates, isDeposit ? quotes.depositDayCount : quotes.fixedDayCount);
    extendCurve(curve, leg.times[leg.accruals.length], -1, 3, () => parRate(curve, leg) - rate);
  });
  return curve;
}
