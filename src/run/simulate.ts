// The one runner: it estimates a vector of expectations, to which each of several jobs adds a summand. This folder
// knows batches, standard errors, progress and retries. It does not know what the expectations are, or where a job
// runs.
import { withNote } from '../../runtime/support/errors.js';
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import type { PriceOptions } from '../core/options.js';
import { byBatch, bySet, type Collector } from './collectors.js';
import type { Engine } from '../job/engine.js';
import type { Job } from '../job/job.js';
import { Moments, type Accumulator } from './moments.js';
import type { Sampling } from '../job/sampling.js';
import { JobFault, stream } from './stream.js';

export interface Summand {
  job: Job;
  /** Adds its part to `sample`, given a row of the job's. It is linear in the row, which may be a sum of rows. */
  add(row: Float64Array, sample: Float64Array): void;
  /** Lets `add` put off its work, to do it for several samples at once. They are complete after this call. */
  flush?(): void;
}

/** The first position of a sample is the price. */
export class Estimator {
  readonly summands: Summand[] = [];
  width = 1;
  newAccumulator = (): Accumulator => new Moments(this.width);

  /** Where `count` new positions start. */
  allocate(count: number): number {
    return (this.width += count) - count;
  }

  /** Takes in a finished estimator on the same layout, and gives where its positions start. */
  include(inner: Estimator): number {
    const start = this.allocate(inner.width);
    for (const summand of inner.summands) {
      let [whole, own]: Float64Array[] = [];
      const add: Summand['add'] = (row, sample) => {
        if (sample !== whole) [whole, own] = [sample, sample.subarray(start, start + inner.width)];
        summand.add(row, own);
      };
      this.summands.push({ ...summand, add });
    }
    return start;
  }
}

export interface Simulation {
  accumulator: Accumulator;
  about: Engine['about'];
}

const PROGRESS_MS = 50;
/** A run that can end early is taken to be no longer than this, in deciding how to pool its batches. */
const SHORT_RUN = 2 ** 17;
/** A standard error means little until the payoff has changed this often from one sample to the next. */
const FEWEST_CHANGES = 48;

/** A run that can be carried further, once its layout has grown. */
export class Simulator implements Simulation {
  readonly sampling: Sampling;
  about!: Engine['about'];
  /** How many have been run. */
  paths = 0;
  private readonly jobs: Job[];
  private readonly collector: Collector;
  private chunks = 0;
  private guarded = false;
  private changes = 0;
  private lastPayoff = NaN;

  /** `isDone` is asked after each chunk, in order, so the answer does not depend on the threads. `watch` sees each too. */
  constructor(
    estimator: Estimator,
    private readonly isDone?: (run: Simulator) => boolean,
    private readonly watch?: Collector['add'],
  ) {
    this.jobs = estimator.summands.map(({ job }) => job);
    this.sampling = this.jobs[0].sampling;
    const fewestPaths = Math.min(this.sampling.layout.paths, isDone ? SHORT_RUN : Infinity);
    this.collector = this.sampling.bySet ? bySet(estimator) : byBatch(estimator, fewestPaths);
  }

  get accumulator(): Accumulator {
    return this.collector.accumulator;
  }

  get samples(): number {
    return this.collector.samples;
  }

  /** The sum of the payoffs in each set; none where the run has no sets. */
  get setPayoffs(): number[] {
    return this.collector.payoffs?.() ?? [];
  }

  /** False while, say, nearly all paths have paid nothing. */
  get hasVaried(): boolean {
    return this.changes >= FEWEST_CHANGES || this.jobs[0].costs.mostDraws === 0;
  }

  private add(chunk: number, rows: Float64Array[]): void {
    const { layout } = this.sampling;
    this.collector.add(chunk, rows);
    this.watch?.(chunk, rows);
    this.chunks = chunk + 1;
    this.paths = Math.min(layout.paths, this.chunks * BATCHES * layout.size);
    for (let start = 0; this.changes < FEWEST_CHANGES && start < rows[0].length; start += this.jobs[0].width) {
      const payoff = rows[0][start];
      if (payoff !== this.lastPayoff) this.changes++;
      this.lastPayoff = payoff;
    }
  }

  /** Runs the chunks of the layout that have not been run. */
  async run(options: PriceOptions): Promise<this> {
    const { sampling } = this;
    let [reported, reportedAt] = [0, -Infinity];
    const consume = (chunk: number, rows: Float64Array[]): boolean => {
      this.add(chunk, rows);
      const isDone = this.isDone?.(this) ?? false;
      const [paths, total] = [this.paths, isDone ? this.paths : sampling.layout.paths];
      // At least once for each doubling, so that even a quick run shows how it converged.
      const isDue = paths === total || paths >= 2 * reported;
      if (!options.onProgress || (!isDue && performance.now() - reportedAt < PROGRESS_MS)) return isDone;
      options.onProgress({ paths, total, price: this.accumulator.estimate(0) });
      [reported, reportedAt] = [paths, performance.now()];
      return isDone;
    };
    for (; ; this.guarded = true) {
      try {
        this.about = await stream(this.jobs, options, this.guarded, consume, this.chunks, this.collector.pool);
        return this;
      } catch (error) {
        if (!(error instanceof JobFault)) throw error;
        const { job, chunk, fault } = error;
        // The quick adjoint lets an unused NaN through, and tapes a long loop whole. The guarded one does neither.
        const mayBeHarmless = !this.guarded && fault.fault !== 'check' && (job.spec.pathwise || job.spec.jumps);
        if (mayBeHarmless) continue;
        const failure = await job.explain(chunk, fault, options.signal).catch((thrown: unknown) => thrown);
        throw withNote(failure, job.integrand.note);
      }
    }
  }
}

export function simulate(estimator: Estimator, options: PriceOptions): Promise<Simulation> {
  return new Simulator(estimator).run(options);
}
