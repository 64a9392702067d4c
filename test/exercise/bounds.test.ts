import { bounds, price } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { expectSharp } from '../support/sharp.js';
import { caseData, loadCase } from '../support/models.js';
import { dualBound, loadModels, truths } from './grid.js';

const models = await loadModels();
const { params } = models;
const QUICK = { paths: 2 ** 16, outerPaths: 256, miniPaths: 256, exercise: { paths: 2 ** 13 } };

const FLAT = { low: 0, high: 0, centre: 0, scale: 1 };
const AT_ONCE = { above: 0, paths: 0, variables: [FLAT, FLAT], coefficients: [] };

function expectBracket({ lower, upper }, truth, width) {
  expect(Math.max(lower.stderr, upper.stderr)).toBeLessThan(0.006 * truth);
  expect(lower.value - 4 * lower.stderr).toBeLessThan(truth);
  expect(upper.value + 4 * upper.stderr).toBeGreaterThan(truth);
  expect(upper.value).toBeGreaterThan(lower.value);
  expect(upper.value - lower.value).toBeLessThan(width * truth);
}

describe('bounds', { timeout: 180_000 }, () => {
  it('bracket the sample put within 2%', async () => {
    const { model, params } = await loadCase('finance/bermudan-put');
    expectBracket(
      await bounds(model, params, { ...QUICK, outerPaths: 64, miniPaths: 1024 }),
      caseData('finance/expected.json')['bermudan-put'].price,
      0.02,
    );
  });

  it("bracket Andersen and Broadie's (2004) value for a call on the best of two", async () => {
    expectBracket(
      await bounds(models.bestOf, { spots: [100, 100], vol: 0.2 }, { outerPaths: 128, miniPaths: 1024 }),
      13.902,
      0.02,
    );
  });

  it.each([
    ['inArrays', 'put'],
    ['lockedOut', 'lockedOut'],
    ['paysAfter', 'paysAfter'],
    ['negativeCall', 'note'],
  ])('bracket %s', async (model, truth) =>
    expectBracket(await bounds(models[model], params, QUICK), truths[truth](params), 0.02),
  );

  it.each([
    ['never exercises', false],
    ['exercises as soon as it can', true],
  ])('are the dual bound of a rule that %s, and warn', async (_, isEager) => {
    const { rule } = await price(models.put, params, { paths: 16, exercise: QUICK.exercise });
    rule.calls[0].terms = [];
    for (const date of rule.calls[0].dates) date.pieces = isEager ? [AT_ONCE] : [];
    const result = await bounds(models.put, params, { ...QUICK, outerPaths: 2048, exercise: { rule } });
    expectSharp(result.lower, isEager ? truths.eager(params) : 0, { noise: 0.005, bias: 0.005 });
    expect(result.upper.value).toBeGreaterThan(truths.put(params));
    expect(result.warnings).toContainEqual(expect.objectContaining({ code: 'wide-bounds' }));
    expectSharp(result.upper, dualBound(params, isEager), { noise: 0.02, bias: 0.01 });
  });

  it('fall back on hindsight where the draws are all made ahead, and warn', async () => {
    const { lower, upper, warnings } = await bounds(models.drawnAhead, params, {
      ...QUICK,
      outerPaths: 2 ** 13,
      miniPaths: 2,
    });
    expectSharp(lower, truths.put(params), { noise: 0.005, bias: 0.005 });
    expectSharp(upper, dualBound(params, false), { noise: 0.01, bias: 0.005 });
    expect(warnings).toMatchObject([{ code: 'wide-bounds' }]);
  });

  it('do not depend on the threads', async () => {
    const [one, two] = await Promise.all([1, 2].map((threads) => bounds(models.put, params, { ...QUICK, threads })));
    expect([one.lower, one.upper]).toEqual([two.lower, two.upper]);
  });

  it.each([
    ['european', {}, /european does not; use price/],
    ['game', QUICK, /models\.ts:\d+: bounds needs all the rights to be one party's/],
    ['put', { miniPaths: 0 }, /'miniPaths' must be a whole number/],
  ])('refuse %s with %j', (model, options, message) =>
    expect(bounds(models[model], params, options)).rejects.toThrow(message),
  );
});
