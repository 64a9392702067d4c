// The options of a run, and their checks. This folder is the vocabulary of every layer above it: what can be asked for,
// and what comes back. It runs nothing.
import { InputError } from '../../runtime/support/errors.js';
import type { Model } from '../../runtime/model/model.js';
import { isList } from '../../runtime/model/params.js';
import { must, names, oneOf, positive, wholeNumber, type Check } from './checks.js';
import { EXERCISE_CHECKS, type ExerciseOptions } from './exercise-options.js';
import type { Progress } from './result.js';

export const BACKENDS = ['wasm', 'js', 'native', 'gpu', 'fastest'] as const;
export const METHODS = ['adjoint', 'tangent', 'dual', 'tape', 'bump', 'lrm', 'vibrato'] as const;
export const JUMPS = ['correct', 'ignore'] as const;
export const DIFFERENCES = ['central', 'forward', 'backward'] as const;
export const SAMPLERS = ['random', 'sobol', 'lattice', 'halton'] as const;
export const CONSTRUCTIONS = ['step', 'bridge', 'pca'] as const;

export const DEFAULT_PATHS = 100_000;
/** The most paths of a run with a tolerance. */
export const DEFAULT_CAP = 2 ** 27;
export const DEFAULT_SEED = 1;
const MOST_PATHS = 2 ** 48;
const MOST_THREADS = 256;

/** A control variate. Both models read the run's params, or a part of them. */
export interface Control {
  /** It takes the same draws as the run's own model. */
  model: Model<never>;
  /** A formula for the mean of `model`. */
  mean: Model<never>;
}

export interface PriceOptions extends ExerciseOptions {
  /** Default 100,000. With `tolerance` it is the cap, and 2^27 by default. */
  paths?: number;
  /** A whole number, from 0. Default 1. */
  seed?: number;
  /** Default: all cores, or one for a run too short to gain from more. It never changes a result. */
  threads?: number;
  /** Default `'wasm'`. `'fastest'` is `'native'` where that can run, and else `'wasm'`; `run.backend` says which. */
  backend?: (typeof BACKENDS)[number];
  /** Your own standard normals: `paths` rows of equal length, in one flat array. */
  normals?: ArrayLike<number>;
  /** Default `'random'`. The others are quasi-random, and may round `paths`. */
  sampler?: (typeof SAMPLERS)[number];
  /** How a path is built from a quasi-random point. Default `'step'`. */
  construction?: (typeof CONSTRUCTIONS)[number];
  /** Draws per time step. Default 1. */
  factors?: number;
  /** Makes every second path the mirror image of the one before. */
  antithetic?: boolean;
  /** Gives each draw a mean of exactly 0 and a variance of exactly 1. */
  momentMatch?: boolean;
  /** Shifts the draws towards the paths that pay, as found by a pilot run. */
  importance?: boolean;
  controls?: readonly Control[];
  /** Runs until the price's standard error is below this. */
  tolerance?: number;
  /** For a model of many outputs: those that get Greeks, such as `'total'`, `'trades'` or `'trades[3]'`. Default: all. */
  of?: readonly string[];
  /** Levels between 0 and 1, such as 0.95. Each gives that quantile of every output. */
  quantiles?: readonly number[];
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface GreeksOptions extends PriceOptions {
  /** Default `'adjoint'`. */
  method?: (typeof METHODS)[number];
  /** Names such as `'spot'`, `'market.vol'` or `'vols[3]'`. Default: all inputs. */
  wrt?: readonly string[];
  /** Whether to add the boundary term of each jump in the payoff. Default `'correct'`. */
  jumps?: (typeof JUMPS)[number];
  /** The effort on jumps: as many are measured as paths lie within this many standard deviations of one. Default: from a pilot run. */
  jumpWindow?: number;
  /** Names of inputs; each gives a row of the Hessian. */
  second?: readonly string[];
  /** For `method: 'bump'`. Default `'central'`. */
  difference?: (typeof DIFFERENCES)[number];
  /** For `method: 'bump'`: the step, relative to the input. */
  bumpSize?: number;
  /** Whether to compare the Greeks with bumps, and replace those that fail. Default true. */
  audit?: boolean;
}

const flag = must('true or false', (value: unknown) => typeof value === 'boolean');
const isControl = (control: Control): boolean =>
  typeof control?.model === 'function' && typeof control.mean === 'function' && Object.keys(control).length === 2;

export const OPTION_CHECKS: Record<keyof GreeksOptions, Check> = {
  ...EXERCISE_CHECKS,
  factors: wholeNumber(1, 2 ** 16),
  sampler: oneOf(SAMPLERS),
  construction: oneOf(CONSTRUCTIONS),
  antithetic: flag,
  momentMatch: flag,
  importance: flag,
  controls: must(
    'an array of { model, mean }, each of them a model',
    (list: unknown) => Array.isArray(list) && Array.from(list).every(isControl),
  ),
  tolerance: positive,
  of: names,
  quantiles: must(
    'an array of levels above 0 and below 1, such as [0.95]',
    (list: unknown) => Array.isArray(list) && Array.from(list).every((p) => typeof p === 'number' && p > 0 && p < 1),
  ),
  paths: wholeNumber(1, MOST_PATHS),
  seed: wholeNumber(0, Number.MAX_SAFE_INTEGER),
  threads: wholeNumber(1, MOST_THREADS),
  backend: oneOf(BACKENDS),
  normals: must(
    'an array of finite numbers',
    (list: unknown) => isList(list) && Array.prototype.findIndex.call(list, (z) => !Number.isFinite(z)) < 0,
  ),
  signal: must('an AbortSignal', (signal: AbortSignal) => typeof signal?.addEventListener === 'function'),
  onProgress: must('a function', (callback: unknown) => typeof callback === 'function'),
  method: oneOf(METHODS),
  wrt: names,
  jumps: oneOf(JUMPS),
  jumpWindow: must('a number above 0 and up to 1', (x: number) => typeof x === 'number' && x > 0 && x <= 1),
  second: names,
  difference: oneOf(DIFFERENCES),
  bumpSize: positive,
  audit: flag,
};

export const isQuasi = (sampler: PriceOptions['sampler']): sampler is 'sobol' | 'lattice' | 'halton' =>
  sampler !== undefined && sampler !== 'random';

/** The options in use that make or change the draws. */
export function shapingIn(options: PriceOptions): string[] {
  const { sampler, construction = 'step', antithetic, momentMatch, importance } = options;
  const used = {
    sampler: isQuasi(sampler),
    construction: construction !== 'step',
    antithetic,
    momentMatch,
    importance,
  };
  return Object.entries(used).flatMap(([name, isUsed]) => (isUsed ? [name] : []));
}

/** The options in use that plain sampling does not honour. */
export const techniquesIn = (options: PriceOptions): string[] => [
  ...shapingIn(options),
  ...(options.controls?.length ? ['controls'] : []),
  ...(options.tolerance === undefined ? [] : ['tolerance']),
];

export function checkCombinations(options: GreeksOptions): void {
  const { normals, paths, method, difference, bumpSize, jumps, jumpWindow } = options;
  // The calls that honour these two take them out first.
  if (options.of) throw new InputError("option 'of' is for price, greeks and verify, on a model of many outputs");
  if (options.quantiles) throw new InputError("option 'quantiles' is for price and greeks, on an annotated model");
  const [shaping] = shapingIn(options);
  if (normals && shaping)
    throw new InputError(`option '${shaping}' makes no sense with 'normals', which are used as given`);
  if (options.momentMatch && options.tolerance !== undefined) {
    throw new InputError(
      "option 'momentMatch' cannot go with 'tolerance', as it needs the number of paths beforehand; use 'antithetic' or a sampler",
    );
  }
  if (normals && paths === undefined) throw new InputError("option 'normals' needs 'paths', the number of its rows");
  if (normals && normals.length % paths! !== 0) {
    throw new InputError(
      `option 'normals' has ${normals.length} numbers, which do not make ${paths} rows of equal length`,
    );
  }
  if (method !== 'bump' && (difference ?? bumpSize) !== undefined) {
    throw new InputError(`option '${difference ? 'difference' : 'bumpSize'}' goes with method 'bump' alone`);
  }
  if (jumps === 'ignore' && jumpWindow !== undefined)
    throw new InputError("option 'jumpWindow' makes no sense with jumps: 'ignore'");
}
