import { greeks, replay } from 'pathwise';
import * as library from 'pathwise/models';
import { describe, expect, it } from 'vitest';
import { expectNear } from '../support/expect.js';
import { modelNames, sample } from './support.js';

const run = (name, changes) =>
  greeks(library[name], sample(name, changes), { paths: 2 ** 12, threads: 1, backend: 'js' });
const swaption = { kind: 'payer', expiry: 1, periods: 4, strike: 0.04, notional: 100 };
const still = (name) => ({ vols: sample(name).vols.map((row) => row.map(() => 0)) });
const pair = { spots: [100, 100], weights: [1, 1], vols: [0.2, 0.2], dividends: [0, 0] };
const matrix = (...rows) => ({ correlations: rows });

describe('a negative value is refused by name', () => {
  const inputs = ['spot', 'forward', 'vol', 'maturity', 'steps', 'dates', 'fixings', 'barrier', 'stepsPerPeriod'];
  it.each(modelNames)('%s', (name) => {
    const own = inputs.filter((input) => input in sample(name));
    expect(own).not.toEqual([]);
    for (const input of own) {
      expect(() => library[name](sample(name, { [input]: -1 }), replay([]))).toThrow(
        new RegExp(`^${input} must be .*-1$`),
      );
    }
  });
});

it.each([
  ['european', { vol: -0.2 }, 'vol must be 0 or more, not -0.2'],
  ['european', { maturity: 0 }, 'with maturity at 0 and the forward at the strike (100)'],
  ['blackScholes', { vol: 0, rate: 0 }, 'with vol at 0 and the forward at the strike (100)'],
  ['asian', { maturity: 0 }, 'maturity must be above 0, not 0'],
  ['barrier', { vol: 0 }, 'vol must be above 0, not 0'],
  ['barrierFormula', { monitoring: 'discrete' }, "monitoring must be 'continuous'"],
  ['basket', { vols: [0.2, -0.1, 0.2] }, 'vols[1] must be 0 or more, not -0.1'],
  ['basket', { weights: [1, 1] }, 'weights has 2 entries, and needs one for each of the 3 spots'],
  ['basket', matrix([1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]), 'correlations must be positive definite'],
  ['basket', { ...pair, ...matrix([1, 1], [1, 1]) }, 'correlations must be positive definite'],
  ['basket', { ...pair, ...matrix([1, 0.5], [0.4, 1]) }, 'symmetric, but [0][1] is 0.5 and [1][0] is 0.4'],
  ['basket', { ...pair, ...matrix([1, 0.5], [0.5, 0.9]) }, 'correlations[1][1] must be 1, not 0.9'],
  ['basket', { ...pair, ...matrix([1, 0.5], [0.5]) }, 'correlations must be square'],
  ['heston', { correlation: -1 }, 'correlation must be above -1 and below 1, not -1'],
  ['heston', { variance: -0.04 }, 'variance must be 0 or more'],
  ['localVol', { levels: [60, 80, 80, 105, 120, 150] }, 'levels must rise, but levels[2] is 80 after 80'],
  ['localVol', { times: [1], levels: [90, 110], vols: [[0.2, -0.2]] }, 'vols[0][1] must be above 0, not -0.2'],
  ['localVol', { times: [0, 1] }, 'vols has 4 entries, and needs one for each of the 2 times'],
  ['lmmSwaptions', { swaptions: [swaption, { ...swaption, expiry: 77 }] }, 'swaptions[1] runs past the curve'],
  ['lmmSwaptions', { swaptions: [{ ...swaption, periods: 0 }] }, 'swaptions[0].periods must be above 0'],
  ['lmmSwaptions', { vols: [[0.2]] }, 'a row of vols has 1 entries'],
  ['lmmSwaptions', still('lmmSwaptions'), 'with vols or expiry at 0 and swaptions[1] at the money'],
  ['lmmBermudan', { ...still('lmmBermudan'), strike: 0.05 }, 'with vols at 0 and the last forward at the strike'],
  ['lmmBermudan', { periods: 9 }, 'runs past the curve: expiry + periods is 11, with 10 forwards'],
  ['lmmCaplets', { caplets: [{ kind: 'call', period: 6, strike: 0.04, notional: 1 }] }, 'caplets[0].period is 6'],
  ['lmmCaplets', { forwards: [0.04, 0.04, -0.01, 0.04, 0.04, 0.04] }, 'forwards[2] must be above 0, not -0.01'],
])('%s refuses, case %#', async (name, changes, message) => {
  await expect(run(name, changes)).rejects.toThrow(message);
});

describe('gives the limit', () => {
  // At no volatility, a path's vega is still the spot times a normal.
  const VEGA_NOISE = 2;
  const expectAll = (result, value, slopes) => {
    expectNear(result.price, value, 1e-12, 'price');
    for (const [input, slope] of Object.entries(slopes))
      expectNear(result.greeks[input], slope, 1e-12, input, input === 'vol' ? VEGA_NOISE : 0.05 * Math.abs(slope));
  };
  const discount = Math.exp(-0.05);

  it.each(['european', 'blackScholes'])('%s', async (name) => {
    const atZeroVol = { spot: 1, strike: -discount, vol: 0, maturity: 5 * discount };
    expectAll(await run(name, { vol: 0 }), 100 - 100 * discount, atZeroVol);
    expectAll(await run(name, { maturity: 0, spot: 110 }), 10, { spot: 1, strike: -1, vol: 0, rate: 0, maturity: 5 });
  });

  it.each(['digital', 'digitalFormula'])('%s', async (name) => {
    expectAll(await run(name, { vol: 0 }), 100 * discount, { spot: 0, vol: 0, cash: discount });
    expectAll(await run(name, { maturity: 0, spot: 110 }), 100, { spot: 0, vol: 0, maturity: -5 });
  });

  it('black', async () => {
    expectAll(await run('black', { vol: 0 }), 5 * discount, { forward: discount, vol: 0 });
    expectAll(await run('black', { maturity: 0 }), 5, { forward: 1, vol: 0, maturity: -0.25 });
  });

  it.each(['asian', 'geometricAsian', 'geometricAsianFormula'])('%s', async (name) => {
    expectAll(await run(name, { vol: 0, spot: 110, dividend: 0.05 }), 10 * discount, { spot: discount, vol: 0 });
  });

  it('american', async () => {
    expectAll(await run('american', { vol: 0, dates: 4 }), 4, { spot: -1, strike: 1, vol: 0 });
  });

  it('basket', async () => {
    const result = await run('basket', { vols: [0, 0, 0], dividends: [0, 0, 0] });
    expectAll(result, 100 - 100 * discount, { strike: -discount });
    for (const vega of result.greeks.vols) expectNear(vega, 0, 0, '', VEGA_NOISE);
  });

  it.each(['lmmCaplets', 'lmmCapletsFormula'])('%s', async (name) => {
    const caplets = [{ kind: 'call', period: 1, strike: 0.03, notional: 100 }];
    const result = await run(name, { ...still(name), caplets });
    expectAll(result, (100 * 0.25 * 0.012) / 1.01 / 1.0105, {});
    expectNear(result.greeks.vols[0][1], 0, 0, '', 0.01);
  });

  it('lmmSwaptions', async () => {
    const result = await run('lmmSwaptions', { ...still('lmmSwaptions'), swaptions: [swaption] });
    expectAll(
      result,
      [2, 3, 4, 5].reduce((sum, i) => sum + (100 * 0.25 * 0.01) / 1.0125 ** i, 0),
      {},
    );
  });
});
