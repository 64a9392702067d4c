import type { Int, Random } from 'pathwise';
import { requireNonNegative, requirePositive } from './parts/checks.js';
import { discountOf } from './parts/gbm.js';
import { intrinsic, type OptionKind } from './parts/payoffs.js';

export interface Heston {
  spot: number;
  /** @unit bp */
  rate: number;
  /** @unit bp */
  dividend: number;
  /** Today's variance, which reverts to `longRun` at the speed `reversion`. @unit % */
  variance: number;
  reversion: number;
  /** @unit % */
  longRun: number;
  /** @unit % */
  volOfVol: number;
  /** Of the spot with its variance. @unit % */
  correlation: number;
}

export interface HestonOption extends Heston {
  kind: OptionKind;
  /** @contract */
  strike: number;
  /** @unit years @contract */
  maturity: number;
  steps: Int;
}

export const hestonParams: HestonOption = {
  kind: 'call',
  spot: 100,
  strike: 100,
  rate: 0.03,
  dividend: 0,
  maturity: 1,
  variance: 0.04,
  reversion: 2,
  longRun: 0.05,
  volOfVol: 0.3,
  correlation: -0.7,
  steps: 100,
};

/**
 * Moves `state`, in place, by `dt` years and two draws. The next variance is a lognormal with the exact mean and
 * variance. It never reaches 0, where an Euler step's root has an infinite slope that ruins the Greeks.
 */
export function hestonStep(
  market: Heston,
  state: { logSpot: number; variance: number },
  dt: number,
  rng: Random,
): void {
  const { reversion, longRun, volOfVol, correlation } = market;
  const { variance } = state;
  const reverted = -Math.expm1(-reversion * dt);
  const span = reverted / reversion;
  const mean = variance + (longRun - variance) * reverted;
  const dispersion = (span * (variance * (1 - reverted) + (longRun * reverted) / 2)) / (mean * mean);
  // sd² is log(ratio). Written so, it keeps its slope where volOfVol is 0.
  const ratio = 1 + 1e-15 + volOfVol * volOfVol * dispersion;
  const sd = volOfVol * Math.sqrt((dispersion * Math.log(ratio)) / (ratio - 1));
  const shock = rng.normal();
  state.variance = mean * Math.exp(sd * (shock - sd / 2));

  const spotSd = Math.sqrt(longRun * dt + (variance - longRun) * span);
  const drift = (market.rate - market.dividend) * dt + spotSd * (correlation * shock - spotSd / 2);
  state.logSpot = rng.normal(state.logSpot + drift, spotSd * Math.sqrt(1 - correlation * correlation));
}

export function checkHeston(market: Heston): void {
  const { correlation } = market;
  requirePositive('spot', market.spot);
  requireNonNegative('variance', market.variance);
  requirePositive('reversion', market.reversion);
  requirePositive('longRun', market.longRun);
  requireNonNegative('volOfVol', market.volOfVol);
  if (!(Math.abs(correlation) < 1)) throw new Error(`correlation must be above -1 and below 1, not ${correlation}`);
}

/** @differentiable */
export function heston(p: HestonOption, rng: Random): number {
  checkHeston(p);
  requirePositive('strike', p.strike);
  requirePositive('maturity', p.maturity);
  requirePositive('steps', p.steps);
  const state = { logSpot: Math.log(p.spot), variance: p.variance };
  for (let i = 0; i < p.steps; i++) hestonStep(p, state, p.maturity / p.steps, rng);
  return discountOf(p) * intrinsic(p.kind, Math.exp(state.logSpot), p.strike);
}
