// Prices at moved inputs, batch by batch, on the first paths of a run. A move that the model refuses gives nothing.
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import { OPEN_LOOP_LIMIT } from '../../runtime/ir/ir.js';
import { RunError } from '../../runtime/support/errors.js';
import type { PriceOptions } from '../core/options.js';
import type { Estimate } from '../core/result.js';
import type { Move } from '../job/shared-decisions.js';
import { outputsOf, type Integrand } from '../job/integrand.js';
import { KernelJob } from '../job/kernel-job.js';
import { batchesIn, layoutFor, pathsIn, type Sampling } from '../job/sampling.js';
import { Moments } from '../run/moments.js';
import { JobFault, stream } from '../run/stream.js';
import { runsWithin, type Budget } from './budget.js';

/** The same paths, but no more than about this many: whole chunks, and for sets a power of two of them. */
export function shortened(sampling: Sampling, paths: number): Sampling {
  const { layout } = sampling;
  if (paths >= layout.paths) return sampling;
  const span = layout.size * BATCHES;
  const chunks = Math.max(1, Math.ceil(paths / span));
  const kept = sampling.bySet ? 2 ** Math.round(Math.log2(chunks)) : chunks;
  return Object.create(sampling, { layout: { value: layoutFor(Math.min(kept * span, layout.paths), layout.size) } });
}

/** The sum of the payoffs in each batch. */
export type Batches = Float64Array;

export class Prices {
  /** How many paths have been run, over all prices. */
  pathsRun = 0;
  private unmoved: Batches = new Float64Array();

  constructor(
    private readonly integrand: Integrand,
    readonly sampling: Sampling,
    private readonly options: PriceOptions,
    private readonly budget: Budget,
  ) {}

  private moved(moves: Move[]): Integrand | undefined {
    const { integrand } = this;
    const { mostPasses } = this.budget;
    const columns = integrand.columnsMoved(moves);
    const { setup, pathCost } = integrand.prepared;
    // Where only the setup can be endless, its trial is the run that is needed.
    const made = mostPasses && pathCost < OPEN_LOOP_LIMIT && outputsOf(setup);
    if (made && runsWithin(setup, { ...columns, ...made }, mostPasses)) return integrand.withMade(columns, made);
    if (mostPasses && !runsWithin(integrand.prepared.whole, columns, 4 * mostPasses)) return undefined;
    try {
      return integrand.withColumns(columns);
    } catch (error) {
      if (error instanceof RunError) return undefined;
      throw error;
    }
  }

  /** A price for each list of moves, or nothing if any of them fails. */
  async at(
    points: Move[][],
    paths: number,
    integrandAt?: (moves: Move[]) => Promise<Integrand | undefined>,
  ): Promise<Batches[] | undefined> {
    const sampling = shortened(this.sampling, paths);
    const { layout } = sampling;
    const count = Math.ceil(layout.paths / layout.size);
    const isKnown = (moves: Move[]): boolean => moves.length === 0 && this.unmoved.length >= count;
    const jobs: KernelJob[] = [];
    const wanted = points.filter((moves) => !isKnown(moves));
    for (const moves of wanted) {
      await this.budget.spend(layout.paths);
      const integrand = integrandAt ? await integrandAt(moves) : this.moved(moves);
      if (!integrand) return undefined;
      jobs.push(new KernelJob(integrand, sampling));
    }
    const sums = jobs.map(() => new Float64Array(count));
    try {
      await stream(jobs, this.options, false, (chunk, rows) =>
        rows.forEach((row, j) => sums[j].set(row.subarray(0, batchesIn(layout, chunk)), chunk * BATCHES)),
      );
    } catch (error) {
      if (error instanceof JobFault) return undefined;
      throw error;
    }
    this.pathsRun += jobs.length * layout.paths;
    this.unmoved = sums[wanted.findIndex((moves) => moves.length === 0)] ?? this.unmoved;
    return points.map((moves) => sums[wanted.indexOf(moves)] ?? this.unmoved.subarray(0, count));
  }

  /** The mean of a path, with the standard error that a run on these paths would give. */
  estimate(batches: Batches): Estimate {
    const { layout, bySet } = this.sampling;
    const [moments, stride] = [new Moments(1), bySet ? BATCHES : batches.length];
    const sample = new Float64Array(1);
    for (let first = 0; first < stride; first++) {
      let paths = (sample[0] = 0);
      for (let batch = first; batch < batches.length; batch += stride) {
        sample[0] += batches[batch];
        paths += pathsIn(layout, batch);
      }
      moments.add(sample, paths);
    }
    const { value, stderr } = moments.estimate(0);
    return { value, stderr: this.integrand.prepared.mostDraws === 0 ? 0 : stderr };
  }
}
