// The two ways from the rows of chunks to independent samples: batch by batch, or set by set.
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import type { Job } from '../job/job.js';
import { KernelJob } from '../job/kernel-job.js';
import { LANES } from '../job/linear-map.js';
import type { Accumulator } from './moments.js';
import { batchesIn, pathsIn } from '../job/sampling.js';
import type { Estimator } from './simulate.js';

export interface Collector {
  /** How many batches it wants summed into each row. */
  readonly pool: number;
  /** How many independent samples the accumulator has. */
  readonly samples: number;
  readonly accumulator: Accumulator;
  /** Where the samples are sets, the sum of each one's payoffs. */
  payoffs?(): number[];
  add(chunk: number, rows: Float64Array[]): void;
}

/**
 * Batches are pooled into one sample while its pull-back would cost more than this share of its paths, down to so many
 * samples. An error bar from n samples is itself good to 1 / sqrt(2n): 3%, and 6%.
 */
const POOLING = [
  { share: 1 / 16, fewestSamples: 2 ** 9 },
  { share: 1 / 8, fewestSamples: 2 ** 7 },
];
const NEGLIGIBLE_COST = 500;

/** It depends on the model alone, so that `price` and `greeks` give a price the same bits. */
function poolSize(job: Job, fewestPaths: number): number {
  const cost = job instanceof KernelJob ? job.integrand.pullBackCost : 0;
  const { size } = job.sampling.layout;
  const isWorthDoubling = (paths: number): boolean =>
    POOLING.some(
      ({ share, fewestSamples }) =>
        cost > share * paths * Math.min(job.costs.pathCost, 1e5) && fewestPaths >= 2 * paths * fewestSamples,
    );
  let pool = 1;
  while (cost > NEGLIGIBLE_COST && pool < BATCHES && isWorthDoubling(pool * size)) pool *= 2;
  return pool;
}

/** Makes samples several at a time, as a pull-back likes them. When it does so changes no bit. */
class Samples {
  private readonly waiting: { rows: Float64Array[]; paths: number }[] = [];
  private readonly samples: Float64Array[] = [];
  private readonly accumulator: Accumulator;

  constructor(private readonly estimator: Estimator) {
    this.accumulator = estimator.newAccumulator();
  }

  /** The sample from each job's row at this position. */
  add(rows: Float64Array[], position: number, paths: number): void {
    const own = this.estimator.summands.map(({ job: { width } }, j) =>
      rows[j].subarray(position * width, (position + 1) * width),
    );
    if (this.waiting.push({ rows: own, paths }) === LANES) this.flushed();
  }

  flushed(): Accumulator {
    const { accumulator, samples, estimator } = this;
    const waiting = this.waiting.splice(0);
    waiting.forEach((_, i) => (samples[i] ??= new Float64Array(estimator.width)).fill(0));
    estimator.summands.forEach((summand, j) => {
      waiting.forEach(({ rows }, i) => summand.add(rows[j], samples[i]));
      summand.flush?.();
    });
    waiting.forEach(({ paths }, i) => accumulator.add(samples[i], paths));
    return accumulator;
  }
}

/** `fewestPaths` is how short the run may turn out to be. */
export function byBatch(estimator: Estimator, fewestPaths: number): Collector {
  const [{ job }] = estimator.summands;
  const { layout } = job.sampling;
  const [pool, samples] = [poolSize(job, fewestPaths), new Samples(estimator)];
  const collector = {
    pool,
    samples: 0,
    get accumulator(): Accumulator {
      return samples.flushed();
    },
    add(chunk: number, rows: Float64Array[]): void {
      const batches = batchesIn(layout, chunk);
      for (let first = 0; first < batches; first += pool, collector.samples++) {
        const end = Math.min(first + pool, batches);
        let paths = 0;
        for (let batch = first; batch < end; batch++) paths += pathsIn(layout, chunk * BATCHES + batch);
        samples.add(rows, first / pool, paths);
      }
    },
  };
  return collector;
}

/** A set is the same batch of every chunk. Its rows are summed as they are, as summands are linear in them. */
export function bySet(estimator: Estimator): Collector {
  const { size } = estimator.summands[0].job.sampling.layout;
  const totals = estimator.summands.map(({ job }) => new Float64Array(BATCHES * job.width));
  let pathsInSet = 0;
  let accumulator: Accumulator | undefined;
  return {
    pool: 1,
    samples: BATCHES,
    payoffs: () => Array.from({ length: BATCHES }, (_, set) => totals[0][set * estimator.summands[0].job.width]),
    get accumulator() {
      if (accumulator) return accumulator;
      const samples = new Samples(estimator);
      for (let set = 0; set < BATCHES; set++) samples.add(totals, set, pathsInSet);
      return (accumulator = samples.flushed());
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
