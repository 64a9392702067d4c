// A pool of worker threads, in Node and in browsers. Workers are made from text, so no bundler has a file to lose.
import { RunError } from '../../support/errors.js';
import { recentTable } from '../../support/cache.js';
import { Pacer } from '../../support/pacer.js';
import { MEMORY_LIMIT, type Chunk, type Code, type Outcome, type Work } from '../contract/contract.js';
import { createExecutor, type Executor } from './executor.js';
import { createSupport } from '../js/support.js';

/** Something that runs one task at a time, in the order given. */
export interface Thread {
  run(key: number, code: Code, work: Work, chunks: Chunk[], pool?: number): Promise<Outcome[]>;
}

/** Threads that one run has to itself. */
export interface Lease {
  threads: Thread[];
  /** Ends the lease. Whatever is still running is stopped. */
  release(): void;
}

type Reply = { outcomes: Outcome[] } | { error: string };

const node = globalThis.process?.getBuiltinModule?.('node:worker_threads');

export function coreCount(): number {
  return (
    (node ? process.getBuiltinModule('node:os').availableParallelism() : globalThis.navigator?.hardwareConcurrency) || 1
  );
}

export const hasWorkers = node !== undefined || typeof Worker !== 'undefined';

/** A bundler that keeps the names of functions wraps each in a helper, to which a minifier gives any name. */
function nameKeeper(): string {
  const sample = (): object => ({ named: () => {} });
  return /([\w$]+)\(\(\)\s*=>/.exec(String(sample))?.[1] ?? '__name';
}

const workerSource = (): string => `
const ${nameKeeper()} = (f) => f;
const executor = (${createExecutor})(${createSupport}, ${recentTable}, ${MEMORY_LIMIT});
const port = globalThis.process?.getBuiltinModule?.('node:worker_threads').parentPort ?? self;
port.addEventListener('message', ({ data }) => {
  try {
    const outcomes = executor.run(...data);
    port.postMessage({ outcomes }, outcomes.flatMap(({ rows }) => (rows ? [rows.buffer] : [])));
  } catch (error) {
    port.postMessage({ error: String(error) });
  }
});`;

/** Node reserves 10 GB of addresses for each WebAssembly memory, however little of it is used. */
function lackOfAddresses(reason: string): RunError | undefined {
  if (!/WebAssembly\.\w+\(\).*(could not allocate|out of) memory/i.test(reason)) return undefined;
  return new RunError(
    'WebAssembly could not reserve its memory, which happens under a limit on virtual memory (ulimit -v); ' +
      "raise the limit by 10 GB for each thread, set NODE_OPTIONS=--disable-wasm-trap-handler, or use backend 'js'",
  );
}

class WorkerThread implements Thread {
  private readonly waiting: ((reply: Reply) => void)[] = [];
  private readonly worker: { postMessage(message: unknown): void; terminate(): unknown; ref?(): void; unref?(): void };
  /** Why it has failed, once it has. */
  private broken?: string;

  constructor() {
    const receive = (reply: Reply): void => this.waiting.shift()?.(reply);
    const fail = ({ message }: { message?: string }): void => {
      const error = (this.broken = message ?? 'it could not start; with threads: 1 none is needed');
      this.waiting.splice(0).forEach((settle) => settle({ error }));
    };
    if (node)
      this.worker = new node.Worker(workerSource(), { eval: true, execArgv: [] })
        .on('message', receive)
        .on('error', fail);
    else {
      const worker = new Worker(URL.createObjectURL(new Blob([workerSource()], { type: 'text/javascript' })));
      this.worker = Object.assign(worker, {
        onmessage: ({ data }: MessageEvent<Reply>) => receive(data),
        onerror: fail,
      });
    }
  }

  run(...task: Parameters<Thread['run']>): Promise<Outcome[]> {
    return new Promise((resolve, reject) => {
      if (this.broken) throw new RunError(`a worker thread failed: ${this.broken}`);
      this.worker.ref?.();
      this.worker.postMessage(task);
      this.waiting.push((reply) =>
        'error' in reply
          ? reject(lackOfAddresses(reply.error) ?? new RunError(`a worker thread failed: ${reply.error}`))
          : resolve(reply.outcomes),
      );
    });
  }

  /** Whether it can be used again. An idle worker does not keep the process alive. */
  retire(): boolean {
    this.worker.unref?.();
    const reusable = this.waiting.length === 0 && !this.broken;
    if (!reusable) void this.worker.terminate();
    return reusable;
  }
}

const idle: WorkerThread[] = [];
const queue: (() => void)[] = [];
let leased = 0;
/** Runs that overlap may use this many threads for each core; further runs wait their turn. */
const MOST_PER_CORE = 4;

export async function leaseWorkers(count: number): Promise<Lease> {
  while (leased > 0 && leased + count > MOST_PER_CORE * coreCount())
    await new Promise<void>((wake) => queue.push(wake));
  leased += count;
  const threads = Array.from({ length: count }, () => idle.pop() ?? new WorkerThread());
  let released = false;
  const release = (): void => {
    released = true;
    idle.push(...threads.reverse().filter((thread) => thread.retire()));
    leased -= count;
    queue.splice(0).forEach((wake) => wake());
  };
  // A task whose kernel was still compiling may come after the release.
  const guarded = threads.map((thread): Thread => ({ run: async (...task) => (released ? [] : thread.run(...task)) }));
  return { threads: guarded, release };
}

let own: Executor | undefined;

/** Runs tasks on the calling thread, and lets timers and signals through between them. */
export function leaseThisThread(): Lease {
  let released = false;
  const pacer = new Pacer();
  let previous: Promise<Outcome[]> = Promise.resolve([]);
  const runInTurn = async (task: Parameters<Thread['run']>): Promise<Outcome[]> => {
    await pacer.pace();
    return released ? [] : (own ??= createExecutor(createSupport, recentTable, MEMORY_LIMIT)).run(...task);
  };
  const explained = (error: unknown): Promise<never> => Promise.reject(lackOfAddresses(String(error)) ?? error);
  return {
    threads: [{ run: (...task) => (previous = previous.then(() => runInTurn(task)).catch(explained)) }],
    release: () => void (released = true),
  };
}
