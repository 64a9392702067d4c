import { multilevel, normCdf, price } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { milsteinCall, milsteinCallParams, steppedBasket, steppedBasketParams } from '../../models/levels/index.js';
import { expectSharp } from '../support/sharp.js';
import { caseData } from '../support/models.js';

const expected = caseData('finance/expected.json');
const options = { steps: 'steps', wrt: [], threads: 1 };

it("the variance of Milstein's levels falls as the square of the step", async () => {
  const result = await multilevel(milsteinCall, milsteinCallParams, { ...options, tolerance: 0.02 });
  expect(Math.abs(result.price.value - expected.european.price)).toBeLessThan(3 * 0.02);
  expect(Math.abs(result.rates.variance - 2)).toBeLessThan(0.3);
});

describe('the basket', () => {
  // One asset, with spot and strike 100, vol 0.2, rate 0.05 and a year to run, has closed forms.
  const call = (spot) => {
    const d = (Math.log(spot / 100) + 0.07) / 0.2;
    return spot * normCdf(d) - 100 * Math.exp(-0.05) * normCdf(d - 0.2);
  };
  const truths = {
    european: call(100),
    digital: expected.digital.price,
    barrier: call(100) - 0.85 ** 1.5 * call(85 ** 2 / 100),
    lookback: 100 * (normCdf(0.35) - 0.4 * normCdf(-0.35) - 0.6 * Math.exp(-0.05) * normCdf(0.15)),
    // The published value of the continuous Asian call.
    asian: 5.76309,
  };

  it.each(Object.entries(truths))('of one asset gives the known %s price', async (payoff, truth) => {
    const params = { ...steppedBasketParams, payoff, spots: [100], vols: [0.2] };
    const result = await multilevel(steppedBasket, params, { ...options, coarse: 'coarse', tolerance: 0.05 });
    expect(Math.abs(result.price.value - truth)).toBeLessThan(3 * 0.05);
    expect(result.rates.variance).toBeGreaterThan(1.1);
    expect(result.warnings).toEqual([]);
  });

  it.each(['euler', 'milstein'])('has %s coarse paths with the mean of half as many steps', async (scheme) => {
    for (const payoff of Object.keys(truths)) {
      const run = async (changes) =>
        (
          await price(
            steppedBasket,
            { ...steppedBasketParams, payoff, scheme, ...changes },
            { sampler: 'sobol', paths: 2 ** 14 },
          )
        ).price;
      const [coarse, fine] = [await run({ steps: 4, coarse: true }), await run({ steps: 2 })];
      const stderr = Math.hypot(coarse.stderr, fine.stderr);
      expectSharp({ value: coarse.value, stderr }, fine.value, { noise: 0.005 }, payoff);
    }
  });
});
