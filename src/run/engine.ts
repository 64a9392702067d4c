// What runs jobs: threads of this machine, a GPU, or other machines.
import type { Chunk, Code, Outcome } from '../../runtime/backends/contract.js';
import { printBody } from '../../runtime/backends/js/print.js';
import { compileNative, nativeCompiler } from '../../runtime/backends/native/compile.js';
import { coreCount, hasWorkers, leaseThisThread, leaseWorkers } from '../../runtime/backends/threads.js';
import { RunError } from '../../runtime/errors.js';
import { memo } from '../../runtime/memo.js';
import type { Kernel } from '../../transform/kernel/kernel.js';
import { forJavaScript, forVectors } from '../../transform/kernel/lower.js';
import type { PriceOptions } from '../options.js';
import type { Run } from '../result.js';
import { MOST_BLOCKING } from './abortable.js';
import type { Job } from './job.js';
import { wasmFor } from './wasm-cache.js';

/** All that an engine needs of a job, unless it builds kernels of its own. */
export type Runnable = Pick<Job, 'kernel' | 'work'>;

export interface Engine {
  /** How many tasks it works on at once. Each slot is given its next task before it has finished the last. */
  slots: number;
  /** About how many operations make a task that is worth sending, and quick enough to wait for. */
  taskCost: number;
  about: Pick<Run, 'backend' | 'threads' | 'adapter' | 'workers'>;
  /** An outcome for each chunk, up to the first that has a fault. */
  run(slot: number, job: Runnable, guarded: boolean, chunks: Chunk[]): Promise<Outcome[]>;
  /** Stops whatever is still running. */
  close(): void | Promise<void>;
}

/** Upper bounds on a run's operations, in all and in one chunk. */
export interface Load {
  total: number;
  chunk: number;
}

const COMPILERS: Record<string, (kernel: Kernel) => Promise<Code>> = {
  js: async (kernel) => ({ kind: 'js', source: printBody(forJavaScript(kernel), false) }),
  wasm: wasmFor,
  native: (kernel) => compileNative(forVectors(kernel)),
};

/** A run of fewer operations is over before a worker would have started. */
const WORTH_THREADS = 3e7;

let compiled = 0;

/** Options can carry an engine of their own under this key, as those of a run on a cluster do. */
export const ENGINE = Symbol('engine');
export type EngineOptions = PriceOptions & { [ENGINE]?: (options: PriceOptions, load: Load) => Promise<Engine> };

export async function openEngine(options: EngineOptions, load: Load): Promise<Engine> {
  if (options[ENGINE]) return options[ENGINE](options, load);
  if (options.backend === 'gpu') return (await import('../gpu/engine.js')).openGpuEngine(options, load);
  return openThreads(options, load);
}

export async function openThreads({ backend = 'wasm', threads }: PriceOptions, load: Load): Promise<Engine> {
  const compile = COMPILERS[backend];
  if (!hasWorkers && (threads ?? 1) > 1) throw new RunError('this environment has no worker threads; use threads: 1');
  const count = threads ?? (load.total < WORTH_THREADS || !hasWorkers ? 1 : coreCount());
  const inline = count === 1 && (load.chunk < MOST_BLOCKING || !hasWorkers);
  const lease = inline ? leaseThisThread() : await leaseWorkers(count);
  return {
    slots: count,
    taskCost: 2e7,
    about: { backend, threads: count },
    async run(slot, job, guarded, chunks) {
      const kernel = job.kernel(guarded);
      const { key, code } = await memo(
        kernel,
        backend === 'native' ? `native ${nativeCompiler()}` : backend,
        async () => ({ key: compiled++, code: await compile(kernel) }),
      );
      return lease.threads[slot].run(key, code, job.work, chunks);
    },
    close: lease.release,
  };
}
