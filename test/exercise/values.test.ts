import { greeks, price } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { expectSharp } from '../support/sharp.js';
import { caseData, loadCase } from '../support/models.js';
import { loadModels, slope, truths } from './grid.js';

const models = await loadModels();
const { params } = models;
const QUICK = { paths: 2 ** 16, exercise: { paths: 2 ** 14 } };

describe('the sample Bermudan put', { timeout: 120_000 }, () => {
  it('has the true price and Greeks by default', async () => {
    const { model, params } = await loadCase('finance/bermudan-put');
    const truth = caseData('finance/expected.json')['bermudan-put'];
    const result = await greeks(model, params);
    expectSharp(result.price, truth.price, { noise: 0.003, bias: 0.001 });
    for (const [name, value] of Object.entries(truth.greeks))
      expectSharp(result.greeks[name], value, { noise: 0.01, bias: 0.005 }, name);
    expect(result.jumps).toEqual([]);
    expect(result.warnings).toEqual([]);
  });
});

describe('against backward induction', { timeout: 120_000 }, () => {
  it.each([
    ['put', 'put'],
    ['withFlag', 'put'],
    ['askingInTheMoney', 'put'],
    ['collinear', 'put'],
    ['inArrays', 'put'],
    ['undiscounted', 'put'],
    ['lockedOut', 'lockedOut'],
    ['barredByValue', 'lockedOut'],
    ['knockOut', 'knockOut'],
    ['couponsApart', 'coupons'],
    ['couponsInValue', 'coupons'],
    ['paysAfter', 'paysAfter'],
    ['negativeCall', 'note'],
    ['game', 'game'],
  ])('%s', async (model, truth) => {
    const result = await greeks(models[model], params, { ...QUICK, wrt: ['spot'] });
    expectSharp(result.price, truths[truth](params), { noise: 0.006, bias: 0.005 });
    expectSharp(result.greeks.spot, slope(truths[truth], params, 'spot'), { noise: 0.03, bias: 0.01 });
  });

  it.each([
    ['shortNote', undefined, -truths.note(params), 'holder'],
    ['shortPut', undefined, -truths.put(params), 'issuer'],
    ['positiveCall', 'issuer', truths.note(params), 'issuer'],
    ['issuersGain', 'issuer', truths.note(params), 'issuer'],
    ['undiscountedCall', undefined, truths.note(params), 'issuer'],
    ['shortPositiveCall', 'holder', -truths.note(params), 'holder'],
  ])('%s, with party %s', async (model, party, truth, found) => {
    const result = await price(models[model], params, { ...QUICK, exercise: { ...QUICK.exercise, party } });
    expectSharp(result.price, truth, { noise: 0.005, bias: 0.001 });
    expect(result.rule.calls[0].party).toBe(found);
  });

  it("Tsitsiklis and van Roy's method", async () => {
    const fitWith = (method) => price(models.put, params, { ...QUICK, exercise: { ...QUICK.exercise, method } });
    const result = await fitWith('tsitsiklis-van-roy');
    expectSharp(result.price, truths.put(params), { noise: 0.005, bias: 0.005 });
    expect(result.rule.calls).not.toEqual((await fitWith('longstaff-schwartz')).rule.calls);
  });

  it.each([9, 16])('a strike of %d, which few fitting paths or none reach', async (strike) => {
    const result = await price(models.put, { ...params, strike }, { importance: true });
    expectSharp(result.price, truths.put({ ...params, strike }), { noise: 0.02, bias: 0.02 });
  });

  it('no volatility: exercise at the first date', async () => {
    const result = await greeks(models.put, { ...params, vol: 0 }, QUICK);
    expect(result.price.value).toBeCloseTo(40 * Math.exp(-0.06 / 8) - 36, 10);
    expect(result.greeks.spot.value).toBeCloseTo(-1, 10);
  });
});
