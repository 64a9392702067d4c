// What runs jobs. An engine takes chunks of paths and returns their rows; it knows nothing of what they estimate.
import type { Chunk, Outcome } from '../../runtime/backends/contract/contract.js';
import type { PriceOptions } from '../core/options.js';
import type { Run } from '../core/result.js';
import type { KernelJob } from './kernel-job.js';

/** All that an engine needs of a job, unless it builds kernels of its own. */
export type Runnable = Pick<KernelJob, 'kernel' | 'work'>;

export interface Engine<Taken = KernelJob> {
  /** How many tasks it works on at once. Each slot is given its next task before it has finished the last. */
  slots: number;
  /** About how many operations make a task that is worth sending, and quick enough to wait for. */
  taskCost: number;
  about: Pick<Run, 'backend' | 'threads' | 'adapter' | 'workers'>;
  /** An outcome for each chunk, up to the first that has a fault. It may sum each `pool` batches into one row. */
  run: (slot: number, job: Taken, guarded: boolean, chunks: Chunk[], pool?: number) => Promise<Outcome[]>;
  /** Stops whatever is still running. */
  close(): void | Promise<void>;
}

/** Upper bounds on a run's operations, in all and in one chunk. */
export interface Load {
  total: number;
  chunk: number;
}

/** Options can carry an engine of their own under this key, as those of a run on a cluster do. */
export const ENGINE = Symbol('engine');
/** Under this key, options name the build whose WebAssembly is kept on disk. A library leaves the disk alone. */
export const DISK_CACHE = Symbol('disk cache');

export type EngineOptions = PriceOptions & {
  [ENGINE]?: (options: PriceOptions, load: Load) => Promise<Engine>;
  [DISK_CACHE]?: string;
};
