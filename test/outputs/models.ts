import { normCdf, type Holder, type Int, type Random } from 'pathwise';

export interface Market {
  spot: number;
  vol: number;
  strikes: number[];
  dates: Int;
}

export const market: Market = { spot: 100, vol: 0.2, strikes: [90, 100, 115], dates: 12 };

const step = (spot: number, vol: number, time: number, rng: Random): number =>
  spot * Math.exp(vol * Math.sqrt(time) * rng.normal() - (vol * vol * time) / 2);

/** @differentiable */
export function calls(p: Market, rng: Random) {
  const end = step(p.spot, p.vol, 1, rng);
  const trades = p.strikes.map((strike) => Math.max(end - strike, 0));
  return { total: trades.reduce((sum, trade) => sum + trade, 0), trades };
}

/** @differentiable */
export function total(p: Market, rng: Random): number {
  return calls(p, rng).total;
}

/** Digitals, a short one that cancels the first, and an output with no jump. @differentiable */
export function digitals(p: Market, rng: Random) {
  const end = step(p.spot, p.vol, 1, rng);
  const long = p.strikes.map((strike) => (end > strike ? 1 : 0));
  return { long, short: -long[0], asset: end > p.strikes[1] ? end : 0, forward: end };
}

/** @differentiable */
export function profile(p: Market, rng: Random) {
  const spots: number[] = [];
  for (let i = 0, spot = p.spot; i < p.dates; i++) spots.push((spot = step(spot, p.vol, 1 / p.dates, rng)));
  return { spots, exposure: spots.map((spot) => Math.max(spot - p.strikes[1], 0)) };
}

interface Desk {
  scale: number;
  rows: Int[];
  books: Record<string, number>;
  extra?: number;
}

export const desk: Desk = { scale: 2, rows: [2, 0, 3], books: { rates: 3, fx: 5 } };

/** @differentiable */
export function nested(p: Desk, rng: Random) {
  const z = rng.normal();
  const byBook: Record<string, { value: number; stderr: number }> = {};
  for (const [name, size] of Object.entries(p.books)) byBook[name] = { value: size * z, stderr: size * p.scale };
  return {
    ragged: p.rows.map((length, i) => Array.from({ length }, (_, j) => p.scale * (10 * i + j) + z)),
    pair: [z, { square: z * z * p.scale }] as [number, { square: number }],
    typed: Float64Array.of(p.scale, z),
    byBook,
    extra: p.extra === undefined ? undefined : p.extra * z,
  };
}

/** @differentiable */
export function put(p: Market, rng: Random, holder: Holder) {
  for (let i = 1, spot = p.spot; i <= 4; i++) {
    spot = step(spot * Math.exp(0.06 / 4), p.vol, 1 / 4, rng);
    const value = Math.exp((-0.06 * i) / 4) * Math.max(p.strikes[2] - spot, 0);
    if (holder.exercises(value, spot)) return { life: i / 4, paid: value };
  }
  return { life: 1, paid: 0 };
}

/** @differentiable */
export function putAlone(p: Market, rng: Random, holder: Holder): number {
  return put(p, rng, holder).paid;
}

/** Black's values at a rate of 0. */
export function black({ spot, vol }: Market, strike: number, time = 1) {
  const sd = vol * Math.sqrt(time);
  const d2 = Math.log(spot / strike) / sd - sd / 2;
  const density = Math.exp((-d2 * d2) / 2) / Math.sqrt(2 * Math.PI);
  return {
    call: spot * normCdf(d2 + sd) - strike * normCdf(d2),
    delta: normCdf(d2 + sd),
    gamma: (strike * density) / (spot * spot * sd),
    digitalDelta: density / (spot * sd),
  };
}
