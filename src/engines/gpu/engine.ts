// Runs jobs on a WebGPU device, and leaves to the host the little that needs double precision.
import type { Chunk, Outcome } from '../../../runtime/backends/contract/contract.js';
import type { DeviceProgram } from '../../../runtime/backends/gpu/contract.js';
import { sharedGpu, type Gpu } from '../../../runtime/backends/gpu/device.js';
import { Shader } from '../../../runtime/backends/gpu/shader.js';
import { Sweep } from '../../../runtime/backends/gpu/sweep.js';
import { cached } from '../../../runtime/support/cache.js';
import type { KernelSpec } from '../../../transform/kernel/kernel.js';
import type { Prepared } from '../../../transform/staging/prepare.js';
import { bulkKernel, decidingKernel } from '../../../transform/lower/gpu/kernels.js';
import { forDevice } from '../../../transform/lower/gpu/single-precision.js';
import type { PriceOptions } from '../../core/options.js';
import type { Engine, Load, Runnable } from '../../job/engine.js';
import { openThreads } from '../threads/engine.js';
import type { KernelJob } from '../../job/kernel-job.js';
import { DecisionTable } from './decisions.js';

/** A task should last well under a second, as progress is reported between tasks. */
const TASK_COSTS = { software: 2e8, hardware: 2e10 };

/** Makes a form of the job's kernel once, whatever the values of its inputs. */
const formOf = <T>(job: KernelJob, guarded: boolean, make: (prepared: Prepared, spec: KernelSpec) => T): T =>
  cached(make, job.integrand.prepared, job.kernelSpec(guarded));

/** What the device runs of a job, and the length of its table's EXTENTS. */
function deviceProgramOf(prepared: Prepared, spec: KernelSpec): DeviceProgram & { extents?: number } {
  const kernel = bulkKernel(prepared, spec);
  return { ...forDevice(kernel), extents: kernel.extents };
}

const shaders = new WeakMap<Gpu, WeakMap<DeviceProgram, Shader>>();

function shaderOn(gpu: Gpu, program: DeviceProgram): Shader {
  const own = shaders.get(gpu) ?? new WeakMap<DeviceProgram, Shader>();
  if (!own.has(program)) shaders.set(gpu, own.set(program, new Shader(gpu, program)));
  return own.get(program)!;
}

function decisionsFor(job: KernelJob, extents: number): DecisionTable {
  const table = new DecisionTable(formOf(job, false, decidingKernel).program, job.work.inputs, extents);
  table.learn(job.chunk(0), 0, 0);
  return table;
}

export function engineOn(gpu: Gpu, options: PriceOptions, load: Load): Engine {
  const closing = new AbortController();
  const { signal } = closing;
  const about = { backend: 'gpu', threads: 1, adapter: gpu.name };
  let host: Promise<Engine<Runnable>> | undefined;

  /** Finding a boundary takes double precision. */
  async function runOnHost(job: KernelJob, guarded: boolean, chunks: Chunk[]): Promise<Outcome[]> {
    const threads = await (host ??= openThreads({ threads: options.threads }, load));
    signal.throwIfAborted();
    about.threads = threads.about.threads;
    const parts = chunks.map((chunk) => threads.run(chunk.chunk % threads.slots, job, guarded, [chunk]));
    return (await Promise.all(parts)).flat();
  }

  async function run(_slot: number, job: KernelJob, guarded: boolean, chunks: Chunk[]): Promise<Outcome[]> {
    if (job.spec.jumps) return runOnHost(job, guarded, chunks);
    const program = formOf(job, guarded, deviceProgramOf);
    const decisions = program.extents === undefined ? undefined : cached(decisionsFor, job, program.extents);
    return new Sweep(shaderOn(gpu, program), job.work, chunks, { decisions, signal }).run();
  }

  return {
    slots: 1,
    taskCost: TASK_COSTS[gpu.isSoftware ? 'software' : 'hardware'],
    about,
    run,
    async close() {
      closing.abort();
      await (await host)?.close();
    },
  };
}

export const openGpuEngine = async (options: PriceOptions, load: Load): Promise<Engine> =>
  engineOn(await sharedGpu(), options, load);
