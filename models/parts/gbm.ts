// Geometric Brownian motion.
import type { Random } from 'pathwise';
import { requireNonNegative, requireOffStrike, requirePositive } from './checks.js';
import type { OptionKind } from './payoffs.js';

/** Rates are yearly and continuously compounded. */
export interface Gbm {
  spot: number;
  /** @unit % */
  vol: number;
  /** @unit bp */
  rate: number;
  /** @unit bp */
  dividend: number;
}

export interface VanillaOption extends Gbm {
  kind: OptionKind;
  /** @contract */
  strike: number;
  /** @unit years @contract */
  maturity: number;
}

/** The standard deviation of a log return. At time 0 the root's slope is infinite, and an option's is not. */
export const deviation = (vol: number, time: number): number => (time > 0 ? vol * Math.sqrt(time) : 0);

export const forwardOf = (p: VanillaOption): number => p.spot * Math.exp((p.rate - p.dividend) * p.maturity);

export const discountOf = (p: { rate: number; maturity: number }): number => Math.exp(-p.rate * p.maturity);

/** The log of the spot, `dt` years later. Exact for a step of any size. */
export function gbmStep(market: Gbm, logSpot: number, dt: number, rng: Random): number {
  const sd = deviation(market.vol, dt);
  return rng.normal(logSpot + ((market.rate - market.dividend) * dt - (sd * sd) / 2), sd);
}

export function checkVanilla(p: VanillaOption): void {
  requirePositive('spot', p.spot);
  requirePositive('strike', p.strike);
  requireNonNegative('vol', p.vol);
  requireNonNegative('maturity', p.maturity);
  if (p.vol === 0) requireOffStrike('vol', forwardOf(p), p.strike);
  if (p.maturity === 0) requireOffStrike('maturity', p.spot, p.strike);
}

/** For a contract that watches the path, whose Greeks have no limit as the path stops moving. */
export function checkMoving(p: Gbm & { maturity: number }): void {
  requirePositive('spot', p.spot);
  requirePositive('vol', p.vol);
  requirePositive('maturity', p.maturity);
}
