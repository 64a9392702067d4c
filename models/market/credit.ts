// A hazard curve, bootstrapped from the par spreads of credit default swaps.
import type { Int } from 'pathwise';
import { requireAllPositive, requireOneEach } from '../parts/checks.js';
import { curveAt, extendCurve, requireDecimals, timeOf, type Curve } from './curves.js';
import {
  addMonths,
  adjustDate,
  calendarDate,
  checkCalendar,
  schedule,
  serialDate,
  type Calendar,
  type Day,
} from './dates.js';

export interface CreditQuotes extends Calendar {
  /** @unit years */
  cdsYears: Int[];
  /** @unit bp @labels cdsYears */
  cdsSpreads: number[];
  /** @unit % */
  recovery: number;
}

/** The first 20 March, June, September or December that is not before the date. */
function nextTwentieth(date: Day): Day {
  const { year, month, day } = calendarDate(date);
  const ahead = (12 - month) % 3;
  return addMonths(serialDate(year, month, 20), ahead === 0 && day > 20 ? 3 : ahead);
}

/** Protection runs from today to the last date. Premiums are paid on the others, and on the last once it is rolled. */
function cdsDates({ today, holidays }: CreditQuotes, years: Int): Day[] {
  const end = nextTwentieth(addMonths(today, 12 * years));
  const dates = schedule(today, end, 3, 'following', holidays);
  dates[dates.length - 1] = end;
  return dates;
}

/** A default is taken to fall in the middle of its period, and the premium accrued until then is paid. */
function parSpread(quotes: CreditQuotes, discounts: Curve, survival: Curve, dates: readonly Day[], last: Day): number {
  const at = (curve: Curve, date: Day): number => curveAt(curve, timeOf(quotes, date));
  let [premiums, protection] = [0, 0];
  for (let i = 1; i < dates.length; i++) {
    const [start, end] = [dates[i - 1], dates[i]];
    const [middle, paid] = [Math.floor((start + end) / 2), i === dates.length - 1 ? last : end];
    const defaults = at(discounts, middle) * (at(survival, start) - at(survival, end));
    premiums += ((end - start) * at(discounts, paid) * at(survival, paid) + (middle - start) * defaults) / 360;
    protection += (1 - quotes.recovery) * defaults;
  }
  return protection / premiums;
}

/** The chances of survival that give each spread back, with a constant hazard rate between maturities. */
export function hazardCurve(quotes: CreditQuotes, discounts: Curve): Curve {
  const { cdsYears, cdsSpreads, recovery } = quotes;
  checkCalendar(quotes);
  requireDecimals('cdsSpreads', cdsSpreads);
  if (cdsYears.length === 0) throw new Error('cdsYears is empty');
  requireAllPositive('cdsYears', cdsYears);
  requireOneEach('cdsSpreads', cdsSpreads.length, 'cdsYears', cdsYears.length);
  if (!(recovery >= 0 && recovery < 1)) throw new Error(`recovery must be 0 or more and below 1, not ${recovery}`);
  const curve = { times: [0], logs: [0] };
  cdsSpreads.forEach((spread, i) => {
    const dates = cdsDates(quotes, cdsYears[i]);
    const last = adjustDate(dates[dates.length - 1], 'following', quotes.holidays);
    extendCurve(curve, timeOf(quotes, last), -1, 20, () => parSpread(quotes, discounts, curve, dates, last) - spread);
    if (curve.logs[i + 1] > curve.logs[i] + 1e-12)
      throw new Error(`cdsSpreads[${i}] is too low, at ${spread}: it needs a negative hazard rate`);
  });
  return curve;
}
