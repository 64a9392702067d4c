// The volatility that gives a premium back. Premiums are undiscounted.
import { solve } from 'pathwise';
import { requirePositive } from '../parts/checks.js';
import { blackValue, intrinsic, type OptionKind } from '../parts/payoffs.js';
import { expectedIntrinsic } from '../parts/smoothing.js';

/** By parity it is also the value of the option that is out of the money, whose formula keeps its digits. */
function timeValueOf(kind: OptionKind, premium: number, forward: number, strike: number): number {
  const floor = intrinsic(kind, forward, strike);
  if (!(premium > floor))
    throw new Error(
      `a premium of ${premium} has no implied volatility: it must be above the intrinsic value, ${floor}`,
    );
  // Not `floor`, whose corner at the money the other option's value would not cancel.
  return outOfTheMoney(forward, strike) === kind
    ? premium
    : premium - (kind === 'call' ? forward - strike : strike - forward);
}

const outOfTheMoney = (forward: number, strike: number): OptionKind => (strike < forward ? 'put' : 'call');

/** Black's lognormal volatility. */
export function impliedVol(
  kind: OptionKind,
  premium: number,
  forward: number,
  strike: number,
  maturity: number,
): number {
  requirePositive('forward', forward);
  requirePositive('strike', strike);
  requirePositive('maturity', maturity);
  const ceiling = kind === 'call' ? forward : strike;
  if (!(premium < ceiling))
    throw new Error(`a premium of ${premium} has no implied volatility: it must be below ${ceiling}`);
  const [side, value] = [outOfTheMoney(forward, strike), timeValueOf(kind, premium, forward, strike)];
  return solve((sd) => blackValue(side, forward, sd, strike) - value, 0, 20) / Math.sqrt(maturity);
}

/** Bachelier's normal volatility. */
export function impliedNormalVol(
  kind: OptionKind,
  premium: number,
  forward: number,
  strike: number,
  maturity: number,
): number {
  requirePositive('maturity', maturity);
  const [side, value] = [outOfTheMoney(forward, strike), timeValueOf(kind, premium, forward, strike)];
  // The option is worth more than 0.39 sd, less half its distance from the money.
  const most = 3 * (value + Math.abs(forward - strike));
  return solve((sd) => expectedIntrinsic(side, forward, sd, strike) - value, 0, most) / Math.sqrt(maturity);
}
