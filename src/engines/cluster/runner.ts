// A worker's side of a task: fetches its plans, validates them, and runs its chunks on a thread.
import { createHash } from 'node:crypto';
import type { Redis } from 'ioredis';
import type { Chunk, Outcome, Work } from '../../../runtime/backends/contract/contract.js';
import { RunError } from '../../../runtime/support/errors.js';
import { recentTable } from '../../../runtime/support/cache.js';
import { showValue } from '../../../runtime/support/names.js';
import type { Kernel } from '../../../transform/kernel/kernel.js';
import type { PriceOptions } from '../../core/options.js';
import type { Runnable } from '../../job/engine.js';
import { openThreads } from '../threads/engine.js';
import { VERSION } from '../../core/version.js';
import { Anonymous } from './anonymise.js';
import { readChunks, readKernel, readTask, readWork, type Task } from './messages.js';
import { plansKey } from './store.js';

/** Thrown where nobody is waiting for the task, or its client will send it again. */
export class Dropped extends Error {}

interface Received {
  kernel: Kernel;
  anonymous: Anonymous;
}

/** What a worker holds for as long as a pass lasts. */
interface Held {
  kernels: Map<string, Promise<Received>>;
  works: Map<string, Promise<Work>>;
  /** Each stops a task that is running. */
  stops: Set<() => void>;
}

/** Keeps every task off the main thread, which must stay free to renew its locks and to cancel. */
const HEAVY = { total: Infinity, chunk: Infinity };

function once<T>(table: Map<string, Promise<T>>, key: string, make: () => Promise<T>): Promise<T> {
  if (!table.has(key)) table.set(key, make());
  return table.get(key)!.catch((error) => (table.delete(key), Promise.reject(error)));
}

export class Runner {
  private readonly received = recentTable<string, Received>(48);
  private readonly passes = new Map<string, Held>();

  constructor(private readonly redis: Redis) {}

  async run(data: unknown, backends: string[]): Promise<Outcome[]> {
    const task = readTask(data);
    if (task.version !== VERSION)
      throw new RunError(`the job is from Pathwise version ${showValue(task.version)}, and this is ${VERSION}`);
    const backend = backends.find((allowed) => allowed === task.backend) as PriceOptions['backend'];
    if (!backend) throw new RunError(`backend ${showValue(task.backend)} is not allowed on this queue`);

    const held = this.passes.get(task.pass) ?? { kernels: new Map(), works: new Map(), stops: new Set() };
    this.passes.set(task.pass, held);
    let stop = (): void => {};
    const stopped = new Promise<never>((_, reject) => held.stops.add((stop = () => reject(new Dropped()))));
    const opening = openThreads({ backend, threads: 1 }, HEAVY);
    try {
      const [engine, { job, chunks }] = await Promise.race([Promise.all([opening, this.receive(task, held)]), stopped]);
      return await Promise.race([engine.run(0, job, false, chunks), stopped]);
    } finally {
      held.stops.delete(stop);
      await (await opening).close();
    }
  }

  private async receive(task: Task, held: Held): Promise<{ job: Runnable; chunks: Chunk[] }> {
    const fetch = async (field: string): Promise<string> =>
      (await this.redis.hget(plansKey(task.pass), field)) ?? Promise.reject(new Dropped());
    const { kernel, anonymous } = await once(held.kernels, task.kernel, async () =>
      this.kernelFrom(await fetch(task.kernel)),
    );
    const work = await once(held.works, `${task.kernel} ${task.work}`, async () =>
      readWork(await fetch(task.work), kernel),
    );
    const chunks = readChunks(task, kernel, work).map((chunk) => anonymous.chunk(chunk));
    return { job: { kernel: () => anonymous.kernel, work: anonymous.work(work) }, chunks };
  }

  /** The same object for the same text, so that a later pass finds it compiled. */
  private kernelFrom(text: string): Received {
    return this.received(createHash('sha256').update(text).digest('hex'), () => {
      const kernel = readKernel(text);
      return { kernel, anonymous: new Anonymous(kernel) };
    });
  }

  /** Stops the tasks of passes that have ended, and forgets their plans. */
  async dropEnded(): Promise<void> {
    const check = async (pass: string): Promise<unknown> =>
      (await this.redis.exists(plansKey(pass))) || this.drop(pass);
    await Promise.all([...this.passes.keys()].map(check));
  }

  dropAll(): void {
    for (const pass of this.passes.keys()) this.drop(pass);
  }

  private drop(pass: string): void {
    this.passes.get(pass)?.stops.forEach((stop) => stop());
    this.passes.delete(pass);
  }
}
