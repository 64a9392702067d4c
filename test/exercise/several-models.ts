// Models that can exercise several times on a path, on the lognormal asset of models.ts.
import type { Holder, Random } from 'pathwise';
import { discount, put, putAt, step, type Params } from './models.js';

const withStrike = (p: Params, strike: number): Params => ({ ...p, strike });

/** Each trade has draws of its own. @differentiable */
export const oneAfterAnother = (p: Params, rng: Random, holder: Holder): number =>
  put(p, rng, holder) + put(withStrike(p, p.call), rng, holder);

/** Two puts are bought and one is sold. @differentiable */
export function sideBySide(p: Params, rng: Random, holder: Holder): number {
  const [strikes, sizes, alive] = [[p.strike, p.call, p.barrier], [2, -1, 1], [true, true, true]]; // prettier-ignore
  let [s, total] = [p.spot, 0];
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    for (let k = 0; k < strikes.length; k++) {
      const value = putAt(withStrike(p, strikes[k]), i, s);
      if (alive[k] && holder.exercises(value, s)) {
        total += sizes[k] * value;
        alive[k] = false;
      }
    }
  }
  return total;
}

/** A real input sets each trade's count of dates, so no loop has a known length. @differentiable */
export function ofUnknownLength(p: Params, rng: Random, holder: Holder): number {
  const dates = Math.round(p.barrier / 3.5);
  let total = 0;
  for (const size of [3, -1]) total += size * put({ ...p, dates }, rng, holder);
  return total;
}

function swingOf(p: Params, rng: Random, asks: (value: number, s: number, left: number) => boolean, fee = 0): number {
  let [s, paid, left] = [p.spot, 0, 3];
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    const value = discount(p, i) * (p.strike - s);
    if (left > 0 && asks(value, s, left)) {
      paid += value;
      left--;
    }
  }
  return paid - (left > 1 ? fee : 0);
}

/** @differentiable */
export const swing = (p: Params, rng: Random, holder: Holder): number =>
  swingOf(p, rng, (value, s, left) => holder.exercises(value, s, left));
/** @differentiable */
export const askingInTheMoney = (p: Params, rng: Random, holder: Holder): number =>
  swingOf(p, rng, (value, s, left) => value > 0 && holder.exercises(value, 3 - left, s));
/** A fee is due unless two rights are used. @differentiable */
export const takeOrPay = (p: Params, rng: Random, holder: Holder): number =>
  swingOf(p, rng, (value, s, left) => holder.exercises(value, s, left), 5);
/** @differentiable */
export const uncounted = (p: Params, rng: Random, holder: Holder): number =>
  swingOf(p, rng, (value, s) => holder.exercises(value, s));
/** @differentiable */
export const swingAndPut = (p: Params, rng: Random, holder: Holder): number =>
  swing(p, rng, holder) + put(p, rng, holder);

/** Any number of rights, but a date must pass between two. @differentiable */
export function resting(p: Params, rng: Random, holder: Holder): number {
  let [s, paid, last] = [p.spot, 0, -1];
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    if (i > last + 1 && holder.exercises(putAt(p, i, s), s)) {
      paid += putAt(p, i, s);
      last = i;
    }
  }
  return paid;
}

/** In the first half, the right to buy the put for 5. @differentiable */
export function compound(p: Params, rng: Random, holder: Holder): number {
  let [s, paid, isOwned] = [p.spot, 0, false];
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    if (isOwned) {
      if (holder.exercises(putAt(p, i, s), s)) return paid + putAt(p, i, s);
    } else if (2 * i <= p.dates && holder.exercises(-5 * discount(p, i), s)) {
      paid = -5 * discount(p, i);
      isOwned = true;
    }
  }
  return paid;
}
