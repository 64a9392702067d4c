// The Hull-White model with piecewise constant volatility, in Hagan's linear Gauss-Markov form.
//
// The state x starts at 0 and has no drift. Its variance is ζ(t) = ∫ vol(s)² e^(2as) ds, with a the reversion. With
// H(t) = (1 − e^(−at)) / a, a bond that pays 1 at T is worth P(0, T) exp(−H(T) x − H(T)² ζ(t) / 2) in units of the
// numeraire, which is 1 today. So the mean of such a deflated value is a price, and a step of any length is exact.
import { normCdf, solve, type Int, type Random } from 'pathwise';
import { requireOneEach, requirePositive } from '../parts/checks.js';
import { expectedIntrinsic } from '../parts/smoothing.js';
import {
  annuity,
  curveAt,
  legOf,
  parRate,
  swapDates,
  timeOf,
  type Curve,
  type FixedLeg,
  type RateConventions,
} from './curves.js';
import { addBusinessDays } from './dates.js';

/** The short rate's volatility is `vols[i]` up to `times[i]`, and the last goes on beyond. */
export interface HullWhite {
  curve: Curve;
  reversion: number;
  times: number[];
  vols: number[];
}

/** The right, at `expiry`, to enter a swap. */
export interface SwaptionTerms {
  expiry: number;
  leg: FixedLeg;
}

export interface SwaptionQuote extends SwaptionTerms {
  /** Bachelier's volatility of the swap rate. */
  vol: number;
  /** At the money, if it is left out. */
  strike?: number;
}

/** For a swap that starts and ends so many months after the spot date. The option expires a spot lag before it starts. */
export function swaptionTerms(market: RateConventions, from: Int, to: Int): SwaptionTerms {
  const dates = swapDates(market, from, to, market.fixedMonths);
  const expiry = timeOf(market, addBusinessDays(dates[0], -market.spotLag, market.holidays));
  return { expiry, leg: legOf(market, dates, market.fixedDayCount) };
}

/** ∫ e^(rate · s) ds from 0 to `time`. Near a rate of 0, the series keeps the derivative's digits. */
function grown(rate: number, time: number): number {
  const z = rate * time;
  return Math.abs(z) < 1e-3 ? time * (1 + (z / 2) * (1 + (z / 3) * (1 + (z / 4) * (1 + z / 5)))) : Math.expm1(z) / rate;
}

/** ζ(t). */
function stateVariance({ reversion, times, vols }: HullWhite, time: number): number {
  let [variance, start] = [0, 0];
  for (let i = 0; i < vols.length && start < time; i++) {
    const end = i < vols.length - 1 && times[i] < time ? times[i] : time;
    variance += vols[i] ** 2 * (grown(2 * reversion, end) - grown(2 * reversion, start));
    start = end;
  }
  return variance;
}

/** The state at `to`, from that at `from`, by one draw. */
export function hullWhiteStep(model: HullWhite, state: number, from: number, to: number, rng: Random): number {
  if (!(to >= from)) throw new Error(`a Hull-White step cannot go back, from ${from} to ${to} years`);
  return rng.normal(state, to > from ? Math.sqrt(stateVariance(model, to) - stateVariance(model, from)) : 0);
}

/** Payments whose deflated value is Σ weights[k] exp(−loadings[k] x). */
export interface Flows {
  weights: number[];
  loadings: number[];
}

/** Amounts that are paid at `times`, ready to be valued on any path at the earlier time `now`. */
export function hullWhiteFlows(
  model: HullWhite,
  now: number,
  times: readonly number[],
  amounts: readonly number[],
): Flows {
  requireOneEach('amounts', amounts.length, 'times', times.length);
  for (const time of times)
    if (!(time >= now)) throw new Error(`a payment at ${time} years is past at ${now}; leave it out of the flows`);
  const variance = stateVariance(model, now);
  const loadings = times.map((time) => grown(-model.reversion, time));
  const weights = times.map(
    (time, k) => amounts[k] * curveAt(model.curve, time) * Math.exp((-variance * loadings[k] ** 2) / 2),
  );
  return { weights, loadings };
}

/** What the flows are worth in a state, discounted to today along the path. */
export const deflatedValue = ({ weights, loadings }: Flows, state: number): number =>
  weights.reduce((sum, weight, k) => sum + weight * Math.exp(-loadings[k] * state), 0);

/** What a payer swap on a notional of 1 comes to, at each of its leg's times. */
export function payerAmounts({ times, accruals }: FixedLeg, strike: number): number[] {
  return times.map((_, k) => (k === 0 ? 1 : -strike * accruals[k - 1] - (k === accruals.length ? 1 : 0)));
}

/** A payer swap's payments: what each is worth today, and its H less that of the swap's start. */
function payerBonds(curve: Curve, reversion: number, leg: FixedLeg, strike: number): Flows {
  return {
    weights: payerAmounts(leg, strike).map((amount, k) => amount * curveAt(curve, leg.times[k])),
    loadings: leg.times.map((time) => grown(-reversion, time) - grown(-reversion, leg.times[0])),
  };
}

/** Jamshidian's formula: the swap has value on one side of a single state. `sign` is 1 for a payer. */
function jamshidian({ weights, loadings }: Flows, sign: number, sd: number): number {
  const swapAt = (x: number): number =>
    weights.reduce((sum, weight, k) => sum + weight * Math.exp(-loadings[k] * (x + (loadings[k] * sd * sd) / 2)), 0);
  // The first period's bond moves by a factor of e² or more across this, and the last one's does not overflow.
  const longest = loadings[loadings.length - 1];
  const reach = Math.min(2 / loadings[1], 200 / longest) + longest * sd * sd;
  const boundary = solve(swapAt, -reach, reach);
  return weights.reduce(
    (sum, weight, k) => sum + sign * weight * normCdf(-sign * (boundary / sd + loadings[k] * sd)),
    0,
  );
}

/** Today's value of a European swaption on a notional of 1. */
export function hullWhiteSwaption(
  model: HullWhite,
  kind: 'payer' | 'receiver',
  { expiry, leg }: SwaptionTerms,
  strike: number,
): number {
  requirePositive('expiry', expiry);
  const bonds = payerBonds(model.curve, model.reversion, leg, strike);
  return jamshidian(bonds, kind === 'payer' ? 1 : -1, Math.sqrt(stateVariance(model, expiry)));
}

/** The model that gives each quote back, with one volatility up to each expiry. A swaption depends only on ζ at its expiry. */
export function calibrateHullWhite(curve: Curve, reversion: number, quotes: readonly SwaptionQuote[]): HullWhite {
  if (quotes.length === 0) throw new Error('a Hull-White model needs a swaption quote');
  const [times, vols]: number[][] = [[], []];
  let [start, before] = [0, 0];
  quotes.forEach(({ expiry, leg, vol, strike: given }, i) => {
    if (!(expiry > start))
      throw new Error(`swaption quotes must be in order of expiry, but one at ${expiry} years follows ${start}`);
    if (!(vol > 0)) throw new Error(`the volatility of swaption quote ${i} must be above 0, not ${vol}`);
    const [forward, level, rateSd] = [parRate(curve, leg), annuity(curve, leg), vol * Math.sqrt(expiry)];
    const strike = given ?? forward;
    const premium = level * expectedIntrinsic('call', forward, rateSd, strike);
    const bonds = payerBonds(curve, reversion, leg, strike);
    // To first order, the swap's value moves by this much for each unit of the state.
    const exposure = -bonds.weights.reduce((sum, weight, k) => sum + weight * bonds.loadings[k], 0);
    const rough = (level * rateSd) / exposure;
    const variance = solve((sd) => jamshidian(bonds, 1, sd) - premium, rough / 3, rough * 3) ** 2;
    if (!(variance > before))
      throw new Error(
        `the volatility of swaption quote ${i}, ${vol}, is too low after those before it; raise it, or the reversion`,
      );
    times.push(expiry);
    vols.push(Math.sqrt((variance - before) / (grown(2 * reversion, expiry) - grown(2 * reversion, start))));
    [start, before] = [expiry, variance];
  });
  return { curve, reversion, times, vols };
}
