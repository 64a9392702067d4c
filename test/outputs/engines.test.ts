import { greeks } from 'pathwise';
import { cluster } from 'pathwise/cluster';
import { expect, it } from 'vitest';
import { describeWithRedis, numbersOf, startRedis, workerAt } from '../engines/cluster/support.js';
import { describeGpu, expectSameAsWasm } from '../engines/gpu/support.js';
import { closeTo, models, valuesOf } from './support.js';

const { calls, digitals, market } = models;

describeWithRedis('many outputs on a cluster', () => {
  it('has the bits of a local run', async () => {
    const redis = await startRedis();
    await Promise.all([workerAt(redis.url), workerAt(redis.url)]);
    const options = { paths: 3001, quantiles: [0.9], of: ['long'], audit: false };
    const remote = await greeks(digitals, market, { ...options, ...cluster(redis.url) });
    expect(numbersOf(remote)).toEqual(numbersOf(await greeks(digitals, market, { ...options, threads: 1 })));
  });
});

describeGpu('many outputs on the GPU', () => {
  it('agrees with double precision', async () => {
    const { got, wanted } = await expectSameAsWasm(calls, market, { paths: 4096, quantiles: [0.9], audit: false });
    expect(valuesOf(got.quantiles)).toEqual(closeTo(expect, wanted.quantiles, 2));
  });
});
