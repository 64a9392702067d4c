// Least squares on a polynomial in scaled variables. Terms that others already span get a coefficient of zero.
import { countUpTo, degreeOf } from './basis.js';
import type { RulePiece } from '../core/exercise-options.js';

/** A term is kept if this share of its square is not explained by those before it. */
const LEAST_NEW = 1e-9;
/** A variable that varies by less than this, relative to its size, varies by rounding alone. */
const LEAST_SPREAD = 1e-12;
const PATHS_PER_TERM = 8;
/** A fit on fewer paths is raised by this many of its standard errors: holding on is the cheaper mistake. */
const THIN = { paths: 512, errors: 2 };

function dot(a: Float64Array, b: Float64Array): number {
  const { length } = a;
  let [even, odd] = [0, 0];
  for (let i = 1; i < length; i += 2) {
    even += a[i - 1] * b[i - 1];
    odd += a[i] * b[i];
  }
  return even + odd + (length % 2 ? a[length - 1] * b[length - 1] : 0);
}

function addMultiple(sum: Float64Array, factor: number, term: Float64Array): void {
  for (let i = 0; i < sum.length; i++) sum[i] += factor * term[i];
}

/** Solves the normal equations by Cholesky's method, leaving out each column that adds nothing. */
function solve(gram: Float64Array[], right: Float64Array, most = Infinity): { kept: number[]; x: number[] } {
  const kept: number[] = [];
  const factor: number[][] = [];
  const reduce = (column: number[]): number[] => {
    factor.forEach((row, i) => {
      for (let k = 0; k < i; k++) column[i] -= row[k] * column[k];
      column[i] /= row[i];
    });
    return column;
  };
  for (let j = 0; j < gram.length && kept.length < most; j++) {
    const row = reduce(kept.map((i) => gram[j][i]));
    const pivot = row.reduce((rest, entry) => rest - entry * entry, gram[j][j]);
    if (!(pivot > LEAST_NEW * gram[j][j])) continue;
    factor.push([...row, Math.sqrt(pivot)]);
    kept.push(j);
  }
  const y = reduce(kept.map((i) => right[i]));
  const x = new Array<number>(gram.length).fill(0);
  for (let i = kept.length - 1; i >= 0; i--) {
    for (let k = i + 1; k < kept.length; k++) y[i] -= factor[k][i] * x[kept[k]];
    x[kept[i]] = y[i] / factor[i][i];
  }
  return { kept, x };
}

/** Rewrites the column in standard units. */
function standardise(column: Float64Array): RulePiece['variables'][number] {
  const { length } = column;
  let [low, high, sum, squares] = [Infinity, -Infinity, 0, 0];
  for (let i = 0; i < length; i++) {
    if (column[i] < low) low = column[i];
    if (column[i] > high) high = column[i];
    sum += column[i];
  }
  if (high - low <= LEAST_SPREAD * Math.abs(high)) return (column.fill(0), { low, high: low, centre: low, scale: 1 });
  const centre = sum / length;
  for (let i = 0; i < length; i++) squares += ((column[i] - centre) / (high - low)) ** 2;
  const scale = (high - low) * Math.sqrt(squares / length);
  for (let i = 0; i < length; i++) column[i] = (column[i] - centre) / scale;
  return { low, high, centre, scale };
}

/** Small enough that a block of every term stays in the cache. */
const BLOCK = 256;

/** Calls back with the terms' values on each block of rows. */
function eachBlock(
  columns: Float64Array[],
  terms: number[][],
  visit: (values: Float64Array[], start: number) => void,
): void {
  const positions = new Map(terms.map((powers, term) => [String(powers), term]));
  const recipes = terms.map((powers, term) => {
    const factors = powers.flatMap((power, i) => new Array<number>(power).fill(i));
    const parent = positions.get(String(powers.map((power, i) => power - Number(i === factors[0])))) ?? term;
    return parent < term ? { parent, factors: [factors[0]] } : { factors };
  });
  let values = terms.map(() => new Float64Array(BLOCK));
  for (let start = 0; start < columns[0].length; start += BLOCK) {
    const count = Math.min(BLOCK, columns[0].length - start);
    if (count < BLOCK) values = values.map((block) => block.subarray(0, count));
    recipes.forEach(({ parent, factors }, term) => {
      const own = values[term];
      if (parent === undefined) own.fill(1);
      else own.set(values[parent]);
      for (const factor of factors) {
        const column = columns[factor];
        for (let i = 0; i < count; i++) own[i] *= column[start + i];
      }
    });
    visit(values, start);
  }
}

/** The variables that are not linear in the others. The value, which is first, gives way to the state. */
function independent(columns: Float64Array[]): Set<number> {
  const ordered = [...columns.slice(1), columns[0]];
  const gram = ordered.map((column, j) => Float64Array.from(ordered.slice(0, j + 1), (other) => dot(column, other)));
  return new Set(solve(gram, new Float64Array(gram.length)).kept.map((j) => (j + 1) % columns.length));
}

/** Saves work: a term in a dependent variable adds nothing if the basis has every product of its degree in the rest. */
function withoutSpanned(terms: number[][], free: Set<number>): number[][] {
  const isFree = (powers: number[]): boolean => powers.every((power, i) => power === 0 || free.has(i));
  const degrees = terms.filter(isFree).map(degreeOf);
  const isComplete = (degree: number): boolean =>
    degrees.filter((own) => own <= degree).length === countUpTo(degree, free.size);
  return terms.filter((powers) => isFree(powers) || !isComplete(degreeOf(powers)));
}

/** The shock is multiplied by each power of one variable up to this. */
const HEDGE_DEGREE = 2;

/**
 * Fits `target` by a polynomial in the columns plus a hedge: a multiple of `shock`, whose mean is zero whatever the
 * columns are. Overwrites `target` with the polynomial's values, `shock` with the hedge's, and the columns too.
 */
export function regress(
  columns: Float64Array[],
  target: Float64Array,
  shock: Float64Array,
  allTerms: number[][],
): Pick<RulePiece, 'paths' | 'variables' | 'coefficients'> {
  const variables = columns.map(standardise);
  const free = independent(columns);
  const own = withoutSpanned(allTerms, free);
  const lead = Math.min(...free);
  const hedges = Array.from({ length: HEDGE_DEGREE + 1 }, (_, power) =>
    columns.map((_, i) => (i === lead ? power : 0)),
  );
  const terms = [...own.map((powers) => [...powers, 0]), ...hedges.map((powers) => [...powers, 1])];

  const gram = terms.map((_, j) => new Float64Array(j + 1));
  const right = new Float64Array(terms.length);
  eachBlock([...columns, shock], terms, (values, start) => {
    const part = target.subarray(start, start + BLOCK);
    for (let j = 0; j < terms.length; j++) {
      right[j] += dot(values[j], part);
      for (let i = 0; i <= j; i++) gram[j][i] += dot(values[j], values[i]);
    }
  });
  const { kept, x } = solve(gram, right, Math.ceil(target.length / PATHS_PER_TERM));
  if (target.length < THIN.paths) {
    const unexplained = Math.max(dot(target, target) - dot(Float64Array.from(x), right), 0);
    x[0] += (THIN.errors * Math.sqrt(unexplained * kept.length)) / target.length;
  }
  eachBlock([...columns, shock], terms, (values, start) => {
    const [fitted, hedge] = [target, shock].map((all) => all.subarray(start, start + BLOCK).fill(0));
    values.forEach((term, j) => addMultiple(j < own.length ? fitted : hedge, x[j], term));
  });
  return { paths: target.length, variables, coefficients: allTerms.map((powers) => x[own.indexOf(powers)] || 0) };
}
