// A job is what an engine is asked to do: the same work on every path of a sampling, summed into a row for each batch.
// This folder knows programs, their inputs and how paths are numbered. It does not know where a job runs, or what its
// sums are for.
import type { Chunk } from '../../runtime/backends/contract/contract.js';
import { batchesIn, type Sampling } from './sampling.js';

/** Upper bounds, in operations and draws. */
export interface Costs {
  pathCost: number;
  mostDraws: number;
}

export abstract class Job {
  abstract readonly sampling: Sampling;
  /** The length of a row. It starts with the sum of the payoffs. */
  abstract readonly width: number;
  abstract readonly costs: Costs;

  /** About how many operations a path takes, with whatever derivatives the job has. */
  get operations(): number {
    return this.costs.pathCost + 8;
  }

  chunk(chunk: number): Chunk {
    return { chunk, batches: batchesIn(this.sampling.layout, chunk) };
  }
}
