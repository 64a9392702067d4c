import { greeks, price, replay, verify } from 'pathwise';
import * as m from 'pathwise/operators';
import { describe, expect, it } from 'vitest';
import { expectNear } from '../support/expect.js';
import { loadCase } from '../support/models.js';
import { expectSame } from './expect.js';
import { lmmByHand } from './lmm.js';

const { add, mul, operatorModel } = m;
const DENSITY = 1 / Math.sqrt(2 * Math.PI);
const call = operatorModel(({ mean, sd }, rng) => m.max(rng.normal(mean, sd), 0));
const digital = operatorModel(({ mean, sd }, rng) => (m.gt(rng.normal(mean, sd), 0) ? 1 : 0));
const params = { mean: 0, sd: 1 };

describe.each(['tape', 'dual', 'bump'])('a model by hand, with method %s', (method) => {
  it('gives what the compiled model gives for the same seed, with no Greek for a count', async () => {
    const { model, params } = await loadCase('finance/lmm');
    const book = { ...params, expiry: 6, forwards: params.forwards.slice(0, 46), vols: params.vols.slice(0, 46) };
    const options = { paths: 5, seed: 7, method, backend: 'js' };
    const result = await greeks(lmmByHand, book, options);
    expectSame(result, await greeks(model, book, { ...options, jumps: 'ignore' }), method === 'bump' ? 1e-7 : 1e-9);
    expect(Object.keys(result.greeks)).toEqual(['accrual', 'forwards', 'vols', 'swaptions']);
    expect(result.warnings).toEqual([]);
    await expect(greeks(lmmByHand, book, { ...options, wrt: ['expiry'] })).rejects.toThrow(/no input with a Greek/);
  });

  it('meets a closed form, with the true standard error', async () => {
    const result = await greeks(call, params, { method, paths: 20_000 });
    expectNear(result.price, DENSITY);
    expectNear(result.greeks.mean, 0.5);
    expectNear(result.greeks.sd, DENSITY);
    expect(result.greeks.mean.stderr / (0.5 / Math.sqrt(20_000))).toBeCloseTo(1, 1);
    expect(result.run).toMatchObject({ backend: 'js', threads: 1, paths: 20_000, seed: 1 });
  });

  it('warns of a branch on an input, at its line, unless that input is outside wrt', async () => {
    const { warnings } = await greeks(digital, params, { method, paths: 10 });
    const code = method === 'bump' ? 'jump-bumped' : 'jump-ignored';
    expect(warnings).toMatchObject([{ code, file: expect.stringMatching(/by-hand\.test\.ts$/) }]);
    const scaled = operatorModel(({ mean, sd }, rng) => (m.lt(rng.normal(), mean) ? sd : 0));
    expect((await greeks(scaled, params, { method, paths: 10, wrt: ['sd'] })).warnings).toEqual([]);
  });

  it('names the path of a NaN, and of an error', async () => {
    const options = { method, paths: 3, normals: [2, 1, -1] };
    const logarithm = operatorModel(({ mean, sd }, rng) => m.log(rng.normal(mean, sd)));
    await expect(greeks(logarithm, params, options)).rejects.toThrow('path 2: the payoff is NaN');
    const misused = operatorModel(({ mean }, rng) => (rng.normal() < 2 ? mean + 1 : 0));
    await expect(greeks(misused, params, options)).rejects.toThrow(/path 1: .*used as a plain number/);
    const greedy = operatorModel((_, rng) => rng.normal() + rng.uniform());
    await expect(greeks(greedy, params, options)).rejects.toThrow('path 0: the path needs more than the 1 draws');
  });

  it('notices === on an input, which cannot throw', async () => {
    const model = operatorModel(({ mean, sd }) => (mean === 0 ? sd : 0));
    await expect(greeks(model, params, { method, paths: 1 })).rejects.toThrow(/compare with eq/);
  });
});

describe('a model by hand', () => {
  it('is still a function of plain numbers, and prices given normals', async () => {
    expect(call({ mean: 1, sd: 2 }, replay([3]))).toBe(7);
    const result = await price(call, params, { paths: 2, normals: [-1, 4] });
    expect(result.price).toEqual({ value: 2, stderr: 2 });
  });

  it('gets the Greek of a jump by bumping', async () => {
    const result = await greeks(digital, { mean: 1, sd: 1 }, { method: 'bump', paths: 50_000, wrt: ['mean'] });
    expectNear(result.greeks.mean, DENSITY * Math.exp(-0.5), 0, '', 0.02);
  });

  it('may change its params, and use checkpoints and derivatives of its own', async () => {
    const model = operatorModel((p) => {
      p.xs[0] = m.checkpoint((x) => mul(x, p.xs[1]), p.xs[0]);
      return add(p.xs[0], m.gradient((x) => mul(x, x, x), p.xs[1]).gradient);
    });
    const result = await greeks(model, { xs: Float64Array.of(2, 3), kind: 'any' }, { paths: 4 });
    expect(result.greeks).toEqual({ xs: [3, 20].map((value) => ({ value, stderr: 0 })) });
  });

  it('names the input whose derivative is not finite', async () => {
    const root = operatorModel(({ mean }) => m.sqrt(mean));
    await expect(greeks(root, params)).rejects.toThrow("path 0: the derivative by 'mean' is Infinity");
  });

  it('reports progress to the end, and stops on a signal', async () => {
    const seen = [];
    const result = await price(call, params, { paths: 1000, onProgress: (progress) => seen.push(progress) });
    expect(seen.length).toBeGreaterThan(5);
    expect(seen.at(-1)).toEqual({ paths: 1000, total: 1000, price: result.price });
    const run = greeks(call, params, { paths: 1e12, signal: AbortSignal.timeout(30) });
    await expect(run).rejects.toMatchObject({ name: 'TimeoutError' });
  });

  it.each([
    [{ second: ['mean'] }, "option 'second' is not available"],
    [{ backend: 'wasm' }, `option 'backend': "wasm" is not available`],
    [{ method: 'adjoint' }, `option 'method': "adjoint" is not available`],
    [{ threads: 2 }, "option 'threads': 2 is not available"],
    [{ wrt: ['maen'] }, "did you mean 'mean'"],
    [{ paths: 0 }, "option 'paths' must be"],
  ])('refuses %j', (options, message) => expect(greeks(call, params, options)).rejects.toThrow(message));

  it('takes options that ask for nothing more', async () => {
    const plain = await greeks(call, params, { paths: 100 });
    const asked = await greeks(call, params, { paths: 100, antithetic: false, sampler: 'random', jumps: 'ignore' });
    expect(asked.greeks).toEqual(plain.greeks);
  });

  it('says what to do in the place of verify', () =>
    expect(verify(call, params)).rejects.toThrow(/price and greeks alone.*compare methods/));

  it('refuses a parameter that is not finite', () =>
    expect(price(call, { mean: NaN, sd: 1 })).rejects.toThrow("parameter 'mean' must be a finite number"));
});
