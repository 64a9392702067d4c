// The two ways from the rows of chunks to independent samples: batch by batch, or set by set.
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import type { Job } from '../job/job.js';
import type { Accumulator } from './moments.js';
import { batchesIn, pathsIn } from '../job/sampling.js';
import type { Estimator } from './simulate.js';

export interface Collector {
  /** How many independent samples the accumulator has. */
  readonly samples: number;
  readonly accumulator: Accumulator;
  /** Where the samples are sets, the sum of each one's payoffs. */
  payoffs?(): number[];
  add(chunk: number, rows: Float64Array[]): void;
}

/** Batches are pooled, down to this many samples, where the setup's reverse sweep costs more than they do. */
const FEWEST_SAMPLES = 2 ** 9;
const SETUP_SHARE = 1 / 16;

function poolSize({ costs, sampling }: Job, fewestPaths: number): number {
  const { size } = sampling.layout;
  const { setupCost, pathCost } = costs;
  let pool = 1;
  const isCostly = (): boolean => setupCost > 500 && setupCost > SETUP_SHARE * pool * size * Math.min(pathCost, 1e5);
  while (pool < BATCHES && fewestPaths / (2 * pool * size) >= FEWEST_SAMPLES && isCostly()) pool *= 2;
  return pool;
}

function sumRows(rows: Float64Array, first: number, end: number, sum: Float64Array): Float64Array {
  const width = sum.length;
  if (end === first + 1) return rows.subarray(first * width, end * width);
  for (let i = 0; i < width; i++) sum[i] = rows[first * width + i];
  for (let row = first + 1; row < end; row++) for (let i = 0; i < width; i++) sum[i] += rows[row * width + i];
  return sum;
}

/** Makes the sample of the batches from `first` up to `end`, in an array that it reuses. */
function sampler({ summands, width }: Estimator): (rows: Float64Array[], first: number, end: number) => Float64Array {
  const sample = new Float64Array(width);
  const pooled = summands.map(({ job }) => new Float64Array(job.width));
  return (rows, first, end) => {
    for (let i = 0; i < width; i++) sample[i] = 0;
    for (let j = 0; j < summands.length; j++) summands[j].add(sumRows(rows[j], first, end, pooled[j]), sample);
    return sample;
  };
}

/** `fewestPaths` is how short the run may turn out to be. */
export function byBatch(estimator: Estimator, fewestPaths: number): Collector {
  const [{ job }] = estimator.summands;
  const { layout } = job.sampling;
  const [pool, sampleOf] = [poolSize(job, fewestPaths), sampler(estimator)];
  const collector = {
    samples: 0,
    accumulator: estimator.newAccumulator(),
    add(chunk: number, rows: Float64Array[]): void {
      const batches = batchesIn(layout, chunk);
      for (let first = 0; first < batches; first += pool, collector.samples++) {
        const end = Math.min(first + pool, batches);
        let paths = 0;
        for (let batch = first; batch < end; batch++) paths += pathsIn(layout, chunk * BATCHES + batch);
        collector.accumulator.add(sampleOf(rows, first, end), paths);
      }
    },
  };
  return collector;
}

/** A set is the same batch of every chunk. Its rows are summed as they are, as summands are linear in them. */
export function bySet(estimator: Estimator): Collector {
  const { size } = estimator.summands[0].job.sampling.layout;
  const totals = estimator.summands.map(({ job }) => new Float64Array(BATCHES * job.width));
  const sampleOf = sampler(estimator);
  let pathsInSet = 0;
  let accumulator: Accumulator | undefined;
  return {
    samples: BATCHES,
    payoffs: () => Array.from({ length: BATCHES }, (_, set) => totals[0][set * estimator.summands[0].job.width]),
    get accumulator() {
      if (accumulator) return accumulator;
      accumulator = estimator.newAccumulator();
      for (let set = 0; set < BATCHES; set++) accumulator.add(sampleOf(totals, set, set + 1), pathsInSet);
      return accumulator;
    },
    add(_chunk, rows) {
      totals.forEach((total, j) => {
        for (let i = 0; i < total.length; i++) total[i] += rows[j][i];
      });
      pathsInSet += size;
      accumulator = undefined;
    },
  };
}
