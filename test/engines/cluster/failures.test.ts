import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import { greeks, price } from 'pathwise';
import { cluster } from 'pathwise/cluster';
import { beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { PREFIX, queueName } from '../../../src/engines/cluster/store.js';
import { VERSION } from '../../../src/core/version.js';
import { loadCase, loadSource } from '../../support/models.js';
import {
  describeWithRedis,
  ENDLESS,
  failureOf,
  numbersOf,
  promiseWorker,
  startRedis,
  until,
  workerAt,
  workerProcess,
} from './support.js';

describeWithRedis('when things go wrong', () => {
  const paths = 300_000;
  let asian, endless, expected;
  beforeAll(async () => {
    [asian, endless] = [await loadCase('finance/asian'), await loadSource(ENDLESS)];
    expected = numbersOf(await greeks(asian.model, asian.params, { paths }));
  });

  const runAt = (url, options = {}, wait = 60) =>
    greeks(asian.model, asian.params, { paths, ...options, ...cluster(url, { wait }) });
  const runEndless = (url, signal, wait = 60) =>
    price(endless.model, endless.params, { signal, ...cluster(url, { wait }) });
  const untilBusy = (redis) => until(async () => expect(await redis.activeJobs()).not.toEqual([]));

  /** Starts a run, and resolves when part of it is done. */
  async function underway(url) {
    let onProgress;
    const started = new Promise((resolve) => (onProgress = resolve));
    const progress = vi.fn(onProgress);
    const result = runAt(url, { onProgress: progress });
    await Promise.race([started, result]);
    return { result, isUnfinished: () => progress.mock.lastCall[0].paths < paths };
  }

  async function expectUnharmed(redis, result) {
    expect(numbersOf(await result)).toEqual(expected);
    expect(await redis.keys()).toEqual([]);
  }

  it('gives the job of a killed worker to another', async () => {
    const redis = await startRedis();
    const doomed = await workerProcess(redis.url);
    const { result } = await underway(redis.url);
    // Frozen first, so that it is certain to die with a job in hand.
    await until(async () => {
      doomed.signal('SIGCONT');
      await sleep(5);
      doomed.signal('SIGSTOP');
      await sleep(50);
      expect(await redis.activeJobs()).toHaveLength(1);
    });
    const [held] = await redis.activeJobs();
    expect(await redis.admin.pttl(`${PREFIX}:${queueName('contained')}:${held}:lock`)).toBeLessThanOrEqual(3000);
    await doomed.kill('SIGKILL');
    await workerAt(redis.url);
    await expectUnharmed(redis, result);
    expect((await result).run.threads).toBe(2);
  });

  it('gives the job of a stopped worker to another', async () => {
    const redis = await startRedis();
    const first = await workerAt(redis.url);
    const { result, isUnfinished } = await underway(redis.url);
    await first.stop();
    expect(isUnfinished()).toBe(true);
    await workerAt(redis.url);
    await expectUnharmed(redis, result);
  });

  it('counts a job that is delivered twice once', async () => {
    const redis = await startRedis();
    await promiseWorker(redis.admin);
    const queue = new Queue(queueName('contained'), { connection: redis.admin, prefix: PREFIX });
    const result = runAt(redis.url);
    await until(async () => expect(await queue.getWaiting()).toHaveLength(4));
    const waiting = await queue.getWaiting();
    await queue.addBulk(waiting.map(({ name, data, id }) => ({ name, data, opts: { jobId: `${id}.again` } })));
    await workerAt(redis.url);
    await expectUnharmed(redis, result);
  });

  it.each([
    ['without its data', [], false],
    ['with its data', ['--appendonly', 'yes', '--appendfsync', 'always'], false],
    ['from an older snapshot', [], true],
  ])('outlasts a restart of Redis %s', async (_, flags, snapshot) => {
    const redis = await startRedis(() => flags);
    const worker = await workerAt(redis.url);
    const { result, isUnfinished } = await underway(redis.url);
    if (snapshot) await redis.admin.save().then(() => sleep(20));
    await redis.process.kill();
    await sleep(300);
    expect(isUnfinished()).toBe(true);
    await redis.start();
    await expectUnharmed(redis, result);
    expect(worker.lines.at(-1)).toMatch(/is back/);
  });

  it.each(['SIGKILL', 'SIGSTOP'])('gives up on a Redis that gets %s, and the worker can still stop', async (signal) => {
    const redis = await startRedis();
    const worker = await workerAt(redis.url);
    const failure = failureOf(runEndless(redis.url, undefined, 1));
    await untilBusy(redis);
    redis.process.signal(signal);
    expect((await failure).message).toContain(`waited 1 s for Redis at ${redis.url}`);
    await worker.stop();
  });

  it('says when there is no worker, at the start or later', async () => {
    const redis = await startRedis();
    const message = /no worker for this run at redis:.* in 1 s: start one with `pathwise worker/;
    await expect(runAt(redis.url, {}, 1)).rejects.toThrow(message);
    const worker = await workerAt(redis.url);
    const failure = failureOf(runEndless(redis.url, undefined, 1));
    await untilBusy(redis);
    await worker.stop();
    expect((await failure).message).toMatch(message);
    expect(await redis.keys()).toEqual([]);
  });

  it('waits for a worker that starts late', async () => {
    const redis = await startRedis();
    const result = runAt(redis.url);
    await sleep(700);
    await workerAt(redis.url);
    await expectUnharmed(redis, result);
  });

  it('names the version of a worker that has another, and gives it no job', async () => {
    const redis = await startRedis();
    vi.resetModules();
    vi.doMock('../../../src/core/version.js', () => ({ VERSION: '0.0.1-old' }));
    const old = await (await import('pathwise/cluster')).startWorker(redis.url, { threads: 1 });
    vi.doUnmock('../../../src/core/version.js');
    onTestFinished(() => old.stop());
    await expect(runAt(redis.url, {}, 0.3)).rejects.toThrow(/version 0\.0\.1-old, and this is \d/);
    await workerAt(redis.url);
    const result = runAt(redis.url);
    await expectUnharmed(redis, result);
    expect((await result).run.threads).toBe(1);
  });

  it('says when Redis is full', async () => {
    const redis = await startRedis();
    await workerAt(redis.url);
    await redis.admin.config('SET', 'maxmemory', '1');
    await expect(runAt(redis.url)).rejects.toThrow(/cannot use Redis at .*OOM/);
  });

  it.each([0, 1000])('cancels the jobs on an abort %i ms into one, and frees the worker', async (delay) => {
    const redis = await startRedis();
    await workerAt(redis.url);
    const controller = new AbortController();
    const failure = failureOf(runEndless(redis.url, controller.signal));
    await untilBusy(redis);
    await sleep(delay);
    controller.abort(new Error('enough'));
    expect((await failure).message).toBe('enough');
    await expectUnharmed(redis, runAt(redis.url));
  });

  it('drops a job that its client left with no expiry', async () => {
    const redis = await startRedis();
    const queue = new Queue(queueName('contained'), { connection: redis.admin, prefix: PREFIX });
    const task = { pass: 'gone', task: 0, version: VERSION, backend: 'wasm', kernel: '0', work: '1', chunks: [{}] };
    await queue.add('chunks', task, { jobId: 'gone.0' });
    const worker = await workerAt(redis.url);
    await until(async () => expect(await redis.keys()).toEqual([]));
    expect(worker.lines).toHaveLength(1);
  });

  it('can be aborted while it waits for a worker', async () => {
    const redis = await startRedis();
    await expect(runEndless(redis.url, AbortSignal.timeout(500), 600)).rejects.toThrow(/timeout/);
    await until(async () => expect(await redis.admin.info('clients')).toMatch(/connected_clients:1\s/));
  });
});
