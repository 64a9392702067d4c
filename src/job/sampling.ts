// Which paths a run takes, how they are cut into batches and chunks, and where their normals come from.
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import type { Columns } from '../../runtime/model/model.js';
import { pathNormals, twoWords } from '../../runtime/model/random.js';
import { GIVEN, RUN, RUN_FIELDS, type Recipe } from '../../transform/random/normals.js';
import { DEFAULT_PATHS, DEFAULT_SEED, type PriceOptions } from '../core/options.js';

/** Fixed by the number of paths alone, so that threads and machines do not change a bit. */
export interface Layout {
  paths: number;
  /** Paths in a batch: a power of two. */
  size: number;
  chunks: number;
}

/** Standard errors come from the spread of the batches. With this many they are good to 1 or 2%. */
const FEWEST_BATCHES = 2 ** 11;
const LARGEST_BATCH = 2 ** 14;

export function layoutFor(
  paths: number,
  size = 2 ** Math.floor(Math.log2(Math.min(Math.max(paths / FEWEST_BATCHES, 1), LARGEST_BATCH))),
): Layout {
  return { paths, size, chunks: Math.ceil(paths / (size * BATCHES)) };
}

/** How many paths a batch has, numbering batches from the start of the run. */
export const pathsIn = ({ paths, size }: Layout, batch: number): number =>
  Math.max(0, Math.min(size, paths - batch * size));

export const batchesIn = ({ paths, size }: Layout, chunk: number): number =>
  Math.min(BATCHES, Math.ceil(paths / size) - chunk * BATCHES);

export interface Sampling {
  layout: Layout;
  recipe: Recipe;
  /** Where the normals are the user's own, how many each path has. */
  given?: number;
  /** The kernel's inputs for it. */
  inputs: Columns;
  chunkInputs?(chunk: number): Columns;
  /** The same normals on the host, one path at a time. */
  normalsOf(path: number): () => number;
  /** The likelihood ratio of a path's normals, where they are not standard. */
  weightOf?(path: number): number;
  /** Whether only whole sets are independent. A set is the same batch of every chunk, and all chunks are full. */
  bySet?: boolean;
}

/** Runs that must not share draws use different streams. */
export const STREAMS = {
  main: 0,
  jumpPilot: 1,
  trial: 2,
  dimension: 8,
  importance: 9,
  halton: 10,
  coupling: 11,
  levels: 64,
};

export function runInputs({ paths, size, chunks }: Layout, seed: number, stream: number, dimension = 0): Columns {
  const [seedLow, seedHigh] = twoWords(seed);
  const lastCount = paths - (chunks - 1) * size * BATCHES;
  const fields = { seedLow, seedHigh, stream, sizeBits: Math.log2(size), lastChunk: chunks - 1, lastCount, dimension };
  return { [RUN]: Float64Array.from(RUN_FIELDS, (field) => fields[field]) };
}

export function randomSampling(layout: Layout, seed: number, stream = STREAMS.main): Sampling {
  return {
    layout,
    recipe: { kind: 'random' },
    inputs: runInputs(layout, seed, stream),
    normalsOf: (path) => pathNormals(seed, path, stream),
  };
}

/** Up to this many given paths are each a batch, so that the standard error is exactly their own. */
const MOST_SINGLE_PATHS = 2 ** 16;

export function givenSampling(paths: number, normals: ArrayLike<number>): Sampling {
  const layout = layoutFor(paths, paths <= MOST_SINGLE_PATHS ? 1 : undefined);
  const dimension = normals.length / paths;
  const span = layout.size * BATCHES * dimension;
  return {
    layout,
    recipe: { kind: 'given' },
    given: dimension,
    inputs: runInputs(layout, 0, 0, dimension),
    chunkInputs: (chunk) => ({
      [GIVEN]: new Float64Array(Math.min(span, normals.length - chunk * span)).map((_, i) => normals[chunk * span + i]),
    }),
    normalsOf: (path) => {
      let index = path * dimension;
      return () => normals[index++];
    },
  };
}

/** The user's normals, or else pseudo-random ones, with no technique. */
export const plainSampling = ({ paths = DEFAULT_PATHS, seed = DEFAULT_SEED, normals }: PriceOptions): Sampling =>
  normals ? givenSampling(paths, normals) : randomSampling(layoutFor(paths), seed);
