import { join } from 'node:path';
import { greeks } from 'pathwise';
import { cluster } from 'pathwise/cluster';
import { expect, it } from 'vitest';
import { casePath, loadCase, scratchFolder } from '../../support/models.js';
import { command, describeWithRedis, ENDLESS, startRedis, until, workerAt, workerProcess } from './support.js';

describeWithRedis('the command', () => {
  async function busyClient(redis) {
    const client = command(['price', join(scratchFolder({ 'model.ts': ENDLESS }), 'model.ts'), '--redis', redis.url]);
    await until(async () => expect(await redis.activeJobs()).not.toEqual([]));
    return client;
  }

  it('runs on a worker, which stops cleanly, and neither prints the password', async () => {
    const { port } = await startRedis(() => ['--requirepass', 'hunter2']);
    const url = `redis://:hunter2@127.0.0.1:${port}`;
    const worker = await workerProcess(url);
    const client = command(['greeks', casePath('finance/digital.ts'), '--redis', url, '--json']);
    expect(await client.exited, client.stderr).toBe(0);
    const { model, params } = await loadCase('finance/digital');
    expect(JSON.parse(client.stdout).greeks).toEqual((await greeks(model, params)).greeks);
    expect(await worker.kill('SIGTERM')).toBe(0);
    expect([client, worker].map(({ stdout, stderr }) => stdout + stderr).join()).not.toContain('hunter2');
  });

  it.each([
    ['a wrong password', (url) => ['worker', '--redis', url], 1, /^error: cannot use Redis.*WRONGPASS/],
    ['a misspelled flag', (url) => ['greeks', 'model.ts', `--reddis=${url}`], 2, /^error: unknown option/],
  ])('reports %s without the password', async (_, argsFor, code, message) => {
    const { port } = await startRedis(() => ['--requirepass', 'another']);
    const failed = command(argsFor(`redis://:hunter2@127.0.0.1:${port}`));
    expect(await failed.exited).toBe(code);
    expect(failed.stderr).toMatch(message);
    expect(failed.stderr).not.toContain('hunter2');
  });

  it('withdraws its jobs on Ctrl-C', async () => {
    const redis = await startRedis();
    await workerAt(redis.url);
    expect(await (await busyClient(redis)).kill('SIGINT')).toBe(130);
    expect(await redis.keys()).toEqual([]);
  });

  it('leaves only keys that expire when it is killed, and then the worker is free', async () => {
    const redis = await startRedis();
    await workerAt(redis.url);
    await (await busyClient(redis)).kill('SIGKILL');
    expect(await redis.keys()).not.toEqual([]);
    await until(async () => expect(await redis.keys()).toEqual([]));
    const { model, params } = await loadCase('finance/european');
    expect((await greeks(model, params, cluster(redis.url))).run.threads).toBe(1);
  });

  it('leaves only keys that expire when the worker is killed too', async () => {
    const redis = await startRedis();
    const worker = await workerProcess(redis.url);
    const client = await busyClient(redis);
    await worker.kill();
    const lifetimes = async () => Promise.all((await redis.keys()).map((key) => redis.admin.pttl(key)));
    await until(async () => expect(await lifetimes()).not.toContain(-1));
    await client.kill();
    await until(async () => expect(await redis.admin.dbsize()).toBe(0));
  });
});
