import { greeks, normPdf } from 'pathwise';
import { add, exp, mul, operatorModel } from 'pathwise/operators';
import { describe, expect, it } from 'vitest';
import { expectNear } from '../support/expect.js';
import { modelOf } from '../verify/sources.js';

const LEFTOVERS = [1e-12, 0.1 + 0.2 - 0.3, -1e-100];
const bump = { method: 'bump', paths: 4000 };

describe.each(LEFTOVERS)('an input of %s', (r) => {
  it.each(['central', 'forward'])('is bumped by enough, %s', async (difference) => {
    const { model } = await modelOf('{ r: 1 }', 'return 100 * Math.exp(p.r + rng.normal(-0.02, 0.2));');
    const byHand = operatorModel((p, rng) => mul(100, exp(add(p.r, rng.normal(-0.02, 0.2)))));
    for (const each of [model, byHand]) {
      const result = await greeks(each, { r }, { ...bump, difference });
      expect(result.greeks.r.value / result.price.value).toBeCloseTo(1, 4);
    }
  });

  it('is bumped across a jump, also for a second derivative', async () => {
    const { model } = await modelOf('{ r: 1 }', 'return p.r + 0.1 * rng.normal() > 0.1 ? 1 : 0;');
    const bumped = await greeks(model, { r }, { ...bump, paths: 2 ** 21 });
    expectNear(bumped.greeks.r, 10 * normPdf(1), 0.01);
    expect(bumped.greeks.r.stderr).toBeLessThan(0.25);
    const { second } = await greeks(model, { r }, { paths: 2 ** 20, second: ['r'] });
    expectNear(second.r.r, 100 * normPdf(1), 0.02, '', 10 * normPdf(1));
  });
});

it.each([undefined, 0.01])(
  'keeps the step relative for a small input that matters on one side, with bumpSize %s',
  async (bumpSize) => {
    const { model, params } = await modelOf(
      '{ fx: 6e-5 }',
      'return p.fx * Math.exp(0.1 * rng.normal()) > 4.8e-5 ? 1 : 0;',
    );
    const found = await greeks(model, params, { ...bump, paths: 100_000, bumpSize });
    expectNear(found.greeks.fx, normPdf(10 * Math.log(6 / 4.8)) / 6e-6, 0.01);
  },
);

it('keeps the step relative where a tiny input matters', async () => {
  const { model, params } = await modelOf('{ variance: 1e-12 }', 'return 1 + Math.sqrt(p.variance);');
  expectNear((await greeks(model, params, bump)).greeks.variance, 5e5, 1e-3);
});

it.each(['Math.sqrt(1 - p.rho) * rng.normal()', 'p.rho > 1 ? [0][1] : p.rho'])(
  'says that a bump made %s fail',
  async (payoff) => {
    const { model, params } = await modelOf('{ rho: 0.99999 }', `return ${payoff};`);
    await expect(greeks(model, params, bump)).rejects.toThrow(/This is with 'rho' bumped to 1.00008/);
  },
);
