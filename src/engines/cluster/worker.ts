// A worker: takes jobs from Redis, one for each thread, and answers them.
import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job } from 'bullmq';
import { coreCount } from '../../../runtime/backends/threads/threads.js';
import { checkOptions, must } from '../../core/checks.js';
import { OPTION_CHECKS } from '../../core/options.js';
import { VERSION } from '../../core/version.js';
import { readAddress } from './address.js';
import { connectionTo, firstAnswer, hangUp, loadPeers, redisError } from './connection.js';
import { isAddressed, writeOutcome, type Reply } from './messages.js';
import { signIn, signOut, type Entry } from './roster.js';
import { Dropped, Runner } from './runner.js';
import { PREFIX, putReply, queueName, QUEUES, withdraw, type QueueKind } from './store.js';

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
const QUEUE_OPTIONS = {
  prefix: PREFIX,
  // Once the locks of a dead worker lapse, its jobs' clients send them again.
  lockDuration: 3000,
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
  const queues: QueueKind[] = allowNative ? ['contained', 'native'] : ['contained'];
  const entry: Entry = { id: `${hostname()}-${randomUUID().slice(0, 8)}`, version: VERSION, threads, queues };
  const peers = await loadPeers();
  const connection = connectionTo(address, peers);
  await firstAnswer(connection, address);
  await signIn(connection, entry).catch((error) => {
    connection.disconnect();
    throw redisError(address, error);
  });

  let stopping: Promise<void> | undefined;
  let lastLine = '';
  const report = (line: string): void => void (stopping || line === lastLine || log((lastLine = line)));
  const complain = (error: unknown): void => report(redisError(address, error).message);
  connection.on('error', complain).on('ready', () => report(`Redis at ${address.shown} is back`));

  const runner = new Runner(connection);
  /** The job on each thread. */
  const running: (Job | undefined)[] = [];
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
    running[thread] = job;
    const answered = await answer(job, kind);
    running[thread] = undefined;
    if (!answered) return;
    const reply: Reply = { task: job.data.task, worker: entry.id, thread, ...answered };
    await putReply(connection, job.data.pass, JSON.stringify(reply)).catch(complain);
  };
  // BullMQ complains of each job that a client withdraws; trouble with Redis itself shows on the connection.
  const takers = queues.map((kind) =>
    new peers.bullmq.Worker(queueName(kind), (job) => take(job, kind), {
      ...QUEUE_OPTIONS,
      connection,
      concurrency: threads,
    }).on('error', () => {}),
  );

  const tidy = (jobIds: string[]): Promise<unknown>[] => queues.map((kind) => withdraw(connection, kind, jobIds));
  void (async () => {
    while (!stopping) {
      await Promise.all([signIn(connection, entry), runner.dropEnded(), ...tidy([])]).catch(complain);
      await sleep(BEAT_MS);
    }
  })();
  const stop = async (): Promise<void> => {
    const unfinished = running.flatMap((job) => job?.id ?? []);
    await Promise.all(takers.map((taker) => taker.close(true)));
    runner.dropAll();
    await hangUp(connection, () => Promise.all([signOut(connection, entry), ...tidy(unfinished)]));
  };

  await Promise.all(takers.map((taker) => taker.waitUntilReady()));
  const backends = queues.flatMap((kind) => QUEUES[kind]).join(', ');
  report(`Pathwise ${VERSION} worker ready at ${address.shown}; threads: ${threads}; back ends: ${backends}`);
  return { stop: () => (stopping ??= stop()) };
}
