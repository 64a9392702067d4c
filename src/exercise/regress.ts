// Fits what exercise gains, on some of the paths at one date, by a polynomial plus a hedge. The hedge is a multiple of
// shocks whose mean is zero whatever the state, so it takes out noise and leaves the polynomial's meaning alone.
//
// The paths fall into folds, and the fit is made again without each. That gives its error on paths held out of it,
// which chooses the degree; and the jackknife's estimate of its sampling error.
import { Elimination } from '../core/elimination.js';
import { degreeOf, factorsOf, withoutSpanned } from './basis.js';
import { Design, type Source, type Workspace } from './design.js';

export const FOLDS = 8;
export const PATHS_PER_TERM = 8;
/** A term is kept if this share of its square is not explained by those before it. */
const LEAST_NEW = 1e-9;
/** A variable is kept if this share of its variance is not explained by cubics in the others, on so many rows. */
const FREEDOM = { share: 1e-4, degree: 3, rows: 512 };
/** A variable that varies by less than this, relative to its size, varies by rounding alone. */
const LEAST_SPREAD = 1e-12;

/** The paths at one date, in the order of their folds. */
export interface Observations {
  /** The value, then the state. */
  variables: Float64Array[];
  gains: Float64Array;
  /** For each factor, the sum of the draws up to the next date; then the sum of their squares, less its mean. */
  shocks: Float64Array[];
  folds: Uint8Array;
  workspace: Workspace;
}

export interface Basis {
  terms: number[][];
  /** Whether the paths choose the degree and the pieces. If not, one polynomial has all the terms. */
  adapts: boolean;
}

/** At most `most` of the rows, evenly spread. */
export function thinned(rows: Int32Array, most: number): Int32Array {
  if (rows.length <= most) return rows;
  const some = new Int32Array(most);
  for (let i = 0; i < most; i++) some[i] = rows[Math.floor((i * rows.length) / most)];
  return some;
}

export function extremesOf(column: Float64Array, rows: Int32Array): { low: number; high: number } {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < rows.length; i++) {
    const x = column[rows[i]];
    if (x < low) low = x;
    if (x > high) high = x;
  }
  return { low, high };
}

/** The column in standard units, or as zeros if it does not vary on these rows. */
function standardised(column: Float64Array, rows: Int32Array): Source {
  const { low, high } = extremesOf(column, rows);
  if (high - low <= LEAST_SPREAD * Math.abs(high)) return { column, centre: low, factor: 0 };
  let [sum, squares] = [0, 0];
  for (let i = 0; i < rows.length; i++) {
    const x = (column[rows[i]] - low) / (high - low);
    sum += x;
    squares += x * x;
  }
  const mean = sum / rows.length;
  const spread = Math.sqrt(squares / rows.length - mean * mean);
  return { column, centre: low + mean * (high - low), factor: 1 / (spread * (high - low)) };
}

/**
 * The variables that are not nearly functions of the others, and would take huge coefficients of opposite signs. The
 * value gives way to the state, in which a boundary moves less with the inputs.
 */
function freeVariables(sources: Source[], rows: Int32Array, workspace: Workspace): number[] {
  const order = sources.map((_, i) => (i + 1) % sources.length).filter((i) => sources[i].factor !== 0);
  const degree = rows.length < PATHS_PER_TERM * FREEDOM.degree * order.length ? 1 : FREEDOM.degree;
  const powers = order.flatMap((i) => Array.from({ length: degree }, (_, less) => Array<number>(less + 1).fill(i)));
  const terms = [[], ...powers, []];
  const products = new Design(sources, rows, terms, workspace).products(0, rows.length);
  const free: number[] = [];
  new Elimination(products, terms.length, (term, unexplained) => {
    const [variable] = terms[term];
    if (terms[term].length === 1 && unexplained > FREEDOM.share) free.push(variable);
    return term === 0 || (free.includes(variable) && unexplained > LEAST_NEW);
  });
  return free;
}

/** What each shock is multiplied by: 1, and low powers of the variables that its own factor is likely to drive. */
function hedgeFactors(free: number[], shock: number, isSquares: boolean): number[][] {
  const first = free.length <= 2 || isSquares ? free.slice(0, 2) : [free[shock % free.length], free.at(-1)!];
  const squared = free.length === 1 && !isSquares ? [[free[0], free[0]]] : [];
  return [[], ...[...new Set(first)].map((variable) => [variable]), ...squared];
}

function combined(a: Float64Array, factor: number, b: Float64Array): Float64Array {
  const sum = a.slice();
  for (let i = 0; i < sum.length; i++) sum[i] += factor * b[i];
  return sum;
}

/** The sum of squared residuals of a fit, on the rows whose sums of products these are. */
function residualOf(products: Float64Array, x: Float64Array): number {
  const size = x.length + 1;
  let sum = products[size * size - 1];
  for (let i = 0; i < x.length; i++) {
    if (x[i] === 0) continue;
    let row = -2 * products[i * size + x.length];
    for (let j = 0; j < x.length; j++) row += products[i * size + j] * x[j];
    sum += x[i] * row;
  }
  return sum;
}

export class GainFit {
  readonly variables: Source[];
  readonly free: number[];
  /** Of the polynomial. */
  readonly terms: number[][];
  /** The sum of squared residuals on held-out paths. */
  readonly error: number;
  private readonly design: Design;
  /** The hedge's terms come first. */
  private readonly hedges: number;
  private readonly whole: Float64Array;
  private readonly without: Float64Array[];
  /** Where each fold starts among the rows. */
  private readonly starts: number[] = [];

  constructor(
    data: Observations,
    readonly rows: Int32Array,
    { terms, adapts }: Basis,
  ) {
    const few = thinned(rows, FREEDOM.rows);
    this.variables = data.variables.map((column) => standardised(column, few));
    this.free = freeVariables(this.variables, few, data.workspace);
    this.terms = withoutSpanned(terms, this.free).slice(0, Math.ceil(rows.length / PATHS_PER_TERM));
    const shocks = data.shocks.filter((column) => few.some((row) => column[row] !== 0));
    const sources = [...this.variables, ...[...shocks, data.gains].map((column) => ({ column, centre: 0, factor: 1 }))];
    const hedges = shocks
      .flatMap((_, i) =>
        hedgeFactors(this.free, i, i === shocks.length - 1).map((by) => [...by, data.variables.length + i]),
      )
      .slice(0, Math.max(0, Math.floor(rows.length / PATHS_PER_TERM / 2) - this.terms.length));
    this.hedges = hedges.length;
    const all = [...hedges, ...this.terms.map(factorsOf), [sources.length - 1]];
    this.design = new Design(sources, rows, all, data.workspace);

    for (let fold = 0, row = 0; fold <= FOLDS; this.starts[fold++] = row)
      while (row < rows.length && data.folds[rows[row]] < fold) row++;
    const parts = this.starts.slice(1).map((end, fold) => this.design.products(this.starts[fold], end));
    const total = parts.reduce((sum, part) => combined(sum, 1, part));
    const solved = (products: Float64Array): Elimination =>
      new Elimination(products, all.length, (_, unexplained) => unexplained > LEAST_NEW);
    const rests = parts.map((part) => solved(combined(total, -1, part)));

    const degrees = this.terms.map(degreeOf);
    const counts = (adapts ? [...new Set(degrees)] : degrees.slice(-1)).map(
      (degree) => this.hedges + degrees.lastIndexOf(degree) + 1,
    );
    const errors = counts.map((count) =>
      rests.reduce((sum, rest, fold) => sum + residualOf(parts[fold], rest.coefficients(count)), 0),
    );
    const best = errors.indexOf(Math.min(...errors));
    this.error = Math.max(errors[best], 0);
    this.whole = solved(total).coefficients(counts[best]);
    this.without = rests.map((rest) => rest.coefficients(counts[best]));
  }

  get coefficients(): Float64Array {
    return this.whole.subarray(this.hedges);
  }

  /** Changes to the coefficients whose mean square is the jackknife's variance. */
  get errors(): Float64Array[] {
    return this.without.map((x) =>
      x.map((own, i) => Math.sqrt(FOLDS - 1) * (own - this.whole[i])).subarray(this.hedges),
    );
  }

  /** For each row, the polynomial and the hedge that were fitted without its fold; and the polynomial of all folds. */
  predict(): { expected: Float64Array; hedge: Float64Array; fitted: Float64Array } {
    const [expected, hedge, fitted] = [0, 1, 2].map(() => new Float64Array(this.rows.length));
    const polynomial = (x: Float64Array): Float64Array => x.slice().fill(0, 0, this.hedges);
    this.without.forEach((x, fold) =>
      this.design.addCombinations(this.starts[fold], this.starts[fold + 1], [
        [polynomial(x), expected],
        [x.subarray(0, this.hedges), hedge],
        [polynomial(this.whole), fitted],
      ]),
    );
    return { expected, hedge, fitted };
  }
}
