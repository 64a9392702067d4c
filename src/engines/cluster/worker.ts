// A worker: takes jobs from Redis, one for each thread, and answers them.
import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job } from 'bullmq';
import { whyNotNative } from '../../../runtime/backends/native/compile.js';
import { coreCount } from '../../../runtime/backends/threads/threads.js';
import { checkOptions, must } from '../../core/checks.js';
import { OPTION_CHECKS } from '../../core/options.js';
import { VERSION } from '../../core/version.js';
import { readAddress } from './address.js';
import { connectionTo, firstAnswer, FORBIDDEN, hangUp, loadPeers, redisError } from './connection.js';
import { Keeper } from './keeper.js';
import { isAddressed, writeOutcome, type Reply } from './messages.js';
import { signIn, signingIn, signOut, type Entry } from './roster.js';
import { Dropped, Runner } from './runner.js';
import { LOCK_LASTS_MS, PREFIX, putReply, queueName, QUEUES, renewingLocks, tryTakingJobs } from './store.js';
import { withdraw, type QueueKind } from './store.js';

export interface WorkerOptions {
  /** Default: all cores. */
  threads?: number;
  /** Also take jobs for backend `'native'`. Whoever can write to the Redis server could then take over the process. */
  allowNative?: boolean;
  /** Gets a line when the worker starts, loses or regains Redis, or cannot run a job. */
  log?: (line: string) => void;
}

export interface ClusterWorker {
  /** Hands its unfinished jobs back to their runs, and disconnects. */
  stop(): Promise<void>;
}

const CHECKS = {
  threads: OPTION_CHECKS.threads,
  allowNative: must('true or false', (flag: unknown) => typeof flag === 'boolean'),
  log: must('a function', (log: unknown) => typeof log === 'function'),
};

const BEAT_MS = 250;
/** BullMQ tries again sooner than this, so a refusal that is not repeated has been mended. */
const REFUSAL_LASTS_MS = 5000;
const QUEUE_OPTIONS = {
  prefix: PREFIX,
  // Once the locks of a dead worker lapse, its jobs' clients send them again.
  lockDuration: LOCK_LASTS_MS,
  lockRenewTime: 1000,
  skipStalledCheck: true,
  drainDelay: 1,
  runRetryDelay: BEAT_MS,
  removeOnComplete: { count: 0 },
  removeOnFail: { count: 0 },
};

/** Resolves once the worker is taking jobs. From then on it outlasts any outage of Redis. */
export async function startWorker(redis: string, options: WorkerOptions = {}): Promise<ClusterWorker> {
  const address = readAddress(redis);
  checkOptions(options, CHECKS);
  const { threads = coreCount(), allowNative = false, log = () => {} } = options;
  const peers = await loadPeers();
  // A worker that cannot compile would take jobs from those that can, and fail them.
  const noNative = allowNative ? await whyNotNative() : undefined;
  const queues: QueueKind[] = allowNative && !noNative ? ['contained', 'native'] : ['contained'];
  const id = `${hostname()}-${randomUUID().slice(0, 8)}`;
  const healthy: Entry = { id, version: VERSION, threads, queues, trouble: noNative };
  let entry = healthy;
  const connection = connectionTo(address, peers);
  await firstAnswer(connection, address, undefined, () =>
    tryTakingJobs(connection).then(() => signIn(connection, entry)),
  );

  let stopping: Promise<void> | undefined;
  let lastLine = '';
  let isDown = false;
  const report = (line: string): void => void (stopping || line === lastLine || log((lastLine = line)));
  const complain = (error: unknown): void => report(redisError(address, error).message);
  connection.on('error', (error) => ((isDown = true), complain(error)));

  const runner = new Runner(connection);
  /** The job on each thread. */
  const running: ({ kind: QueueKind; id: string } | undefined)[] = [];
  const keeper = new Keeper(address, (error) => report(`cannot renew locks while compiling: ${error.message}`));
  const keepAlive = (): void => keeper.repeat([signingIn(entry), renewingLocks(running.flatMap((job) => job ?? []))]);
  const enrol = (next: Entry): void => {
    if (next.trouble !== entry.trouble) signOut(connection, entry).catch(complain);
    entry = next;
    keepAlive();
  };
  const answer = async (job: Job, kind: QueueKind): Promise<{ outcomes: object[] } | { error: string } | undefined> => {
    try {
      return { outcomes: (await runner.run(job.data, QUEUES[kind])).map(writeOutcome) };
    } catch (error) {
      if (error instanceof Dropped) return undefined;
      report(`cannot run a job: ${(error as Error).message}`);
      return { error: `${(error as Error).message} (on ${hostname()})` };
    }
  };
  const take = async (job: Job, kind: QueueKind): Promise<void> => {
    if (stopping || !isAddressed(job.data)) return;
    const thread = [...running, undefined].indexOf(undefined);
    running[thread] = { kind, id: job.id! };
    keepAlive();
    const answered = await answer(job, kind);
    running[thread] = undefined;
    keepAlive();
    if (!answered) return;
    const reply: Reply = { task: job.data.task, worker: entry.id, thread, ...answered };
    await putReply(connection, job.data.pass, JSON.stringify(reply)).catch(complain);
  };
  let refusedAt = -Infinity;
  // BullMQ also complains of each job that a client withdraws, and of outages, which show on the connection.
  const onTakerError = (error: Error): void => {
    if (!FORBIDDEN.test(error.message)) return;
    refusedAt = performance.now();
    complain(error);
    enrol({ ...healthy, queues: [], trouble: redisError(address, error).message });
  };
  const takers = queues.map((kind) =>
    new peers.bullmq.Worker(queueName(kind), (job) => take(job, kind), {
      ...QUEUE_OPTIONS,
      connection,
      concurrency: threads,
    }).on('error', onTakerError),
  );

  const tidy = (jobIds: string[]): Promise<unknown>[] => queues.map((kind) => withdraw(connection, kind, jobIds));
  void (async () => {
    while (!stopping) {
      if (performance.now() - refusedAt > REFUSAL_LASTS_MS) enrol(healthy);
      await Promise.all([signIn(connection, entry), runner.dropEnded(), ...tidy([])]).then(() => {
        if (isDown) report(`Redis at ${address.shown} is back`);
        isDown = false;
      }, complain);
      await sleep(BEAT_MS);
    }
  })();
  const stop = async (): Promise<void> => {
    const unfinished = running.flatMap((job) => job?.id ?? []);
    await Promise.all([keeper.stop(), ...takers.map((taker) => taker.close(true))]);
    runner.dropAll();
    await hangUp(connection, () => Promise.all([signOut(connection, entry), ...tidy(unfinished)]));
  };

  await Promise.all(takers.map((taker) => taker.waitUntilReady()));
  const backends = queues.flatMap((kind) => QUEUES[kind]).join(', ');
  report(`Pathwise ${VERSION} worker ready at ${address.shown}; threads: ${threads}; back ends: ${backends}`);
  if (noNative) report(`taking no jobs for backend 'native': ${noNative}`);
  return { stop: () => (stopping ??= stop()) };
}
