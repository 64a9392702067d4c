// Faults of real set-ups: strict access rules, slow compiles, missing compilers and failovers.
import { setTimeout as sleep } from 'node:timers/promises';
import { price } from 'pathwise';
import { cluster, startWorker } from 'pathwise/cluster';
import { european, europeanParams } from 'pathwise/models';
import { expect, it, onTestFinished, vi } from 'vitest';
import { hasProgram } from '../../support/backends.js';
import { describeNeeding } from '../../support/expect.js';
import { command, describeWithRedis, failureOf, startRedis, until, workerAt } from './support.js';

const options = { paths: 1000 };
const expected = (await price(european, europeanParams, options)).price;
const runAt = (url, wait, more = {}) =>
  price(european, europeanParams, { ...options, ...more, ...cluster(url, { wait }) });

describeWithRedis('a worker whose user lacks a command', () => {
  async function userWithout(...commands) {
    const redis = await startRedis();
    await redis.admin.acl(
      'SETUSER',
      'desk',
      'on',
      '>secret',
      '~pathwise:*',
      '+@all',
      ...commands.map((name) => `-${name}`),
    );
    return { ...redis, limited: `redis://desk:secret@127.0.0.1:${redis.port}` };
  }

  it.each(['evalsha', 'bzpopmin'])('does not start without %s', async (name) => {
    await expect(startWorker((await userWithout(name)).limited)).rejects.toThrow(
      new RegExp(`NOPERM.*${name}.*ACL rules`),
    );
  });

  it('says so if it loses one later, and so does the run', async () => {
    const redis = await userWithout();
    const worker = await workerAt(redis.limited);
    await redis.admin.acl('SETUSER', 'desk', '-evalsha', '-bzpopmin');
    await until(() => expect(worker.lines.join()).toMatch(/NOPERM/));
    expect((await failureOf(runAt(redis.url, 1))).message).toMatch(/no worker .* says: .*NOPERM/);
  });
});

describeWithRedis('a run on a cluster', () => {
  it("outlasts a compile that holds the worker's main thread", async () => {
    const redis = await startRedis();
    const slow = `const { compile } = WebAssembly;
      WebAssembly.compile = (bytes) => {
        if (globalThis.isArmed) console.error('compiling'), Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 8000);
        return compile(bytes);
      };
      process.on('SIGUSR2', () => console.error((globalThis.isArmed = 'armed')));`;
    const env = { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(slow)}` };
    const worker = command(['worker', '--redis', redis.url, '--threads', '1'], env);
    await until(() => expect(worker.stderr).toContain('ready'));
    worker.signal('SIGUSR2');
    await until(() => expect(worker.stderr).toContain('armed'));
    const result = runAt(redis.url, 2);
    await until(() => expect(worker.stderr).toContain('compiling'));
    await sleep(4000);
    expect(await redis.admin.keys('*:lock')).toHaveLength(1);
    expect((await result).price).toEqual(expected);
  });

  it('waits out a failover, for no longer than `wait`', async () => {
    const [redis, other] = [await startRedis(), await startRedis()];
    const worker = await workerAt(redis.url);
    const demote = () => redis.admin.replicaof('127.0.0.1', other.port);
    let promoted;
    const onProgress = () =>
      (promoted ??= demote()
        .then(() => sleep(1000))
        .then(() => redis.admin.replicaof('NO', 'ONE')));
    const paths = 2e7;
    const result = await runAt(redis.url, 30, { paths, onProgress });
    expect(result.price).toEqual((await price(european, europeanParams, { paths })).price);
    await promoted;
    await until(() => expect(worker.lines.join()).toMatch(/(READONLY|UNBLOCKED).*is back/));

    await demote();
    expect((await failureOf(runAt(redis.url, 1))).message).toMatch(/waited 1 s for .*READONLY|no worker/);
    await expect(startWorker(redis.url)).rejects.toThrow(/READONLY.*its master/);
  });

  describeNeeding('a C compiler', hasProgram('cc'), 'with native code', () => {
    it('goes to the worker that has a compiler', async () => {
      const redis = await startRedis();
      onTestFinished(() => vi.unstubAllEnvs());
      vi.stubEnv('CC', 'no-such-compiler');
      const lame = await workerAt(redis.url, { allowNative: true });
      expect(lame.lines.join()).toMatch(/back ends: wasm, js,taking no jobs for backend 'native'.*needs a C compiler/);
      expect((await failureOf(runAt(redis.url, 1, { backend: 'native' }))).message).toMatch(
        /says: .*needs a C compiler/,
      );
      vi.unstubAllEnvs();
      await workerAt(redis.url, { allowNative: true });
      const result = await runAt(redis.url, 30, { backend: 'native' });
      expect(result.price.value).toBeCloseTo(expected.value, 9);
    });
  });
});
