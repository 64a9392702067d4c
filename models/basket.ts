import type { Random } from 'pathwise';
import {
  requireAllNonNegative,
  requireAllPositive,
  requireOffStrike,
  requireOneEach,
  requirePositive,
} from './parts/checks.js';
import { correlatedNormals, lowerFactor } from './parts/correlation.js';
import { discountOf } from './parts/gbm.js';
import { intrinsic, type OptionKind } from './parts/payoffs.js';

export interface BasketOption {
  /** Names the assets in tables and reports. */
  names?: string[];
  kind: OptionKind;
  /** @labels names */
  spots: number[];
  /** Units held of each asset. A negative one makes a spread. @contract @labels names */
  weights: number[];
  /** @unit % @labels names */
  vols: number[];
  /** @unit bp @labels names */
  dividends: number[];
  /** @unit % @labels names names */
  correlations: number[][];
  /** @contract */
  strike: number;
  /** @unit bp */
  rate: number;
  /** @unit years @contract */
  maturity: number;
}

export const basketParams: BasketOption = {
  kind: 'call',
  spots: [100, 95, 105],
  weights: [0.4, 0.3, 0.3],
  vols: [0.2, 0.3, 0.25],
  dividends: [0.01, 0, 0.02],
  correlations: [
    [1, 0.5, 0.3],
    [0.5, 1, 0.4],
    [0.3, 0.4, 1],
  ],
  strike: 100,
  rate: 0.05,
  maturity: 1,
};

const holdingForward = (p: BasketOption, i: number): number =>
  p.weights[i] * p.spots[i] * Math.exp((p.rate - p.dividends[i]) * p.maturity);

function checkBasket(p: BasketOption): void {
  const assets = p.spots.length;
  requirePositive('the number of spots', assets);
  requireOneEach('weights', p.weights.length, 'spots', assets);
  requireOneEach('vols', p.vols.length, 'spots', assets);
  requireOneEach('dividends', p.dividends.length, 'spots', assets);
  requireOneEach('correlations', p.correlations.length, 'spots', assets);
  requireAllPositive('spots', p.spots);
  requireAllNonNegative('vols', p.vols);
  requirePositive('maturity', p.maturity);
  const forward = p.spots.reduce((sum, _, i) => sum + holdingForward(p, i), 0);
  if (p.vols.every((vol) => vol === 0)) requireOffStrike('vols', forward, p.strike);
}

/** @differentiable */
export function basket(p: BasketOption, rng: Random): number {
  checkBasket(p);
  const shocks = correlatedNormals(lowerFactor(p.correlations), rng);
  let final = 0;
  for (let i = 0; i < p.spots.length; i++) {
    const sd = p.vols[i] * Math.sqrt(p.maturity);
    final += holdingForward(p, i) * Math.exp(sd * (shocks[i] - sd / 2));
  }
  return discountOf(p) * intrinsic(p.kind, final, p.strike);
}
