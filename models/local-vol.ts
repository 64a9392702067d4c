import type { Int, Random } from 'pathwise';
import { requireAllPositive, requireGrid, requirePositive, requireRising } from './parts/checks.js';
import { discountOf, gbmStep } from './parts/gbm.js';
import { bracket } from './parts/interpolation.js';
import { intrinsic, type OptionKind } from './parts/payoffs.js';

/** `vols[i][j]` is the local volatility at `times[i]` with the spot at `levels[j]`. */
export interface VolSurface {
  /** @unit years */
  times: number[];
  levels: number[];
  /** @unit % @labels times levels */
  vols: number[][];
}

export interface LocalVolOption extends VolSurface {
  kind: OptionKind;
  spot: number;
  /** @contract */
  strike: number;
  /** @unit bp */
  rate: number;
  /** @unit bp */
  dividend: number;
  /** @unit years @contract */
  maturity: number;
  steps: Int;
}

export const localVolParams: LocalVolOption = {
  kind: 'call',
  spot: 100,
  strike: 100,
  rate: 0.03,
  dividend: 0,
  maturity: 1,
  steps: 48,
  times: [0, 0.25, 0.5, 1],
  levels: [60, 80, 95, 105, 120, 150],
  vols: [
    [0.36, 0.28, 0.22, 0.19, 0.17, 0.19],
    [0.34, 0.27, 0.22, 0.19, 0.175, 0.185],
    [0.32, 0.26, 0.22, 0.2, 0.18, 0.18],
    [0.3, 0.25, 0.22, 0.205, 0.19, 0.18],
  ],
};

function checkSurface({ times, levels, vols }: VolSurface): void {
  requireRising('times', times);
  requireRising('levels', levels);
  requireAllPositive('levels', levels);
  requireGrid(vols, 'times', times.length, 'levels', levels.length);
}

/** Bilinear between the nodes, and flat beyond them. */
export function localVolAt(surface: VolSurface, time: number, spot: number): number {
  const when = bracket(surface.times, time);
  const where = bracket(surface.levels, spot);
  const along = (row: readonly number[]): number => row[where.low] + where.share * (row[where.high] - row[where.low]);
  const early = along(surface.vols[when.low]);
  return early + when.share * (along(surface.vols[when.high]) - early);
}

/** @differentiable */
export function localVol(p: LocalVolOption, rng: Random): number {
  requirePositive('spot', p.spot);
  requirePositive('strike', p.strike);
  requirePositive('maturity', p.maturity);
  requirePositive('steps', p.steps);
  checkSurface(p);
  const dt = p.maturity / p.steps;
  let logSpot = Math.log(p.spot);
  for (let i = 0; i < p.steps; i++) {
    const spot = Math.exp(logSpot);
    const vol = localVolAt(p, (i + 0.5) * dt, spot);
    logSpot = gbmStep({ spot, vol, rate: p.rate, dividend: p.dividend }, logSpot, dt, rng);
  }
  return discountOf(p) * intrinsic(p.kind, Math.exp(logSpot), p.strike);
}
