// How many paths a run takes under each technique, and how they are cut up.
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import { InputError } from '../../runtime/support/errors.js';
import { DEFAULT_CAP, DEFAULT_PATHS, isQuasi, type PriceOptions } from '../core/options.js';
import { layoutFor, type Layout } from '../job/sampling.js';

/** A run with a tolerance can stop only between chunks. */
const SIZE_WITH_TOLERANCE = 2 ** 6;
/** The most words in the points of a chunk, and the most points in a set. */
const MOST_WORDS = 2 ** 16;
const MOST_POINTS = 2 ** 31;
/** Enough chunks to share among threads, and to keep rounding to whole chunks slight. */
const FEWEST_CHUNKS = 32;
const LARGEST_BATCH = 2 ** 12;
/** Matching the moments of a smaller set would bias it. */
const SMALLEST_MATCHED_SET = 64;

export const powerOfTwoBelow = (x: number): number => 2 ** Math.floor(Math.log2(Math.max(x, 1)));

export const largestBatchOfPoints = (dimension: number): number =>
  Math.min(powerOfTwoBelow(MOST_WORDS / Math.max(dimension, 1)), LARGEST_BATCH);

function layoutInSets(wanted: number, dimension: number, { sampler, momentMatch, tolerance }: PriceOptions): Layout {
  let points = Math.max(wanted / BATCHES, momentMatch ? SMALLEST_MATCHED_SET : 1);
  if (points > MOST_POINTS)
    throw new InputError(`option 'paths' can be at most ${MOST_POINTS * BATCHES} with a sampler or 'momentMatch'`);
  if (tolerance !== undefined) points = powerOfTwoBelow(points);
  else if (sampler === 'sobol' || sampler === 'lattice') points = 2 ** Math.ceil(Math.log2(points));
  const largest = Math.min(largestBatchOfPoints(dimension), tolerance === undefined ? Infinity : SIZE_WITH_TOLERANCE);
  const size = Math.min(powerOfTwoBelow(points / FEWEST_CHUNKS), largest);
  return layoutFor(Math.ceil(points / size) * size * BATCHES, size);
}

/** With `antithetic`, the pairs are laid out, so that none is split between batches. */
export function layoutOf(options: PriceOptions, dimension: number): Layout {
  const { tolerance, paths = tolerance === undefined ? DEFAULT_PATHS : DEFAULT_CAP } = options;
  const together = options.antithetic ? 2 : 1;
  const groups = Math.ceil(paths / together);
  const size = Math.min(layoutFor(groups).size, tolerance === undefined ? Infinity : SIZE_WITH_TOLERANCE);
  const inSets = isQuasi(options.sampler) || options.momentMatch;
  const layout = inSets ? layoutInSets(groups, dimension, options) : layoutFor(groups, size);
  return layoutFor(together * layout.paths, together * layout.size);
}
