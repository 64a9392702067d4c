import type { Int, Random } from 'pathwise';
import { dupireVol, impliedSurface } from './market/surface.js';
import { requireOneEach, requirePositive } from './parts/checks.js';
import { correlatedNormals, lowerFactor } from './parts/correlation.js';
import { phoenixPayoff, type PhoenixTerms } from './parts/phoenix.js';

export interface QuotedAsset {
  /** Labels its Greeks. */
  name?: string;
  spot: number;
  /** The level that was fixed when the note was struck. @contract */
  initial: number;
  /** @unit bp */
  dividend: number;
  /** @unit months */
  expiryMonths: Int[];
  strikes: number[];
  /** Implied volatilities. @unit % @labels expiryMonths strikes */
  vols: number[][];
}

/** A Phoenix note on the asset that has done worst. Its barriers and its strike are shares of the initial levels. */
export interface WorstOfAutocallable extends PhoenixTerms {
  assets: QuotedAsset[];
  /** @unit % */
  correlations: number[][];
  /** @unit bp */
  rate: number;
  /** To maturity. @unit months */
  months: Int;
  stepsPerDate: Int;
}

export const worstOfAutocallableParams: WorstOfAutocallable = {
  assets: [
    {
      name: 'Index',
      spot: 100,
      initial: 100,
      dividend: 0.02,
      expiryMonths: [6, 12, 24],
      strikes: [60, 80, 100, 120, 150],
      vols: [
        [0.32, 0.255, 0.205, 0.175, 0.165],
        [0.3, 0.248, 0.21, 0.185, 0.17],
        [0.28, 0.242, 0.215, 0.196, 0.18],
      ],
    },
    {
      name: 'Stock',
      spot: 52,
      initial: 50,
      dividend: 0.01,
      expiryMonths: [6, 12, 24],
      strikes: [30, 40, 50, 60, 75],
      vols: [
        [0.38, 0.32, 0.28, 0.255, 0.245],
        [0.36, 0.312, 0.28, 0.26, 0.247],
        [0.34, 0.305, 0.28, 0.264, 0.25],
      ],
    },
  ],
  correlations: [
    [1, 0.6],
    [0.6, 1],
  ],
  rate: 0.03,
  notional: 100,
  months: 24,
  dates: 4,
  stepsPerDate: 12,
  callBarrier: 1,
  couponBarrier: 0.8,
  coupon: 0.04,
  memory: true,
  protectionBarrier: 0.65,
  strike: 1,
};

/** @differentiable */
export function worstOfAutocallable(p: WorstOfAutocallable, rng: Random): number {
  const { assets, rate } = p;
  requirePositive('months', p.months);
  requirePositive('stepsPerDate', p.stepsPerDate);
  if (assets.length === 0) throw new Error('assets is empty');
  requireOneEach('correlations', p.correlations.length, 'assets', assets.length);
  const factor = lowerFactor(p.correlations);
  const surfaces = assets.map(({ spot, dividend, expiryMonths, strikes, vols }) =>
    impliedSurface({ spot, rate, dividend, expiries: expiryMonths.map((months) => months / 12), strikes, vols }),
  );
  const logInitials = assets.map(({ initial }) => {
    requirePositive('initial', initial);
    return Math.log(initial);
  });
  const maturity = p.months / 12;
  const dt = maturity / p.dates / p.stepsPerDate;

  const logSpots = surfaces.map(({ logSpot }) => logSpot);
  return phoenixPayoff(p, { rate, maturity }, (date) => {
    for (let step = 0; step < p.stepsPerDate; step++) {
      const time = ((date - 1) * p.stepsPerDate + step + 0.5) * dt;
      const shocks = correlatedNormals(factor, rng);
      surfaces.forEach((surface, i) => {
        const sd = dupireVol(surface, time, logSpots[i]) * Math.sqrt(dt);
        logSpots[i] += surface.drift * dt + sd * (shocks[i] - sd / 2);
      });
    }
    return logSpots.reduce((worst, logSpot, i) => Math.min(worst, logSpot - logInitials[i]), Infinity);
  });
}
