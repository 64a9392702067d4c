import { assert } from '../errors.js';

export interface Interpolator {
  at(x: number): number;
}

export type Scheme = 'linear' | 'log-linear' | 'cubic';

/** The i for which xs[i] <= x < xs[i + 1], clamped to the table. */
export function locate(xs: readonly number[], x: number, lo = 0, hi = xs.length - 1): number {
  if (hi - lo <= 1) return lo;
  const mid = (lo + hi) >>> 1;
  return x < xs[mid] ? locate(xs, x, lo, mid) : locate(xs, x, mid, hi);
}

class Linear implements Interpolator {
  constructor(
    protected readonly xs: readonly number[],
    protected readonly ys: readonly number[],
  ) {
    assert(xs.length === ys.length && xs.length > 0, 'a table needs as many values as points');
  }

  at(x: number): number {
    const { xs, ys } = this;
    if (xs.length === 1) return ys[0];
    const i = locate(xs, x);
    const w = (x - xs[i]) / (xs[i + 1] - xs[i]);
    return (1 - w) * ys[i] + w * ys[i + 1];
  }
}

class LogLinear extends Linear {
  constructor(xs: readonly number[], ys: readonly number[]) {
    super(xs, ys.map(Math.log));
  }

  override at(x: number): number {
    return Math.exp(super.at(x));
  }
}

/** Thomas's algorithm. */
export function solveTridiagonal(lower: number[], diagonal: number[], upper: number[], rhs: number[]): number[] {
  const n = diagonal.length;
  const d = [...diagonal];
  const r = [...rhs];
  for (let i = 1; i < n; i++) {
    const factor = lower[i] / d[i - 1];
    d[i] -= factor * upper[i - 1];
    r[i] -= factor * r[i - 1];
  }
  const x: number[] = [];
  x[n - 1] = r[n - 1] / d[n - 1];
  for (let i = n - 2; i >= 0; i--) x[i] = (r[i] - upper[i] * x[i + 1]) / d[i];
  return x;
}

class NaturalSpline implements Interpolator {
  readonly #curvatures: number[];

  constructor(
    private readonly xs: readonly number[],
    private readonly ys: readonly number[],
  ) {
    const n = xs.length;
    const [lower, upper, rhs] = [0, 0, 0].map(() => new Array<number>(n).fill(0));
    const diagonal = Array.from({ length: n }, () => 1);
    for (let i = 1; i < n - 1; i++) {
      const [left, right] = [xs[i] - xs[i - 1], xs[i + 1] - xs[i]];
      lower[i] = left / 6;
      upper[i] = right / 6;
      diagonal[i] = (left + right) / 3;
      rhs[i] = (ys[i + 1] - ys[i]) / right - (ys[i] - ys[i - 1]) / left;
    }
    this.#curvatures = solveTridiagonal(lower, diagonal, upper, rhs);
  }

  at(given: number): number {
    const { xs, ys } = this;
    const x = Math.min(Math.max(given, xs[0]), xs.at(-1)!);
    const i = locate(xs, x);
    const h = xs[i + 1] - xs[i];
    const a = (xs[i + 1] - x) / h;
    const b = 1 - a;
    const bend = (a ** 3 - a) * this.#curvatures[i] + (b ** 3 - b) * this.#curvatures[i + 1];
    return a * ys[i] + b * ys[i + 1] + (bend * h * h) / 6;
  }
}

export function interpolate(xs: readonly number[], ys: readonly number[], scheme: Scheme = 'linear'): Interpolator {
  switch (scheme) {
    case 'cubic':
      return new NaturalSpline(xs, ys);
    case 'log-linear':
      return new LogLinear(xs, ys);
    default:
      return new Linear(xs, ys);
  }
}
