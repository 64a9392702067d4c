import { adjoint, greeks, normCdf, replay } from 'pathwise';
import { load } from 'pathwise/transform';
import { describe, expect, it } from 'vitest';
import { exponential, gamma, poisson } from '../../models/parts/distributions.js';
import { expectNear } from '../support/expect.js';
import references from './distributions.json';

const models = await load(new URL('../fixtures/solvers/distributions.ts', import.meta.url));
const { draws } = references;

const expectRelative = (got, truth, share) => expect(Math.abs(got - truth)).toBeLessThanOrEqual(share * truth);

/** The price and the Greeks are within their error bars, which are at most `noise` of the truth. */
async function expectRun(model, params, truths, noise, options = {}) {
  const result = await greeks(model, params, { paths: 2 ** 15, threads: 1, ...options });
  expect(result.warnings).toEqual([]);
  for (const [name, truth] of Object.entries(truths)) {
    const estimate = name === 'price' ? result.price : result.greeks[name];
    expectNear(estimate, truth, 0, name);
    expect(estimate.stderr, name).toBeLessThan(noise * Math.abs(truth));
  }
}

describe("one draw gives SciPy's quantile", () => {
  it.each(references.gamma)('of a gamma of shape $shape, and its derivative', ({ shape, values, slopes }) =>
    draws.forEach((draw, i) => {
      const { value, gradient } = adjoint(models.gammaPower, { shape, isRoot: false }, replay([draw]));
      expectRelative(gamma(replay([draw]), shape), values[i], 1e-12);
      expectRelative(value, values[i], 1e-12);
      expectRelative(gradient.shape, slopes[i], 1e-9);
    }),
  );

  it.each(references.poisson)('of a Poisson count of mean $mean', ({ mean, values }) =>
    expect(draws.map((draw) => poisson(replay([draw]), mean))).toEqual(values),
  );

  it('of an exponential', () => {
    for (const draw of draws) expectRelative(Math.exp(-3 * exponential(replay([draw]), 3)), normCdf(-draw), 1e-14);
  });
});

it.each([exponential, gamma, poisson])('%o is finite and rises with its draw, far into the tails', (sample) => {
  for (const parameter of [1e-6, 0.01, 1, 30, 1e5]) {
    const values = Array.from({ length: 241 }, (_, i) => sample(replay([i / 10 - 12]), parameter));
    expect(values.every((value, i) => value >= (values[i - 1] ?? 0) && value < Infinity)).toBe(true);
  }
});

it.each([
  [exponential, "an exponential's rate"],
  [gamma, "a gamma's shape"],
  [poisson, "a Poisson count's mean"],
])('%o refuses a parameter of 0', (sample, name) =>
  expect(() => sample(replay([0]), 0)).toThrow(`${name} must be above 0, not 0`),
);

describe('Greeks in the parameters match closed forms', () => {
  it('of an exponential', () => {
    const price = Math.exp(-0.6);
    return expectRun(models.waitsLonger, { rate: 0.3, time: 2 }, { price, rate: -2 * price, time: -0.3 * price }, 0.03);
  });

  // The mean of the root is Γ(shape + ½) / Γ(shape), and its derivative has the factor ψ(shape + ½) − ψ(shape).
  it.each([
    [0.01, 0.0174833538, 1.72466114, 0.04],
    [1000, 31.618824, 0.0158133644, 1e-3],
  ])('of a gamma of shape %d', (shape, price, slope, noise) =>
    expectRun(models.gammaPower, { shape, isRoot: true }, { price, shape: slope }, noise),
  );

  it.each([
    [0.01, 0.5],
    [3, 0.8],
    [1e4, 1.0001],
  ])('of a Poisson count of mean %d', (mean, base) => {
    const price = Math.exp(mean * (base - 1));
    // The audit takes the fine steps of a large count for a bisection's, and would put a bump in the jump term's place.
    const options = { paths: 2 ** 16, audit: mean < 1e4 };
    return expectRun(models.poissonPower, { mean, base }, { price, mean: (base - 1) * price }, 0.06, options);
  });

  it('of all three together', () => {
    const [shape, scale, rate] = [1.5, 2, 3];
    const growth = 1 + scale / (1 + rate);
    const price = growth ** -shape;
    const byScale = (-shape * price) / growth / (1 + rate);
    const truths = { price, shape: -Math.log(growth) * price, scale: byScale, rate: (-byScale * scale) / (1 + rate) };
    return expectRun(models.compound, { shape, scale, rate }, truths, 0.05);
  });
});
