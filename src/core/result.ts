// What a run returns. It is plain data: `--json` prints it as it is.

import type { PerOutput } from '../../runtime/model/outputs.js';
import type { Audit } from './audit-result.js';
import type { ExerciseExtras } from './exercise-options.js';

export interface Estimate {
  value: number;
  stderr: number;
}

/** The shape of the params with a `Leaf` for each number. Counts, and inputs outside `wrt`, are absent. */
export type Shaped<P, Leaf> = P extends number
  ? Leaf
  : P extends Float64Array | Float32Array
    ? Leaf[]
    : P extends readonly unknown[]
      ? { -readonly [K in keyof P]: Shaped<P[K], Leaf> }
      : P extends object
        ? { -readonly [K in keyof P as NonNullable<P[K]> extends string | boolean ? never : K]: Shaped<P[K], Leaf> }
        : never;

export type Greeks<P> = Shaped<P, Estimate>;

export interface Warning {
  code: string;
  message: string;
  file?: string;
  line?: number;
}

/** A line of the model at which the payoff jumps. */
export interface Jump<P, R = number> {
  file: string;
  line: number;
  /** The line's source. */
  text: string;
  /** How many paths were near enough to measure it. */
  paths: number;
  /** Its share of each Greek. */
  greeks: PerOutput<R, Greeks<P>>;
}

/** What really ran. */
export interface Run {
  backend: string;
  threads: number;
  paths: number;
  seed: number;
  seconds: number;
  /** The GPU, where one ran. */
  adapter?: string;
  /** How many workers took part, on a cluster. */
  workers?: number;
}

/** With `run`, all that it takes to repeat a result. */
export interface Provenance {
  /** The version of Pathwise. */
  version: string;
  model: { name: string; file?: string; hash?: string };
  params: unknown;
  /** The options that were given and that bear on the numbers. */
  options: Record<string, unknown>;
}

export interface Progress {
  /** Paths done, out of `total`. */
  paths: number;
  total: number;
  /** The running estimate. */
  price: Estimate;
}

/** By level, as in `quantiles['0.95']`. */
export type Quantiles<R = number> = Record<string, PerOutput<R, Estimate>>;

/** `R` is what the model returns. */
export interface PriceResult<R = number> extends ExerciseExtras {
  price: PerOutput<R, Estimate>;
  quantiles?: Quantiles<R>;
  warnings: Warning[];
  run: Run;
  provenance: Provenance;
}

export interface GreeksResult<P, R = number> extends PriceResult<R> {
  /** Outputs outside `of` are absent. */
  greeks: PerOutput<R, Greeks<P>>;
  /** A row of the Hessian for each input named in `second`, at that input's place in the params. */
  second?: PerOutput<R, Shaped<P, Greeks<P>>>;
  jumps: Jump<P, R>[];
  /** What was compared with bumps, and how small an error could have been seen. Absent if no audit was due. */
  audit?: Audit<P, R>;
}

export interface Level {
  steps: number;
  paths: number;
  /** Of the level's correction to the price, per path. */
  mean: number;
  variance: number;
  /** Time steps per path. */
  cost: number;
}

export interface MultilevelResult<P> extends GreeksResult<P> {
  levels: Level[];
  /** Fitted powers of the step size in the mean, the variance and the inverse cost; null with too few levels. */
  rates: { mean: number | null; variance: number | null; cost: number | null };
}
