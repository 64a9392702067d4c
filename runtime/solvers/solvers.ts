// `solve` and `leastSquares` as plain functions.
// This folder is written in the language of models, and ships as source: the front end compiles it into each model that
// calls a solver. It knows numerical methods, and nothing of the IR. `compiled.ts` adds the derivatives.
import { findMinimum, type Residuals } from './minimum.js';
import { findRoot } from './root.js';

/**
 * The x between `low` and `high` at which `f(x)` is 0. `f` must change sign between the two, and only once.
 * Its derivatives, by all that `f` reads, come from the implicit function theorem.
 */
export function solve(f: (x: number) => number, low: number, high: number): number {
  const { x } = findRoot(f, low, high);
  // What `f` assigns to is left as it is at the root.
  f(x);
  return x;
}

/**
 * The x, found from `guess`, at which the sum of the squares of `residuals(x)` is least. With as many residuals as
 * unknowns, they are all 0 there. Its derivatives, by all that `residuals` reads, come from the implicit function theorem.
 */
export function leastSquares(residuals: Residuals, guess: ArrayLike<number>): number[] {
  const { x } = findMinimum(residuals, guess);
  residuals(x.slice());
  return x;
}
