// Prices and Greeks against outside values. scripts/model-references.py makes them, and each names its source.
import { greeks } from 'pathwise';
import * as library from 'pathwise/models';
import { describe, expect, it } from 'vitest';
import { expectNear } from '../support/expect.js';
import references from './references.json';
import { at, isFormula, modelNames } from './support.js';

/** Shares of the price and of a Greek that a method's bias may take. */
const JUMP = [0, 0.01];
const EXERCISE = [0.005, 0.03];
const TIME_STEPS = [0.005, 0.01];
const BIAS = {
  digital: JUMP,
  autocallable: JUMP,
  american: EXERCISE,
  lmmBermudan: EXERCISE,
  heston: TIME_STEPS,
  localVol: TIME_STEPS,
  hullWhiteBermudan: EXERCISE,
  worstOfAutocallable: TIME_STEPS,
};

describe.each([...new Set(references.flatMap(({ models }) => models))])('%s', (name) => {
  it.each(references.filter(({ models }) => models.includes(name)))('$name: $source', async (truth) => {
    const { params } = truth;
    const result = await greeks(library[name], params, {
      paths: (params.steps ?? params.stepsPerDate) > 50 ? 2 ** 16 : 2 ** 18,
      seed: 1,
    });
    expect(result.warnings).toEqual([]);
    const [priceBias, greekBias] = BIAS[name] ?? (params.monitoring === 'discrete' ? JUMP : [0, 0]);
    // The references keep 12 digits of a price, and their central differences are good to about 6.
    expectNear(result.price, truth.price, priceBias + 1e-9, 'price');
    // A small Greek's error bar is held against the largest Greek, each weighed by its input.
    const sizeOf = (input) => Math.max(Math.abs(at(params, input)), 0.01);
    const slopes = Object.entries(truth.greeks);
    const largest = Math.max(...slopes.map(([input, slope]) => Math.abs(slope) * sizeOf(input)));
    for (const [input, slope] of slopes) {
      const { value, stderr } = at(result.greeks, input);
      const mostError = (0.05 * largest) / sizeOf(input) + 1e-8;
      expectNear({ value, stderr: stderr + 1e-8 }, slope, greekBias + 1e-6, input, mostError);
    }
    if (!isFormula(name)) expect(result.price.stderr).toBeLessThan(0.02 * Math.abs(truth.price));
  });
});

it('covers every model', () => {
  expect(new Set(references.flatMap(({ models }) => models))).toEqual(new Set(modelNames));
});
