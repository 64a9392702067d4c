// Rights to exercise, written in the ways that users write them. All but `bestOf` are on one lognormal asset.
import type { Holder, Random } from 'pathwise';

export const params = { spot: 36, strike: 40, vol: 0.3, rate: 0.06, dates: 8, coupon: 0.3, call: 39, barrier: 28 };
export type Params = typeof params;

export const step = (p: Params, rng: Random): number =>
  Math.exp((p.rate - 0.5 * p.vol ** 2) / p.dates + (p.vol / Math.sqrt(p.dates)) * rng.normal());
export const discount = (p: Params, i: number): number => Math.exp((-p.rate * i) / p.dates);
export const putAt = (p: Params, i: number, s: number): number => discount(p, i) * Math.max(p.strike - s, 0);

/** @differentiable */
export function put(p: Params, rng: Random, holder: Holder): number {
  let s = p.spot;
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    if (holder.exercises(putAt(p, i, s), s)) return putAt(p, i, s);
  }
  return 0;
}

/** @differentiable */
export function withFlag(p: Params, rng: Random, holder: Holder): number {
  let [s, payoff, done] = [p.spot, 0, false];
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    if (!done && holder.exercises(discount(p, i) * (p.strike - s), s)) {
      payoff = discount(p, i) * (p.strike - s);
      done = true;
    }
  }
  return payoff;
}

/** @differentiable */
export function askingInTheMoney(p: Params, rng: Random, holder: Holder): number {
  let [s, i] = [p.spot, 0];
  while (i < p.dates) {
    s *= step(p, rng);
    i++;
    if (s < 30) {
      if (holder.exercises(putAt(p, i, s), s)) return putAt(p, i, s);
    } else if (s < p.strike && holder.exercises(putAt(p, i, s), s)) return putAt(p, i, s);
  }
  return 0;
}

/** @differentiable */
export function collinear(p: Params, rng: Random, holder: Holder): number {
  let s = p.spot;
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    if (holder.exercises(putAt(p, i, s), s, 1e9 * s, i, 3 - s)) return putAt(p, i, s);
  }
  return 0;
}

/** @differentiable */
export function inArrays(p: Params, rng: Random, holder: Holder): number {
  const [state, history, flows] = [[p.spot], [p.spot], [0]];
  for (let half = 0; half < 2; half++) {
    for (let k = 0; k < p.dates / 2; k++) {
      state[0] *= step(p, rng);
      history.push(state[0]);
      const value = putAt(p, history.length - 1, state[0]);
      if (flows.length === 1 && holder.exercises(value, ...state)) flows.push(value);
    }
  }
  return flows.reduce((a, b) => a + b, 0);
}

/** @differentiable */
export function undiscounted(p: Params, rng: Random, holder: Holder): number {
  let s = p.spot;
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    if (holder.exercises(p.strike - s)) return putAt(p, i, s);
  }
  return 0;
}

/** @differentiable */
export function drawnAhead(p: Params, rng: Random, holder: Holder): number {
  const path = [p.spot];
  for (let i = 1; i <= p.dates; i++) path.push(path[i - 1] * step(p, rng));
  for (let i = 1; i <= p.dates; i++) if (holder.exercises(putAt(p, i, path[i]), path[i])) return putAt(p, i, path[i]);
  return 0;
}

/** @differentiable */
export function lockedOut(p: Params, rng: Random, holder: Holder): number {
  let s = p.spot;
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    if (holder.exercises(putAt(p, i, s), s) && i > 5) return putAt(p, i, s);
  }
  return 0;
}

/** @differentiable */
export function barredByValue(p: Params, rng: Random, holder: Holder): number {
  let s = p.spot;
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    if (holder.exercises(i > 5 ? putAt(p, i, s) : -Infinity, s)) return putAt(p, i, s);
  }
  return 0;
}

/** @differentiable */
export function knockOut(p: Params, rng: Random, holder: Holder): number {
  let s = p.spot;
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    if (s < p.barrier) return 0;
    if (holder.exercises(putAt(p, i, s), s)) return putAt(p, i, s);
  }
  return 0;
}

/** @differentiable */
export function knockIn(p: Params, rng: Random, holder: Holder): number {
  let [s, hit] = [p.spot, 0];
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    if (s < p.barrier) hit = 1;
    if (holder.exercises(hit * putAt(p, i, s), s, hit)) return hit * putAt(p, i, s);
  }
  return 0;
}

function couponPut(p: Params, rng: Random, holder: Holder, share: number): number {
  let [s, paid] = [p.spot, 0];
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    paid += (discount(p, i) * p.coupon * s ** 2) / 3600;
    if (holder.exercises(share * paid + putAt(p, i, s), s)) return paid + putAt(p, i, s);
  }
  return paid;
}

/** @differentiable */
export const couponsApart = (p: Params, rng: Random, holder: Holder): number => couponPut(p, rng, holder, 0);
/** @differentiable */
export const couponsInValue = (p: Params, rng: Random, holder: Holder): number => couponPut(p, rng, holder, 1);

/** Exercise starts a stream of payments. @differentiable */
export function paysAfter(p: Params, rng: Random, holder: Holder): number {
  let [s, paid, started] = [p.spot, 0, false];
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    if (started) paid += discount(p, i) * (p.strike - s);
    else started = holder.exercises(p.strike - s, s);
  }
  return paid;
}

/** Pays coupons and then the asset, up to the strike; the issuer can end it at the call price. */
function note(p: Params, rng: Random, calls: (price: number, s: number, paid: number) => boolean): number {
  let [s, paid] = [p.spot, 0];
  for (let i = 1; i < p.dates; i++) {
    s *= step(p, rng);
    paid += discount(p, i) * p.coupon;
    if (calls(discount(p, i) * p.call, s, paid)) return paid + discount(p, i) * p.call;
  }
  return paid + discount(p, p.dates) * Math.min(s * step(p, rng), 1.5 * p.strike);
}

/** @differentiable */
export const shortNote = (p: Params, rng: Random, holder: Holder): number =>
  -note(p, rng, (price, s, paid) => holder.exercises(-(paid + price), s));
/** @differentiable */
export const negativeCall = (p: Params, rng: Random, holder: Holder): number =>
  note(p, rng, (price, s) => holder.exercises(-price, s));
/** @differentiable */
export const positiveCall = (p: Params, rng: Random, holder: Holder): number =>
  note(p, rng, (price, s) => holder.exercises(price, s));
/** @differentiable */
export const issuersGain = (p: Params, rng: Random, holder: Holder): number =>
  note(p, rng, (_price, s) => holder.exercises(s - p.call, s));
/** @differentiable */
export const undiscountedCall = (p: Params, rng: Random, holder: Holder): number =>
  note(p, rng, (_price, s) => holder.exercises(-p.call, s));
/** @differentiable */
export const callOfAnySize = (p: Params, rng: Random, holder: Holder): number =>
  (p.strike - p.spot) * negativeCall(p, rng, holder);
/** @differentiable */
export const shortPositiveCall = (p: Params, rng: Random, holder: Holder): number => -positiveCall(p, rng, holder);
/** @differentiable */
export const shortPut = (p: Params, rng: Random, holder: Holder): number => -put(p, rng, holder);

/** The issuer can buy the put back. @differentiable */
export function game(p: Params, rng: Random, holder: Holder): number {
  let s = p.spot;
  for (let i = 1; i <= p.dates; i++) {
    s *= step(p, rng);
    const value = putAt(p, i, s);
    if (holder.exercises(value, s)) return value;
    if (holder.exercises(-(value + 2), s)) return value + 2;
  }
  return 0;
}

/** @differentiable */
export const european = (p: Params, rng: Random): number => putAt(p, 1, p.spot * step(p, rng));

/** Andersen and Broadie's call on the best of independent assets. @differentiable */
export function bestOf(p: { spots: number[]; vol: number }, rng: Random, holder: Holder): number {
  const s = p.spots.slice();
  for (let i = 1; i <= 9; i++) {
    for (let k = 0; k < s.length; k++)
      s[k] *= Math.exp((0.05 - 0.1 - 0.5 * p.vol ** 2) / 3 + (p.vol / Math.sqrt(3)) * rng.normal());
    const value = Math.exp((-0.05 * i) / 3) * Math.max(Math.max(...s) - 100, 0);
    if (holder.exercises(value, ...s)) return value;
  }
  return 0;
}
