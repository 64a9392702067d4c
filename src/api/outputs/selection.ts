// One quantile of a stream of values, in bounded memory.
//
// Paths come in random order, so the quantile of them all is within a few standard errors of the quantile so far. Only
// the values in that window are kept, and the others are counted (Munro and Paterson, 1980). The result is then the very
// order statistic. Once the window outgrows its room, neighbours in it are merged, far below the standard error.
//
// The error bar is Woodruff's (1952): that of the distribution function, taken back through its inverse.
import { BATCHES } from '../../../runtime/backends/contract/contract.js';
import type { Estimate } from '../../core/result.js';

/** The window reaches this many standard errors, and this many paths, each way. */
const REACH = { errors: 8, paths: 32 };
const ROOM = { first: 2 ** 10, most: 2 ** 13 };
/** The error bar is such that this many of it cover as many standard errors of the distribution function. */
const COVERED = 3;

/** A value, the sum of its paths' likelihood ratios, and the independent set that they belong to. */
type Entry = [value: number, weight: number, set: number];

const sumOf = (numbers: Float64Array): number => numbers.reduce((sum, x) => sum + x, 0);

/** What all the selections of a run share. */
export interface Census {
  /** How many paths each set has had. */
  paths: Float64Array;
  /** Whether the paths are independent and equally likely, so that a count among them is binomial. */
  isPlain: boolean;
  /** Whether to keep every value, as they may come in any order. */
  keepsAll: boolean;
}

export class Selection {
  private low = -Infinity;
  private high = Infinity;
  /** By set, the weight beyond the window on the side of the nearer tail, and at each of its ends. */
  private readonly tail = new Float64Array(BATCHES);
  private readonly atLow = new Float64Array(BATCHES);
  private readonly atHigh = new Float64Array(BATCHES);
  /** Three numbers for each entry strictly inside the window. */
  private inside: number[] = [];
  private room = ROOM.first;
  /** A likelihood ratio has a mean of 1 only in the limit, so the smaller side is the one to count. */
  private readonly isUpper: boolean;

  constructor(
    private readonly level: number,
    private readonly census: Census,
  ) {
    this.isUpper = level > 0.5;
  }

  add(value: number, weight: number, set: number): void {
    if (value < this.low) this.tail[set] += this.isUpper ? 0 : weight;
    else if (value > this.high) this.tail[set] += this.isUpper ? weight : 0;
    else if (value === this.low) this.atLow[set] += weight;
    else if (value === this.high) this.atHigh[set] += weight;
    else this.inside.push(value, weight, set);
  }

  /** The window's entries in order, and the weight up to and including each. */
  private ranked(): { entries: Entry[]; ranks: Float64Array; below: number; paths: number } {
    const { inside } = this;
    const entries: Entry[] = [];
    for (let i = 0; i < inside.length; i += 3) entries.push([inside[i], inside[i + 1], inside[i + 2]]);
    this.atLow.forEach((weight, set) => weight && entries.push([this.low, weight, set]));
    this.atHigh.forEach((weight, set) => weight && entries.push([this.high, weight, set]));
    entries.sort((a, b) => a[0] - b[0]);
    const paths = sumOf(this.census.paths);
    const within = entries.reduce((sum, [, weight]) => sum + weight, 0);
    const below = this.isUpper ? paths - sumOf(this.tail) - within : sumOf(this.tail);
    let rank = below;
    return { entries, ranks: Float64Array.from(entries, ([, weight]) => (rank += weight)), below, paths };
  }

  /** The standard error of the weight on either side of a value. A tie with it may count on either. */
  private rankError(entries: Entry[], value: number, paths: number): number {
    if (this.census.isPlain) return Math.sqrt(paths * this.level * (1 - this.level));
    const errorWith = (ties: boolean): number => {
      const sums = this.tail.slice();
      for (const [other, weight, set] of entries)
        if (other === value ? ties : other > value === this.isUpper) sums[set] += weight;
      const [mean, counts] = [sumOf(sums) / paths, this.census.paths];
      const sets = counts.filter((count) => count > 0).length;
      return Math.sqrt((sumOf(sums.map((sum, set) => (sum - mean * counts[set]) ** 2)) * sets) / Math.max(sets - 1, 1));
    };
    return Math.max(errorWith(true), errorWith(false), 1);
  }

  /** The value at a rank, or an infinite one if that lies outside the window. */
  private reader(): { entries: Entry[]; at(rank: number): number; rank: number; error: number } {
    const { entries, ranks, below, paths } = this.ranked();
    const at = (rank: number): number =>
      rank <= below ? -Infinity : (entries[ranks.findIndex((own) => own >= rank)]?.[0] ?? Infinity);
    // The product may round up past a whole number of paths.
    const rank = paths * this.level * (1 - 2 ** -50);
    return { entries, at, rank, error: this.rankError(entries, at(rank), paths) };
  }

  /** Call it between chunks, with the census up to date. */
  narrow(): void {
    if (this.census.keepsAll || this.inside.length < 3 * this.room) return;
    const { entries, at, rank, error } = this.reader();
    // The error of a quasi-random count need not grow evenly, so the window allows for a random one's.
    const reach = REACH.errors * Math.max(error, Math.sqrt(rank * (1 - this.level))) + REACH.paths;
    [this.low, this.high] = [Math.max(at(rank - reach), this.low), Math.min(at(rank + reach), this.high)];
    this.inside = [];
    this.atLow.fill(0);
    this.atHigh.fill(0);
    for (const entry of entries) this.add(...entry);
    if (2 * this.inside.length <= 3 * this.room) return;
    if (this.room < ROOM.most) this.room *= 2;
    else this.merge();
  }

  /** Joins neighbours of one set, at their mean, as long as they weigh no more than their share of the room. */
  private merge(): void {
    const { inside } = this;
    const [merged, last] = [[] as number[], new Int32Array(BATCHES).fill(-1)];
    const most = (4 * inside.reduce((sum, x, i) => (i % 3 === 1 ? sum + x : sum), 0)) / ROOM.most;
    for (let i = 0; i < inside.length; i += 3) {
      const [value, weight, set] = inside.slice(i, i + 3);
      const at = last[set];
      if (at < 0 || (merged[at] !== value && merged[at + 1] + weight > most)) {
        last[set] = merged.push(value, weight, set) - 3;
        continue;
      }
      merged[at + 1] += weight;
      if (weight > 0) merged[at] += ((value - merged[at]) * weight) / merged[at + 1];
    }
    this.inside = merged;
  }

  /** The value is infinite if the window has lost it, and the error if too few paths lie beyond it. */
  estimate(): Estimate {
    const { entries, at, rank, error } = this.reader();
    let value = at(rank);
    if (value === -Infinity && this.low === value) value = entries[0][0];
    if (value === Infinity && this.high === value) value = entries.at(-1)![0];
    const [under, over] = [at(rank - COVERED * error), at(rank + COVERED * error)];
    return { value, stderr: Math.max(over - value, value - under) / COVERED };
  }
}
