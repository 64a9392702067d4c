import { greeks, price } from 'pathwise';
import { load } from 'pathwise/transform';
import { describe, expect, it } from 'vitest';
import { expectGreek, expectNear } from '../support/expect.js';
import { caseData, loadCase, loadSource } from '../support/models.js';
import * as truth from './references.js';

const products = await load(new URL('../fixtures/jumps/products.ts', import.meta.url));
const expected = caseData('finance/expected.json');
const { market } = products;
const pair = { spots: [100, 50], vols: [0.2, 0.3], strikes: [102, 48], correlation: 0.5, steps: 4 };
const pairInputs = ['spots[0]', 'spots[1]', 'vols[0]', 'vols[1]', 'strikes[0]', 'strikes[1]', 'correlation'];

async function expectRight(model, params, value, inputs, options = {}) {
  const result = await greeks(model, params, { paths: 2 ** 19, ...options });
  expect(result.warnings).toEqual([]);
  expectNear(result.price, value(params));
  for (const input of inputs) expectGreek(result, params, input, truth.slope(value, params, input));
  return result;
}

describe('the sample cases', () => {
  it.each(['digital', 'barrier-discrete'])('%s', async (name) => {
    const { model, params } = await loadCase(`finance/${name}`);
    const result = await greeks(model, params, { paths: 2 ** 20 });
    for (const [input, value] of Object.entries(expected[name].greeks)) expectGreek(result, params, input, value);
    expect(result.greeks.vol.stderr).toBeLessThan(0.02 * Math.abs(expected[name].greeks.vol));

    const plain = await greeks(model, params, { paths: 2 ** 20, jumps: 'ignore' });
    const [jump, ...others] = result.jumps;
    expect([others, jump.line, plain.price]).toEqual([[], plain.warnings[0].line, result.price]);
    expect(plain.greeks.vol.value + jump.greeks.vol.value).toBeCloseTo(result.greeks.vol.value, 9);
  });

  it.each(['european', 'barrier-bridge', 'digital'])('second derivatives of %s', async (name) => {
    const { model, params } = await loadCase(`finance/${name}`);
    const result = await greeks(model, params, { paths: 2 ** 19, second: ['spot'], wrt: ['spot', 'vol'] });
    expect(result.warnings).toEqual([]);
    for (const [input, value] of Object.entries(expected[name].second.spot)) {
      expectNear(result.second.spot[input], value, 0.01, input, 0.1 * Math.abs(value));
    }
  });

  it.each(['tangent', 'bump', 'lrm', 'vibrato'])('digital by method %s, the strike included', async (method) => {
    const { model, params } = await loadCase('finance/digital');
    const result = await greeks(model, params, { paths: 2 ** 19, method });
    for (const [input, value] of Object.entries(expected.digital.greeks)) expectGreek(result, params, input, value);
    expect(result.price).toEqual((await price(model, params, { paths: 2 ** 19 })).price);
  });

  it.each(['lrm', 'vibrato'])('barrier-discrete by method %s', async (method) => {
    const { model, params } = await loadCase('finance/barrier-discrete');
    const result = await greeks(model, params, { paths: 2 ** 19, method });
    for (const [input, value] of Object.entries(expected['barrier-discrete'].greeks))
      expectGreek(result, params, input, value);
  });

  it('gives the same terms on js as on wasm', async () => {
    const { model, params } = await loadCase('finance/barrier-discrete');
    const [js, wasm] = await Promise.all(
      ['js', 'wasm'].map((backend) => greeks(model, params, { paths: 20_000, backend })),
    );
    expect(js.jumps[0].paths).toBe(wasm.jumps[0].paths);
    expect(js.greeks.vol.value).toBeCloseTo(wasm.greeks.vol.value, 8);
  });
});

describe('products', () => {
  const barrier = { ...market, strike: 100, barrier: 130, maturity: 1, dates: 12 };
  const barrierInputs = ['spot', 'vol', 'barrier', 'strike'];

  it('has a quadrature that agrees with the sample case', () =>
    expect(truth.upAndOut(barrier)).toBeCloseTo(expected['barrier-discrete'].price, 4));

  it.each(['runningMaximum', 'maximumAtEnd'])('%s', async (name) => {
    const result = await expectRight(products[name], barrier, truth.upAndOut, barrierInputs);
    expect(result.greeks.vol.stderr).toBeLessThan(0.4);
  });

  it('a spot very near the barrier', () =>
    expectRight(products.runningMaximum, { ...barrier, spot: 129.9 }, truth.upAndOut, barrierInputs));

  it('an autocallable', async () => {
    const params = { ...market, trigger: 105, protection: 70, coupon: 6 };
    const result = await expectRight(products.autocallable, params, truth.autocallable, Object.keys(params));
    expect(result.jumps.map(({ text }) => /trigger|protection/.exec(text)[0])).toEqual(['trigger', 'protection']);
  });

  it('a range accrual', () =>
    expectRight(products.rangeAccrual, { ...market, low: 92, high: 110 }, truth.rangeAccrual, [
      'spot',
      'vol',
      'rate',
      'low',
      'high',
    ]));

  it.each(['adjoint', 'lrm', 'vibrato'])('a two-asset digital by method %s', (method) =>
    expectRight(products.twoAssetDigital, pair, truth.twoAssetDigital, pairInputs, { method }),
  );

  it('vibrato has less noise than the likelihood ratio over many steps', async () => {
    const errors = async (method) =>
      (await greeks(products.twoAssetDigital, { ...pair, steps: 64 }, { paths: 2 ** 14, method, wrt: ['vols'] })).greeks
        .vols[0].stderr;
    expect(await errors('vibrato')).toBeLessThan((await errors('lrm')) / 2);
  });
});

describe('second derivatives across jumps', () => {
  const curvature = (value, params, row, column) =>
    truth.slope((p) => truth.slope(value, p, column, 2e-3), params, row, 2e-3);
  it.each([
    ['autocallable', { ...market, trigger: 105, protection: 70, coupon: 6 }, 'spot', ['spot', 'vol', 'coupon']],
    ['rangeAccrual', { ...market, low: 92, high: 110 }, 'spot', ['spot', 'vol']],
    ['twoAssetDigital', pair, 'spots[0]', ['spots[0]', 'spots[1]', 'correlation']],
  ])('%s', async (name, params, row, columns) => {
    const result = await greeks(products[name], params, { paths: 2 ** 19, second: [row] });
    for (const column of columns) {
      const value = curvature(truth[name], params, row, column);
      expectNear(truth.greekAt(truth.greekAt(result.second, row), column), value, 0.01, column, 0.11 * Math.abs(value));
    }
  });

  it('refuses a row whose first derivative is unbounded at a kink', async () => {
    const { model, params } = await loadSource(`import type { Random } from 'pathwise';
      export const params = { level: 0.1 };
      /** @differentiable */
      export const root = (p: typeof params, rng: Random) =>
        Math.sqrt(Math.max(p.level + rng.normal(), 0));`);
    await expect(greeks(model, params, { second: ['level'] })).rejects.toThrow(
      /model\.ts:5: the second derivatives by 'level' cannot be estimated/,
    );
  });
});

it('says when there is no score to take', async () => {
  const { model, params } = await loadCase('language/divisor-in-loop');
  expect((await greeks(model, params, { paths: 1000, method: 'lrm' })).warnings.map(({ code }) => code)).toEqual([
    'no-scores',
  ]);
});
