import { bounds, greeks, multilevel, price } from 'pathwise';
import { cluster } from 'pathwise/cluster';
import { expect, it } from 'vitest';
import { hasProgram } from '../../support/backends.js';
import { describeNeeding, expectNear } from '../../support/expect.js';
import { loadCase, loadSource } from '../../support/models.js';
import { describeWithRedis, failureOf, numbersOf, startRedis, until, workerAt } from './support.js';

async function expectSameBits(url, estimate, { model, params }, options) {
  const remote = await estimate(model, params, { ...options, ...cluster(url) });
  expect(numbersOf(remote)).toEqual(numbersOf(await estimate(model, params, { ...options, threads: 1 })));
  return remote;
}

describeWithRedis('a run on a cluster', () => {
  const normals = Float64Array.from({ length: 12 * 999 }, (_, i) => 2 * Math.sin(i * i));

  it.each([
    ['finance/lmm', { paths: 1000 }],
    ['finance/heston', { paths: 1001, backend: 'js' }],
    ['finance/barrier-discrete', { paths: 20_001, seed: 2 ** 40 + 3 }],
    ['finance/barrier-discrete', { paths: 999, normals }],
    ['finance/european', { paths: 5000, second: ['spot'] }],
    ['finance/asian', { paths: 2000, method: 'bump' }],
    ['finance/asian', { paths: 1, method: 'tangent' }],
    ['finance/asian', { paths: 4096, sampler: 'sobol', construction: 'bridge' }],
    ['finance/european', { paths: 4096, antithetic: true, momentMatch: true }],
    ['finance/european', { tolerance: 0.1, importance: true }],
    ['finance/euler-call', { steps: 'steps', tolerance: 0.2 }, multilevel],
    ['finance/bermudan-put', { paths: 2000, outerPaths: 32, miniPaths: 32 }, bounds],
    ['language/records-and-kinds', { paths: 100 }],
    ['language/guarded-root', { paths: 100 }],
  ])('has the bits of a local run, and leaves no key: %s (%#)', async (name, options, estimate = greeks) => {
    const redis = await startRedis();
    await Promise.all([workerAt(redis.url), workerAt(redis.url, { threads: 2 })]);
    await expectSameBits(redis.url, estimate, await loadCase(name), options);
    expect(await redis.keys()).toEqual([]);
  });

  it('keeps runs apart, counts the threads that ran, and leaves Redis empty once the workers stop', async () => {
    const redis = await startRedis();
    const workers = await Promise.all([workerAt(`${redis.url}/3`), workerAt(`${redis.url}/3`)]);
    const european = await loadCase('finance/european');
    const seeded = (seed) => expectSameBits(`${redis.url}/3`, price, european, { seed, threads: 7 });
    const results = await Promise.all([1, 2, 3].map(seeded));
    // Black and Scholes.
    for (const result of results) expectNear(result.price, 10.450583572);
    expect(Math.max(...results.map(({ run }) => run.threads))).toBe(2);
    const { run } = await expectSameBits(`${redis.url}/3`, price, european, { paths: 1 });
    expect(run).toMatchObject({ backend: 'wasm', threads: 1, paths: 1 });
    await redis.admin.select(3);
    expect(await redis.admin.dbsize()).toBeGreaterThan(0);
    await Promise.all(workers.map((worker) => worker.stop()));
    await until(async () => expect(await redis.admin.dbsize()).toBe(0));
  });

  it.each(['Math.log(z + 3)', 'p.table[Math.floor(Math.abs(z))]'])(
    'names the path and line where %s fails',
    async (payoff) => {
      const { model, params } = await loadSource(`
      export const params = { table: [1, 2, 3] };
      /** @differentiable */
      export function failing(p: typeof params, rng: { normal(): number }): number {
        const z = rng.normal();
        return ${payoff};
      }`);
      const redis = await startRedis();
      await workerAt(redis.url, { threads: 2 });
      const { message } = await failureOf(greeks(model, params, cluster(redis.url)));
      expect(message).toMatch(/model\.ts:6: path \d+/);
      expect(message).toBe((await failureOf(greeks(model, params))).message);
      expect(await redis.keys()).toEqual([]);
    },
  );

  describeNeeding('a C compiler', hasProgram('cc'), 'native code', () => {
    it('runs only on a worker that allows it', async () => {
      const redis = await startRedis();
      const asian = await loadCase('finance/asian');
      const options = { backend: 'native', paths: 5000 };
      await workerAt(redis.url);
      const refused = greeks(asian.model, asian.params, { ...options, ...cluster(redis.url, { wait: 0.3 }) });
      await expect(refused).rejects.toThrow(/do not allow backend 'native'.*--allow-native/);
      await workerAt(redis.url, { allowNative: true });
      const { run } = await expectSameBits(redis.url, greeks, asian, options);
      expect(run).toMatchObject({ backend: 'native', threads: 1 });
    });
  });

  it('refuses a GPU', async () => {
    const { model, params } = await loadCase('finance/european');
    const options = { backend: 'gpu', ...cluster((await startRedis()).url) };
    await expect(price(model, params, options)).rejects.toThrow(/'gpu' does not run on a cluster/);
  });
});
