// The market parts as plain functions, against the values that scripts/market_references.py makes.
import { replay } from 'pathwise';
import * as parts from 'pathwise/models';
import { describe, expect, it } from 'vitest';
import references from './references.json';
import { expectClose, HESTON_NAMES, withHolidays } from './support.js';

const { holidays, smile, times } = references;
const rates = withHolidays(references.curves[0].quotes);

describe('dates', () => {
  it.each(references.dates)('from $parts', (truth) => {
    const { start, other } = truth;
    expect(parts.serialDate(...truth.parts)).toBe(start);
    expect(parts.addMonths(start, truth.months)).toBe(truth.end);
    expect(parts.addBusinessDays(start, truth.days, holidays)).toBe(truth.advanced);
    for (const [roll, day] of Object.entries(truth.rolled)) expect(parts.adjustDate(start, roll, holidays)).toBe(day);
    for (const [dayCount, fraction] of Object.entries(truth.fractions))
      expectClose(parts.yearFraction(dayCount, start, other), fraction, 1e-14);
    expect(parts.schedule(start, other, truth.period, 'modifiedFollowing', holidays)).toEqual(truth.schedule);
  });

  it("agree with JavaScript's on every day of four centuries", () => {
    const wrong = [];
    for (let day = -20_000; day < 126_100; day++) {
      const date = new Date(Date.UTC(1899, 11, 30 + day));
      const [year, month, dayOfMonth] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
      const nextMonth = Math.min(Date.UTC(year, month, dayOfMonth), Date.UTC(year, month + 1, 0));
      if (parts.serialDate(year, month, dayOfMonth) !== day) wrong.push(day);
      if (parts.addMonths(day, 1) !== day + (nextMonth - date.getTime()) / 864e5) wrong.push(day);
    }
    expect(wrong).toEqual([]);
  });
});

it.each(references.curves)('a discount curve, from $quotes.today', ({ quotes, values }) => {
  const curve = parts.discountCurve(withHolidays(quotes));
  expectClose(
    times.map((time) => parts.curveAt(curve, time)),
    values,
    1e-11,
  );
  const parRates = quotes.swapYears.map((years) =>
    parts.parRate(curve, parts.fixedLeg(withHolidays(quotes), 0, 12 * years)),
  );
  expectClose(parRates, quotes.swapRates, 1e-14);
});

it.each(references.credit)('a hazard curve, at a recovery of $quotes.recovery', ({ quotes, values }) => {
  const curve = parts.hazardCurve(withHolidays(quotes), parts.discountCurve(rates));
  expectClose(
    times.map((time) => parts.curveAt(curve, time)),
    values,
    1e-10,
  );
});

it.each(references.premiums)('the implied volatilities of a $kind at $strike', (truth) => {
  const { kind, forward, strike, maturity } = truth;
  expectClose(parts.impliedVol(kind, truth.black, forward, strike, maturity) / truth.vol, 1, 1e-10);
  expectClose(parts.impliedNormalVol(kind, truth.bachelier, forward, strike, maturity) / truth.normalVol, 1, 1e-10);
});

it.each(references.localVols)('implied and local volatility at $level', ({ time, level, implied, local }) => {
  const surface = parts.impliedSurface(smile);
  expectClose(parts.impliedVolAt(surface, time, level), implied, 1e-13);
  // QuantLib takes differences, over 1e-4 years.
  expectClose(parts.dupireVol(surface, time, Math.log(level)), local, 2e-5);
});

describe.each(references.hestons)('Heston, with a volOfVol of $market.volOfVol', ({ market, options, path }) => {
  it('has the Fourier prices', () => {
    for (const { kind, maturity, strike, value } of options)
      expectClose(parts.hestonValue(market, kind, maturity, strike), value, 1e-8);
  });

  it('takes the QE steps', () => {
    const [state, rng] = [{ logSpot: Math.log(market.spot), variance: market.variance }, replay(path.draws)];
    for (let i = 0; i < path.draws.length / 2; i++) parts.hestonQeStep(market, state, path.dt, rng);
    expectClose([state.logSpot, state.variance], [Math.log(path.spot), path.variance], 1e-9);
  });
});

it('fits Heston to a surface', () => {
  const fitted = parts.calibrateHeston(smile);
  expectClose(
    HESTON_NAMES.map((name) => fitted[name]),
    references.hestonFit.fitted,
    1e-5,
  );
});

it.each(references.hestons)('finds the Heston model that made a surface, at $market.volOfVol', ({ market }) => {
  const [expiries, strikes] = [[0.1, 0.5, 1, 3], [90, 95, 100, 105, 110]]; // prettier-ignore
  const volAt = (expiry, strike) => {
    const premium = parts.hestonValue(market, 'call', expiry, strike) * Math.exp(market.rate * expiry);
    return parts.impliedVol('call', premium, 100 * Math.exp((market.rate - market.dividend) * expiry), strike, expiry);
  };
  const vols = expiries.map((expiry) => strikes.map((strike) => volAt(expiry, strike)));
  const fitted = parts.calibrateHeston({ ...market, expiries, strikes, vols });
  for (const name of HESTON_NAMES) expectClose(fitted[name], market[name], 1e-5);
});

it.each(references.hullWhites)('fits Hull-White at a reversion of $quotes.reversion', ({ quotes, vols, options }) => {
  const p = withHolidays(quotes);
  const termsOf = (years) => parts.swaptionTerms(p, 12 * years, 12 * p.maturity);
  const quoted = p.swaptionYears.map((years, i) => ({ ...termsOf(years), vol: p.swaptionVols[i] }));
  const model = parts.calibrateHullWhite(parts.discountCurve(p), p.reversion, quoted);
  expectClose(model.vols, vols, 1e-8);
  for (const { kind, years, strike, value } of options)
    expectClose(parts.hullWhiteSwaption(model, kind, termsOf(years), strike), value, 1e-8);
});

it.each(references.roots)('the root of $matrix', ({ matrix, root }) =>
  expectClose(parts.matrixSqrt(matrix), root, 1e-13),
);

const bumped = (i, j, vol) => ({ ...smile, vols: smile.vols.with(i, smile.vols[i].with(j, vol)) });
const credit = withHolidays(references.credit[0].quotes);
const hullWhite = { curve: parts.discountCurve(rates), reversion: 0.03, times: [1], vols: [0.01] };
const bermudan = (changes) => parts.hullWhiteBermudan({ ...parts.hullWhiteBermudanParams, ...changes }, replay([]));

it.each([
  ['there is no day 29 in month 2 of 2025', () => parts.serialDate(2025, 2, 29)],
  ['a schedule must end after it starts', () => parts.schedule(45000, 45000, 3, 'following', [])],
  ['in order of maturity', () => parts.discountCurve({ ...rates, depositMonths: [1, 3, 12] })],
  ['today must be a serial date', () => parts.discountCurve({ ...rates, today: 20250115 })],
  ['holidays[0] must be a serial date', () => parts.hazardCurve({ ...credit, holidays: [20251225] }, parts.discountCurve(rates))],
  ['swapRates[2] is 2.8, which is 100% or more', () => parts.discountCurve({ ...rates, swapRates: rates.swapRates.with(2, 2.8) })],
  ['a payment at 1 years is past at 2', () => parts.hullWhiteFlows(hullWhite, 2, [1], [1])],
  ['a Hull-White step cannot go back', () => parts.hullWhiteStep(hullWhite, 0, 2, 1, replay([0]))],
  ['swapRates has 1 entries', () => parts.discountCurve({ ...rates, swapRates: [0.03] })],
  ['cdsSpreads[1] is too low', () => parts.hazardCurve({ ...credit, cdsSpreads: credit.cdsSpreads.with(1, 0.001) }, parts.discountCurve(rates))],
  ['above the intrinsic value, 10', () => parts.impliedVol('call', 9, 100, 90, 1)],
  ['it must be below 100', () => parts.impliedVol('call', 100, 100, 90, 1)],
  ['calendar arbitrage near [1]', () => parts.impliedSurface({ ...smile, vols: smile.vols.with(1, smile.vols[0].map((vol) => vol / 2)) })],
  ['butterfly arbitrage near [2]', () => parts.impliedSurface(bumped(2, 2, 0.27))],
  ['swaption quote 1, 0.004, is too low', () => bermudan({ swaptionVols: [0.008, 0.004, 0.008, 0.008, 0.008, 0.008] })],
  ['exerciseYears must be 1 or more, and below the maturity of 10', () => bermudan({ exerciseYears: [5, 10] })],
  ['positive definite, but has the eigenvalue -0.5', () => parts.matrixSqrt([[1, 1.5], [1.5, 1]])],
])('refuses: %s', (message, call) => expect(call).toThrow(message)); // prettier-ignore
