// The engine that runs one pass of a run on workers. The client alone knows which tasks are still open: it takes the
// first reply to each and ignores any other, and sends again whatever Redis or a worker has lost.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Chunk, Outcome, Work } from '../../../runtime/backends/contract/contract.js';
import { RunError } from '../../../runtime/support/errors.js';
import type { Engine, Runnable } from '../../job/engine.js';
import { VERSION } from '../../core/version.js';
import type { Address } from './address.js';
import { connectionTo, hangUp, redisError, type Peers } from './connection.js';
import { readOutcomes, readReply, type Task } from './messages.js';
import { Plans } from './plans.js';
import { callRoll } from './roster.js';
import { jobIdOf, plansKey, PREFIX, putPlan, queueName, renew, repliesKey, takeStock, withdraw } from './store.js';
import type { QueueKind } from './store.js';

export interface PassSettings {
  address: Address;
  backend: string;
  kind: QueueKind;
  /** Seconds. */
  wait: number;
}

interface OpenTask {
  task: Task;
  work: Work;
  chunks: Chunk[];
  resolve(outcomes: Outcome[]): void;
  reject(error: unknown): void;
  /** Whether Redis has taken its job. */
  isQueued: boolean;
  /** A job that has just ended is missing too, while its reply is on the way. So it must be missed twice. */
  wasMissed: boolean;
  sendings: number;
}

const TICK_MS = 500;
const ROLL_MS = 100;
const REPLIES_AT_ONCE = 64;
const MOST_SENDINGS = 10;
/** More tasks than threads are queued, so that none waits for the network and workers that join find some. */
const SLOTS_PER_THREAD = 2;

export class Pass implements Engine<Runnable> {
  slots = 1;
  readonly taskCost = 4e8;
  private readonly id = randomUUID();
  private readonly listener: Redis;
  private readonly queue: Queue<Task>;
  private readonly plans = new Plans((field, text) => this.attempt(putPlan(this.redis, this.id, field, text)));
  private readonly open = new Map<number, OpenTask>();
  /** The threads of each worker whose replies were used. */
  private readonly helped = new Map<string, Set<number>>();
  private readonly underway = new Set<Promise<unknown>>();
  private readonly ended = new AbortController();
  private readonly clock = setInterval(() => this.tick(), TICK_MS);
  private tasks = 0;
  /** Counted in ticks, so that time in which this process was busy or asleep is not held against the others. */
  private readonly ticksWithout = { redis: 0, worker: 0 };
  private trouble: unknown;

  constructor(
    private readonly redis: Redis,
    peers: Peers,
    private readonly settings: PassSettings,
  ) {
    this.listener = connectionTo(settings.address, peers).on('error', (error) => (this.trouble = error));
    const options = { connection: redis, prefix: PREFIX, skipVersionCheck: true, skipMetasUpdate: true };
    this.queue = new peers.bullmq.Queue<Task>(queueName(settings.kind), options).on('error', () => {});
    this.listen().catch((error) => this.fail(error));
  }

  get about(): Engine['about'] {
    const threads = [...this.helped.values()].reduce((sum, { size }) => sum + size, 0);
    return { backend: this.settings.backend, threads, workers: this.helped.size };
  }

  /** Resolves once there is a worker. */
  async start(signal?: AbortSignal): Promise<this> {
    const abort = (): void => this.ended.abort(signal!.reason);
    const ended = new Promise((resolve) => this.ended.signal.addEventListener('abort', resolve));
    signal?.addEventListener('abort', abort);
    if (signal?.aborted) abort();
    await Promise.race([ended, this.watch().catch((error) => this.fail(error))]);
    signal?.removeEventListener('abort', abort);
    if (this.isOver) await this.close().then(() => this.ended.signal.throwIfAborted());
    this.upkeep().catch((error) => this.fail(error));
    return this;
  }

  run(_slot: number, job: Runnable, guarded: boolean, chunks: Chunk[]): Promise<Outcome[]> {
    return new Promise((resolve, reject) => {
      this.ended.signal.throwIfAborted();
      const { work } = job;
      const header = { pass: this.id, task: this.tasks++, version: VERSION, backend: this.settings.backend };
      const task = { ...header, ...this.plans.describe(job.kernel(guarded), work, chunks) };
      const open = { task, work, chunks, resolve, reject, isQueued: false, wasMissed: false, sendings: 0 };
      this.open.set(task.task, open);
      this.attempt(this.send(open));
    });
  }

  async close(): Promise<void> {
    const { redis, id } = this;
    this.ended.abort();
    clearInterval(this.clock);
    this.listener.disconnect();
    await hangUp(redis, async () => {
      await Promise.all(this.underway);
      await Promise.all([redis.del(plansKey(id), repliesKey(id)), withdraw(redis, this.settings.kind, [id])]);
    });
    await this.queue.close();
  }

  private get isOver(): boolean {
    return this.ended.signal.aborted;
  }

  private fail(cause: unknown): void {
    this.ended.abort(cause instanceof RunError ? cause : redisError(this.settings.address, cause));
    for (const { reject } of this.open.values()) reject(this.ended.signal.reason);
  }

  /** Starts a write, which must land before the pass tidies up. */
  private attempt(write: Promise<unknown>): void {
    const settled: Promise<unknown> = write
      .catch((error) => this.fail(error))
      .then(() => this.underway.delete(settled));
    this.underway.add(settled);
  }

  private async send(open: OpenTask): Promise<void> {
    const { redis, id, settings } = this;
    const jobId = jobIdOf(id, open.task.task);
    Object.assign(open, { isQueued: false, wasMissed: false });
    if (++open.sendings > MOST_SENDINGS)
      throw new RunError(
        `a job was lost ${MOST_SENDINGS} times; workers may be dying on it for want of memory: see their logs`,
      );
    const isLate = open.sendings > 1;
    // BullMQ would ignore the job if part of the last one were left.
    if (isLate) await withdraw(redis, settings.kind, [jobId]);
    await this.queue.add('chunks', open.task, { jobId, lifo: isLate });
    await renew(redis, settings.kind, id, [jobId]);
    open.isQueued = true;
  }

  private async listen(): Promise<void> {
    const { listener } = this;
    const key = repliesKey(this.id);
    while (!this.isOver) {
      const [first, more] = await Promise.all([
        listener.blpop(key, TICK_MS / 1000),
        listener.lpop(key, REPLIES_AT_ONCE),
      ]);
      [this.ticksWithout.redis, this.trouble] = [0, undefined];
      try {
        for (const text of [...(first?.slice(1) ?? []), ...(more ?? [])]) this.receive(text);
      } catch (error) {
        throw new RunError(`a worker failed: ${(error as Error).message}`);
      }
    }
  }

  private receive(text: string): void {
    const reply = readReply(text);
    const open = this.open.get(reply.task);
    if (!open) return;
    if ('error' in reply) throw new Error(reply.error);
    open.resolve(readOutcomes(reply.outcomes, open.work, open.chunks));
    this.open.delete(reply.task);
    this.helped.set(reply.worker, (this.helped.get(reply.worker) ?? new Set<number>()).add(reply.thread));
    this.ticksWithout.worker = 0;
  }

  private hasWaited(ticks: number): boolean {
    return ticks * TICK_MS > this.settings.wait * 1000;
  }

  private tick(): void {
    const { address, wait } = this.settings;
    this.ticksWithout.worker++;
    // The listener hears from Redis once a tick, give or take.
    if (this.hasWaited(++this.ticksWithout.redis - 2))
      this.fail(redisError(address, this.trouble ?? new Error('it is silent'), `waited ${wait} s for`));
  }

  /** The threads that could take a job now. */
  private async countThreads(): Promise<number> {
    const { address, kind, wait } = this.settings;
    const asked = this.ticksWithout.worker;
    const { threads, advice } = await callRoll(this.redis, kind);
    // After an outage, workers get the whole wait to come back in.
    if (threads > 0 || this.ticksWithout.worker > asked + 1) this.ticksWithout.worker = 0;
    if (this.hasWaited(this.ticksWithout.worker))
      throw new RunError(`no worker for this run at ${address.shown} in ${wait} s: ${advice}`);
    return threads;
  }

  private async watch(): Promise<void> {
    while (!this.isOver) {
      this.slots = SLOTS_PER_THREAD * (await this.countThreads());
      if (this.slots > 0) return;
      await sleep(ROLL_MS);
    }
  }

  private async upkeep(): Promise<void> {
    const { redis, id, plans, settings } = this;
    for (;;) {
      await sleep(TICK_MS, undefined, { signal: this.ended.signal });
      const queued = [...this.open.values()].filter(({ isQueued }) => isQueued);
      const jobIds = queued.map(({ task }) => jobIdOf(id, task.task));
      const written = [...plans.texts];
      const [held] = await Promise.all([
        takeStock(redis, settings.kind, id),
        renew(redis, settings.kind, id, jobIds),
        this.countThreads(),
      ]);
      if (this.isOver) return;
      for (const [field, text] of written) if (!held.plans.has(field)) this.attempt(putPlan(redis, id, field, text));
      queued.forEach((open, i) => {
        const isMissing = !held.jobs.has(jobIds[i]) && this.open.has(open.task.task);
        if (isMissing && open.wasMissed) this.attempt(this.send(open));
        else open.wasMissed = isMissing;
      });
    }
  }
}
