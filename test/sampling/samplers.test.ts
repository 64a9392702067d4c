import { greeks, price } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { randomFrom } from '../../runtime/model/random.js';
import { Session } from '../../src/run/session.js';
import { samplingFor } from '../../src/sampling/techniques.js';
import { expectGreek, expectNear } from '../support/expect.js';
import { caseData, loadCase, loadSource } from '../support/models.js';

const expected = caseData('finance/expected.json');
const [euler, asian, barrier] = await Promise.all(
  ['euler-call', 'asian', 'barrier-discrete'].map((name) => loadCase(`finance/${name}`)),
);
const open = await loadSource(`
  import type { Random } from 'pathwise';
  /** The mean number of uniforms whose sum passes 1 is e. @differentiable */
  export function arrivals(p: { level: number }, rng: Random): number {
    let count = 0;
    for (let sum = 0; sum < p.level; count++) sum += rng.uniform();
    return count;
  }
  /** @differentiable */
  export function wide(p: { count: number }, rng: Random): number {
    let sum = 0;
    for (let i = 0; i < p.count; i++) sum += rng.normal() ** 2;
    return sum / p.count;
  }
`);

describe('quasi-random samplers', () => {
  it.each([
    ['sobol', 'bridge', 12],
    ['sobol', 'pca', 12],
    ['lattice', 'bridge', 10],
    ['halton', 'bridge', 10],
  ])('%s with %s cuts the error of the Euler call %i times', async (sampler, construction, times) => {
    const paths = 2 ** 17;
    const plain = await price(euler.model, euler.params, { paths });
    const quasi = await price(euler.model, euler.params, { paths, sampler, construction });
    expect(plain.price.stderr / quasi.price.stderr).toBeGreaterThan(times);
    // 128 Euler steps leave a bias of about 0.002.
    expectNear(quasi.price, expected.european.price, 3e-4);
  });

  it('rounds the paths, and says so', async () => {
    const ran = async (options) => (await price(asian.model, asian.params, options)).run.paths;
    expect(await ran({ sampler: 'sobol', paths: 1000 })).toBe(1024);
    expect(await ran({ sampler: 'lattice', paths: 1 })).toBe(32);
    expect(await ran({ sampler: 'halton', paths: 1500 })).toBe(1504);
    expect(await ran({ antithetic: true, paths: 1001 })).toBe(1002);
  });

  it('adds the terms of jumps', async () => {
    const options = { paths: 2 ** 16, sampler: 'sobol', construction: 'bridge', antithetic: true, importance: true };
    const result = await greeks(barrier.model, barrier.params, options);
    const truth = expected['barrier-discrete'];
    expectNear(result.price, truth.price);
    for (const [name, value] of Object.entries(truth.greeks)) expectGreek(result, barrier.params, name, value);
  });

  it('goes on with pseudo-random draws where the count is open, or beyond the table', async () => {
    const options = { sampler: 'sobol', construction: 'bridge' };
    expectNear((await price(open.arrivals, { level: 1 }, { ...options, paths: 2 ** 16 })).price, Math.E);
    expectNear((await price(open.wide, { count: 21_210 }, { ...options, paths: 64 })).price, 1);
  });

  it('warns where nearly all sets agree', async () => {
    const digital = await loadCase('finance/digital');
    // The chance of paying is 0.5596, so of a set's 1024 points 573 pay, or very seldom 574.
    const { warnings } = await price(digital.model, digital.params, { paths: 32 * 1024, sampler: 'sobol' });
    expect(warnings.map(({ code }) => code)).toEqual(['sets-agree']);
  });

  it('warns of factors that do not divide the draws', async () => {
    const { warnings } = await price(asian.model, asian.params, { paths: 64, construction: 'pca', factors: 3 });
    expect(warnings.map(({ code }) => code)).toEqual(['factors-mismatch']);
  });
});

describe('every technique', () => {
  const mixes = [
    [asian, { sampler: 'sobol', construction: 'bridge', factors: 3, antithetic: true }],
    [asian, { sampler: 'lattice', construction: 'pca', importance: true }],
    [asian, { sampler: 'halton', momentMatch: true }],
    [euler, { construction: 'pca', factors: 2 }],
    [
      { model: open.arrivals, params: { level: 2 } },
      { sampler: 'sobol', antithetic: true },
    ],
  ];

  it.each(mixes)('gives the function itself the normals of the kernel: %#', async ({ model, params }, technique) => {
    const options = { paths: 2048, ...technique };
    const { sampling } = await samplingFor(await new Session(model, params, options).integrand(), options, 1);
    let sum = 0;
    for (let path = 0; path < options.paths; path++)
      sum += sampling.weightOf(path) * model(params, randomFrom(sampling.normalsOf(path)));
    for (const backend of ['wasm', 'js'])
      expect((await price(model, params, { ...options, backend })).price.value).toBeCloseTo(sum / options.paths, 10);
  });

  it.each([{ sampler: 'sobol', construction: 'bridge', tolerance: 2e-4 }, { momentMatch: true }, { tolerance: 5e-3 }])(
    'gives the same bits on any threads: %o',
    async (options) => {
      const [one, three] = await Promise.all(
        [1, 3].map((threads) => greeks(asian.model, asian.params, { ...options, threads })),
      );
      expect([three.price, three.greeks, three.run.paths]).toEqual([one.price, one.greeks, one.run.paths]);
    },
  );

  it.each([
    [{ sampler: 'sobel' }, /option 'sampler' must be one of/],
    [{ antithetic: 1 }, /option 'antithetic' must be true or false/],
    [{ tolerance: 0 }, /option 'tolerance' must be a positive number/],
    [{ momentMatch: true, tolerance: 0.1 }, /'momentMatch' cannot go with 'tolerance'/],
    [{ sampler: 'sobol', paths: 1, normals: [0] }, /'sampler' makes no sense with 'normals'/],
    [{ sampler: 'sobol', paths: 2 ** 40 }, /'paths' can be at most/],
    [{ controls: [{ model: asian.model }] }, /option 'controls' must be an array of \{ model, mean \}/],
    [{ controls: [{ model: asian.model, mean: asian.model }] }, /'controls\[0\].mean': it must be a formula/],
  ])('refuses %o', (options, message) => expect(price(asian.model, asian.params, options)).rejects.toThrow(message));
});
