// Five options on the average of a basket, watched continuously, with levels coupled as in Giles, "Multilevel Monte
// Carlo for basket options". Give `multilevel` the option `coarse: 'coarse'`.
//
// On Euler paths the average is only looked at between steps. On Milstein paths it is a Brownian bridge within each
// step, which gives its integral, its minimum and its chance of crossing a barrier; a digital's last step is taken by
// its expectation. A coarse path gets the middle of each of its steps from the fine path's draws.
import type { Int, Random } from 'pathwise';
import { requireAllPositive, requireOneEach, requirePositive } from '../parts/checks.js';
import { discountOf } from '../parts/gbm.js';
import { bridgeSurvival, expectedDigital } from '../parts/smoothing.js';
import { growth, type Scheme } from './schemes.js';

export interface SteppedBasket {
  /** Calls on the last value, on the mean over time, at the lowest value, down-and-out; or 100 above the strike. */
  payoff: 'european' | 'asian' | 'lookback' | 'barrier' | 'digital';
  scheme: Scheme;
  spots: number[];
  /** @unit % */
  vols: number[];
  /** Between any two assets. @unit % */
  correlation: number;
  /** @contract */
  strike: number;
  /** @contract */
  barrier: number;
  /** @unit bp */
  rate: number;
  /** @unit years @contract */
  maturity: number;
  steps: Int;
  /** Takes the steps two at a time, on the same draws. */
  coarse: boolean;
}

export const steppedBasketParams: SteppedBasket = {
  payoff: 'european',
  scheme: 'milstein',
  spots: [100, 100, 100, 100, 100],
  vols: [0.2, 0.25, 0.3, 0.35, 0.4],
  correlation: 0.25,
  strike: 100,
  barrier: 85,
  rate: 0.05,
  maturity: 1,
  steps: 32,
  coarse: false,
};

const DIGITAL_CASH = 100;
/** How far a Brownian minimum lies below the least of its sampled values, in a step's standard deviations. */
const UNDERSHOOT = 0.5826;

/** What is known of the average's path so far. */
interface Watch {
  integral: number;
  lowest: number;
  survival: number;
}

function check(p: SteppedBasket): void {
  const assets = p.spots.length;
  requirePositive('the number of spots', assets);
  requireOneEach('vols', p.vols.length, 'spots', assets);
  requireAllPositive('spots', p.spots);
  requireAllPositive('vols', p.vols);
  requirePositive('maturity', p.maturity);
  requirePositive('steps', p.steps);
  if (!(p.correlation < 1 && 1 + (assets - 1) * p.correlation > 0))
    throw new Error(`correlation must be below 1 and above -1 / (assets - 1), not ${p.correlation}`);
  if (p.coarse && p.steps % 2 !== 0) throw new Error(`a coarse path needs an even number of steps, not ${p.steps}`);
}

const averageOf = (spots: number[]): number => spots.reduce((sum, spot) => sum + spot, 0) / spots.length;

/** The variance of the average, per year. */
function varianceOf(p: SteppedBasket, spots: number[]): number {
  let [sum, squares] = [0, 0];
  for (let i = 0; i < spots.length; i++) {
    sum += p.vols[i] * spots[i];
    squares += (p.vols[i] * spots[i]) ** 2;
  }
  return ((1 - p.correlation) * squares + p.correlation * sum * sum) / spots.length ** 2;
}

/** Draws one fine step and adds it to each asset's Brownian increment. Gives the move that it makes in the average. */
function drawStep(p: SteppedBasket, spots: number[], increments: number[], rng: Random): number {
  const assets = spots.length;
  const own = Math.sqrt(1 - p.correlation);
  const common = (Math.sqrt(1 + (assets - 1) * p.correlation) - own) / assets;
  const sd = Math.sqrt(p.maturity / p.steps);
  const normals = spots.map(() => rng.normal());
  const shared = common * assets * averageOf(normals);
  let move = 0;
  for (let i = 0; i < assets; i++) {
    const dw = sd * (own * normals[i] + shared);
    increments[i] += dw;
    move += p.vols[i] * spots[i] * dw;
  }
  return move / assets;
}

/** The draw that a bridge needs for its integral or its minimum. */
function drawInside(p: SteppedBasket, rng: Random): number {
  if (p.scheme === 'euler') return 0;
  return p.payoff === 'asian' ? rng.normal() : p.payoff === 'lookback' ? rng.uniform() : 0;
}

function watchBridge(watch: Watch, p: SteppedBasket, from: number, to: number, variance: number, inside: number): void {
  const dt = p.maturity / p.steps;
  if (p.payoff === 'asian') watch.integral += dt * ((from + to) / 2 + Math.sqrt((variance * dt) / 12) * inside);
  if (p.payoff === 'barrier') watch.survival *= bridgeSurvival(from - p.barrier, to - p.barrier, variance * dt);
  if (p.payoff === 'lookback') {
    const spread = Math.sqrt((to - from) ** 2 - 2 * variance * dt * Math.log(inside));
    watch.lowest = Math.min(watch.lowest, (from + to - spread) / 2);
  }
}

function watchEnds(watch: Watch, p: SteppedBasket, from: number, to: number, variance: number, dt: number): void {
  if (p.payoff === 'asian') watch.integral += (dt * (from + to)) / 2;
  if (p.payoff === 'barrier' && Math.min(from, to) <= p.barrier) watch.survival = 0;
  if (p.payoff === 'lookback') watch.lowest = Math.min(watch.lowest, to - UNDERSHOOT * Math.sqrt(variance * dt));
}

function takeStep(watch: Watch, p: SteppedBasket, spots: number[], dt: number, rng: Random): void {
  const [from, variance] = [averageOf(spots), varianceOf(p, spots)];
  const increments = spots.map(() => 0);
  const firstMove = drawStep(p, spots, increments, rng);
  const firstInside = drawInside(p, rng);
  const secondMove = p.coarse ? drawStep(p, spots, increments, rng) : 0;
  const secondInside = p.coarse ? drawInside(p, rng) : 0;
  for (let i = 0; i < spots.length; i++) spots[i] *= growth(p.scheme, p.rate, p.vols[i], dt, increments[i]);
  const to = averageOf(spots);

  if (p.scheme === 'euler') watchEnds(watch, p, from, to, variance, dt);
  else if (!p.coarse) watchBridge(watch, p, from, to, variance, firstInside);
  else {
    const middle = (from + to + firstMove - secondMove) / 2;
    watchBridge(watch, p, from, middle, variance, firstInside);
    watchBridge(watch, p, middle, to, variance, secondInside);
  }
}

/** A coarse path draws the first half of its last step, so that both paths leave the same time to the expectation. */
function chanceAboveStrike(p: SteppedBasket, spots: number[], dt: number, rng: Random): number {
  const increments = spots.map(() => 0);
  const mean = averageOf(spots) * (1 + p.rate * dt) + (p.coarse ? drawStep(p, spots, increments, rng) : 0);
  return expectedDigital('call', mean, Math.sqrt((varianceOf(p, spots) * p.maturity) / p.steps), p.strike);
}

function payoffOf(p: SteppedBasket, watch: Watch, last: number): number {
  if (p.payoff === 'asian') return Math.max(watch.integral / p.maturity - p.strike, 0);
  if (p.payoff === 'lookback') return last - watch.lowest;
  if (p.payoff === 'digital') return last > p.strike ? DIGITAL_CASH : 0;
  return watch.survival * Math.max(last - p.strike, 0);
}

/** @differentiable */
export function steppedBasket(p: SteppedBasket, rng: Random): number {
  check(p);
  const steps = p.coarse ? p.steps / 2 : p.steps;
  const dt = p.maturity / steps;
  const isConditioned = p.payoff === 'digital' && p.scheme === 'milstein';
  const spots = p.spots.slice();
  const watch = { integral: 0, lowest: averageOf(spots), survival: 1 };
  for (let step = isConditioned ? 1 : 0; step < steps; step++) takeStep(watch, p, spots, dt, rng);
  if (isConditioned) return discountOf(p) * DIGITAL_CASH * chanceAboveStrike(p, spots, dt, rng);
  return discountOf(p) * payoffOf(p, watch, averageOf(spots));
}
