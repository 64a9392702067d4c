import { expect, it } from 'vitest';
import { loadCase } from '../../support/models.js';
import { describeGpu, expectSameAsWasm } from './support.js';

describeGpu('estimators on the GPU', () => {
  it.each([{}, { method: 'tangent' }])('finds the very paths that wasm finds near a jump, with %o', async (options) => {
    const { model, params } = await loadCase('finance/digital');
    const { got, wanted } = await expectSameAsWasm(model, params, { paths: 70_001, wrt: ['spot'], ...options });
    expect(got.jumps[0].paths).toBe(wanted.jumps[0].paths);
    expect(got.greeks.spot.stderr).toBeCloseTo(wanted.greeks.spot.stderr, 6);
  });

  it('gives gamma across a kink', async () => {
    const { model, params } = await loadCase('finance/european');
    const { got, wanted } = await expectSameAsWasm(model, params, { paths: 4000, second: ['spot'] });
    expect(got.second.spot.spot.value / wanted.second.spot.spot.value).toBeCloseTo(1, 4);
  });

  it.each([
    { sampler: 'sobol', construction: 'bridge' },
    { sampler: 'halton', construction: 'pca' },
    { antithetic: true, momentMatch: true },
    { importance: true },
  ])('takes the same draws with %o', async (options) => {
    const { model, params } = await loadCase('finance/asian');
    await expectSameAsWasm(model, params, { paths: 2048, ...options });
  });

  it('follows an exercise rule', async () => {
    const { model, params } = await loadCase('finance/bermudan-put');
    // One path in the thousand may exercise at another date.
    await expectSameAsWasm(model, params, { exercise: { paths: 4096 } }, 2e-3);
  });
});
