// Runs kernels on threads of this machine, as JavaScript, WebAssembly or C.
import type { Code } from '../../../runtime/backends/contract/contract.js';
import { printBody } from '../../../runtime/backends/js/print.js';
import { canRunNative, compileNative, nativeCompiler } from '../../../runtime/backends/native/compile.js';
import { coreCount, hasWorkers, leaseThisThread, leaseWorkers } from '../../../runtime/backends/threads/threads.js';
import { RunError } from '../../../runtime/support/errors.js';
import { cached } from '../../../runtime/support/cache.js';
import { footprintOf } from '../../../transform/analysis/footprint.js';
import type { Kernel } from '../../../transform/kernel/kernel.js';
import { forJavaScript, forVectors } from '../../../transform/lower/cpu/lower.js';
import { MOST_BLOCKING } from '../../job/abortable.js';
import { DISK_CACHE, type Engine, type EngineOptions, type Load, type Runnable } from '../../job/engine.js';
import { wasmFor } from './wasm-cache.js';

const COMPILERS: Record<string, (kernel: Kernel, build?: string) => Promise<Code>> = {
  js: async (kernel) => ({ kind: 'js', source: printBody(forJavaScript(kernel), false) }),
  wasm: wasmFor,
  native: (kernel) => compileNative(forVectors(kernel), footprintOf(kernel.program, kernel.bounds)),
};

/** A run of fewer operations is over before a worker would have started. */
const WORTH_THREADS = 3e7;

let compiled = 0;

/** `_compiler` is there so that another C compiler gets code of its own. */
async function compile(
  kernel: Kernel,
  backend: string,
  build?: string,
  _compiler?: string,
): Promise<{ key: number; code: Code }> {
  return { key: compiled++, code: await COMPILERS[backend](kernel, build) };
}

export async function openThreads(options: EngineOptions, load: Load): Promise<Engine<Runnable>> {
  const { backend: asked = 'wasm', threads } = options;
  const backend = asked !== 'fastest' ? asked : (await canRunNative()) ? 'native' : 'wasm';
  if (!hasWorkers && (threads ?? 1) > 1) throw new RunError('this environment has no worker threads; use threads: 1');
  const count = threads ?? (load.total < WORTH_THREADS || !hasWorkers ? 1 : coreCount());
  const inline = count === 1 && (load.chunk < MOST_BLOCKING || !hasWorkers);
  const lease = inline ? leaseThisThread() : await leaseWorkers(count);
  return {
    slots: count,
    taskCost: 2e7,
    about: { backend, threads: count },
    async run(slot, job, guarded, chunks, pool) {
      const compiler = backend === 'native' ? nativeCompiler() : undefined;
      const { key, code } = await cached(compile, job.kernel(guarded), backend, options[DISK_CACHE], compiler);
      return lease.threads[slot].run(key, code, job.work, chunks, pool);
    },
    close: lease.release,
  };
}
