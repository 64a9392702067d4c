import { normCdf } from 'pathwise';
import { PricingError } from '../errors.js';

export interface SolverOptions {
  tolerance?: number;
  maxIterations?: number;
}

export function newton(
  f: (x: number) => number,
  guess: number,
  { tolerance = 1e-13, maxIterations = 30 }: SolverOptions = {},
): number {
  const h = 1e-6;
  let x = guess;
  for (let iteration = 0; iteration < maxIterations; iteration++) {
    const y = f(x);
    const step = y / ((f(x + h) - y) / h);
    x -= step;
    if (Math.abs(step) < tolerance) return x;
  }
  throw new PricingError(`no root near ${guess.toFixed(4)} after ${maxIterations} iterations`, 'NUMERIC');
}

/** Newton's method, tried again from a second guess if the first leads nowhere. */
export function newtonFromEither(f: (x: number) => number, guesses: [number, number], options?: SolverOptions): number {
  let root = NaN;
  for (const guess of guesses) {
    try {
      root = newton(f, guess, options);
      break;
    } catch (error) {
      if (!(error instanceof PricingError)) throw error;
      console.warn(`trying again: ${error.message}`);
    }
  }
  if (Number.isNaN(root)) throw new PricingError('no root from either guess', 'NUMERIC');
  return root;
}

export type Matrix = number[][];

export function cholesky(a: Matrix): Matrix {
  const l = a.map((row) => row.map(() => 0));
  a.forEach((row, i) => {
    for (let j = 0; j <= i; j++) {
      let s = row[j];
      for (let k = 0; k < j; k++) s -= l[i][k] * l[j][k];
      if (i === j && s <= 0) throw new PricingError('the correlations are not positive definite', 'MARKET');
      l[i][j] = i === j ? Math.sqrt(s) : s / l[j][j];
    }
  });
  return l;
}

export const dot = (a: readonly number[], b: readonly number[]): number => a.reduce((s, x, i) => s + x * b[i], 0);

export const multiply = (m: Matrix, v: readonly number[]): number[] => m.map((row) => dot(row, v));

export const clamp = (x: number, low = -Infinity, high = Infinity): number => Math.min(Math.max(x, low), high);

export const OptionType = { Call: 1, Put: -1 } as const;

export function black(type: keyof typeof OptionType, forward: number, strike: number, stdDev: number): number {
  const w = OptionType[type];
  const d1 = Math.log(forward / strike) / stdDev + stdDev / 2;
  return w * (forward * normCdf(w * d1) - strike * normCdf(w * (d1 - stdDev)));
}
