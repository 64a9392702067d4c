// Runs jobs over the same paths on an engine, and hands over their rows chunk by chunk, in order.
import { BATCHES, type Outcome } from '../../runtime/backends/contract/contract.js';
import type { PriceOptions } from '../core/options.js';
import { openEngine } from '../engines/open.js';
import type { Engine } from '../job/engine.js';
import type { Job } from '../job/job.js';
import type { Fault, KernelJob } from '../job/kernel-job.js';
import { batchesIn } from '../job/sampling.js';

/** The rows of each job for one chunk. Returning true ends the run there. */
export type Consume = (chunk: number, rows: Float64Array[]) => boolean | void;

export class JobFault extends Error {
  constructor(
    readonly job: KernelJob,
    readonly chunk: number,
    readonly fault: Fault,
  ) {
    super('a path failed');
  }
}

const TASKS_PER_SLOT = 2;
/** Results wait for those before them. This bounds how many can, and so the memory. */
const MOST_AHEAD = 8;

/** Sums each `pool` rows in order, unless the engine has. */
export function pooled(rows: Float64Array, { width, sampling }: Job, chunk: number, pool: number): Float64Array {
  const length = Math.ceil(batchesIn(sampling.layout, chunk) / pool) * width;
  if (rows.length === length) return rows;
  const sums = new Float64Array(length);
  for (let batch = 0; batch * width < rows.length; batch++)
    for (let i = 0, start = Math.floor(batch / pool) * width; i < width; i++)
      sums[start + i] += rows[batch * width + i];
  return sums;
}

async function dispatch(
  engine: Engine<Job>,
  jobs: Job[],
  guarded: boolean,
  chunksPerTask: number,
  consume: Consume,
  stopped: () => boolean,
  firstChunk: number,
  pool: number,
): Promise<void> {
  const { chunks } = jobs[0].sampling.layout;
  const busy = new Array<number>(engine.slots).fill(0);
  const pending: Promise<Outcome[][]>[] = [];
  let next = firstChunk;
  let ended = false;

  const fill = (): void => {
    while (!ended && !stopped() && next < chunks && pending.length < MOST_AHEAD * engine.slots) {
      const slot = busy.indexOf(Math.min(...busy));
      if (busy[slot] >= TASKS_PER_SLOT) return;
      // Tasks shrink towards the end, so that the slots finish together.
      const count = Math.min(chunksPerTask, Math.ceil((chunks - next) / (engine.slots > 1 ? 4 * engine.slots : 1)));
      const numbers = Array.from({ length: count }, () => next++);
      const task = Promise.all(
        jobs.map((job) =>
          engine.run(
            slot,
            job,
            guarded,
            numbers.map((chunk) => job.chunk(chunk)),
            pool,
          ),
        ),
      );
      busy[slot]++;
      pending.push(task);
      task.then(() => (busy[slot]--, fill())).catch(() => {});
    }
  };

  try {
    for (let chunk = firstChunk; chunk < chunks;) {
      fill();
      const outcomes = await pending.shift()!;
      for (let i = 0; !stopped() && i < outcomes[0].length; i++, chunk++) {
        const rows = outcomes.map((own, j) => {
          const outcome = own[i];
          if ('fault' in outcome) throw new JobFault(jobs[j] as KernelJob, chunk, outcome);
          return pooled(outcome.rows, jobs[j], chunk, pool);
        });
        if (consume(chunk, rows)) return;
      }
      if (stopped()) return;
    }
  } finally {
    ended = true;
  }
}

/** The jobs must share a layout. A row is the sum of `pool` batches. A path that fails throws a `JobFault`. */
export async function stream(
  jobs: Job[],
  options: PriceOptions,
  guarded: boolean,
  consume: Consume,
  firstChunk = 0,
  pool = 1,
): Promise<Engine['about']> {
  const { signal } = options;
  signal?.throwIfAborted();
  const { paths, size } = jobs[0].sampling.layout;
  const cost = jobs.reduce((sum, job) => sum + job.operations, 0);
  const chunkCost = cost * size * BATCHES;
  let abort = (): void => {};
  const aborted = new Promise<never>((_, reject) => (abort = () => reject(signal!.reason)));
  signal?.addEventListener('abort', abort);
  const opening = openEngine(options, { total: cost * paths - firstChunk * chunkCost, chunk: chunkCost / jobs.length });
  try {
    const engine = await Promise.race([opening, aborted]);
    const chunksPerTask = Math.max(
      1,
      Math.min(
        Math.floor(engine.taskCost / chunkCost),
        Math.floor(2 ** 16 / jobs.reduce((sum, { width }) => sum + width, 0)),
      ),
    );
    await Promise.race([
      dispatch(engine, jobs, guarded, chunksPerTask, consume, () => signal?.aborted ?? false, firstChunk, pool),
      aborted,
    ]);
    signal?.throwIfAborted();
    return engine.about;
  } finally {
    signal?.removeEventListener('abort', abort);
    const closing = opening.then((engine) => engine.close()).catch(() => {});
    // An engine that is still waiting for threads is closed when it gets them.
    await Promise.race([closing, aborted.catch(() => {})]);
  }
}
