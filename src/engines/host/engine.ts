// Runs the paths of host jobs one by one on the calling thread, and sums them by batch.
import { BATCHES, type Chunk, type Outcome } from '../../../runtime/backends/contract/contract.js';
import { Pacer } from '../../../runtime/support/pacer.js';
import type { Engine } from '../../job/engine.js';
import { HostJob } from '../../job/host-job.js';
import type { Job } from '../../job/job.js';
import type { KernelJob } from '../../job/kernel-job.js';
import { pathsIn } from '../../job/sampling.js';

async function sumChunk(job: HostJob, { chunk, batches }: Chunk, pacer: Pacer, check: () => void): Promise<Outcome> {
  const { width, sampling, paths } = job;
  const [rows, row] = [new Float64Array(batches * width), new Float64Array(width)];
  for (let batch = 0; batch < batches; batch++) {
    const first = (chunk * BATCHES + batch) * sampling.layout.size;
    for (let path = first, end = first + pathsIn(sampling.layout, chunk * BATCHES + batch); path < end; path++) {
      if (pacer.isDue) await pacer.pace();
      if (paths.rehearse) await paths.rehearse(job.normalsOf(path), path);
      check();
      paths.run(() => job.normalsOf(path), row, path);
      const weight = sampling.weightOf?.(path) ?? 1;
      let zero = 0;
      for (let i = 0; i < width; i++) zero += 0 * (rows[batch * width + i] += weight * row[i]);
      if (zero !== 0) throw paths.explain(path, row);
    }
  }
  return { rows };
}

/** An engine that runs host jobs itself, and leaves kernels to `kernels`. A host path that fails throws. */
export function withHost(kernels: Engine, signal?: AbortSignal): Engine<Job> {
  const [pacer, closing] = [new Pacer(), new AbortController()];
  const check = (): void => (signal?.throwIfAborted(), closing.signal.throwIfAborted());
  let previous: Promise<Outcome[]> = Promise.resolve([]);
  const runInTurn = async (job: HostJob, chunks: Chunk[]): Promise<Outcome[]> => {
    const outcomes: Outcome[] = [];
    for (const chunk of chunks) outcomes.push(await sumChunk(job, chunk, pacer, check));
    return outcomes;
  };
  return {
    get slots() {
      return kernels.slots;
    },
    get about() {
      return kernels.about;
    },
    taskCost: kernels.taskCost,
    run: (slot, job, guarded, chunks, pool) =>
      job instanceof HostJob
        ? (previous = previous.then(() => runInTurn(job, chunks)))
        : kernels.run(slot, job as KernelJob, guarded, chunks, pool),
    close: () => (closing.abort(), kernels.close()),
  };
}
