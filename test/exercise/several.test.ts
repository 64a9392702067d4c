import { fileURLToPath } from 'node:url';
import { bounds, greeks, price } from 'pathwise';
import { load } from 'pathwise/transform';
import { describe, expect, it } from 'vitest';
import { expectSharp } from '../support/sharp.js';
import { inductStates, loadModels, slope, truths } from './grid.js';

const models = await load(fileURLToPath(new URL('./several-models.ts', import.meta.url)));
const { params, put } = await loadModels();
const QUICK = { paths: 2 ** 16, exercise: { paths: 2 ** 13 } };

const putAt = (p, strike) => truths.put({ ...p, strike });
/** The state is the number of rights used. */
const swing = (p, fee = 0) =>
  inductStates(p, 4, (i, s, holding, d, used) => {
    const after = (count) => holding[count] - (i === p.dates && count < 2 ? fee : 0);
    return used === 3 ? 0 : Math.max(after(used), d * (p.strike - s) + after(used + 1));
  });

const several = {
  oneAfterAnother: (p) => putAt(p, p.strike) + putAt(p, p.call),
  sideBySide: (p) => 2 * putAt(p, p.strike) - putAt(p, p.call) + putAt(p, p.barrier),
  ofUnknownLength: (p) => 2 * truths.put(p),
  swing: (p) => swing(p),
  askingInTheMoney: (p) => swing(p),
  takeOrPay: (p) => swing(p, 5),
  swingAndPut: (p) => swing(p) + truths.put(p),
  resting: (p) =>
    inductStates(p, 2, (_, s, [free, resting], d, state) =>
      state ? free : Math.max(free, d * (p.strike - s) + resting),
    ),
  compound: (p) =>
    inductStates(p, 2, (i, s, [without, owned], d, state) =>
      state ? Math.max(owned, d * (p.strike - s)) : Math.max(without, 2 * i <= p.dates ? owned - 5 * d : 0),
    ),
};

describe('several exercises on a path', () => {
  it.each(Object.keys(several))('%s agrees with backward induction', async (name) => {
    const result = await greeks(models[name], params, { ...QUICK, wrt: ['spot', 'vol'] });
    // Rights that bear on one another are fitted with no hedge.
    const noise = ['resting', 'compound'].includes(name) ? 0.06 : 0.02;
    expectSharp(result.price, several[name](params), { noise: 0.008, bias: 0.003 });
    for (const input of ['spot', 'vol'])
      expectSharp(result.greeks[input], slope(several[name], params, input), { noise, bias: 0.01 }, input);
    expect(result.rule.several).toBe(true);
  });

  it.each(['swing', 'compound'])('the rule of %s survives JSON, and does not depend on the threads', async (name) => {
    const options = { paths: 2 ** 10, exercise: { paths: 2 ** 10 } };
    const [one, two] = await Promise.all([1, 2].map((threads) => price(models[name], params, { ...options, threads })));
    expect(two.rule).toEqual(one.rule);
    const rule = JSON.parse(JSON.stringify(one.rule));
    expect((await price(models[name], params, { ...options, exercise: { rule } })).price).toEqual(one.price);
  });

  it('a count of rights that the state does not show is refused', () =>
    expect(price(models.uncounted, params, QUICK)).rejects.toThrow(/models\.ts:\d+: .*pass the number of rights left/));

  it.each(['oneAfterAnother', 'swing'])('bounds refuses %s', (name) =>
    expect(bounds(models[name], params, QUICK)).rejects.toThrow(/models\.ts:\d+: bounds is for one exercise on a path/),
  );

  it('a rule for one exercise is refused', async () => {
    const { rule } = await price(put, params, { paths: 16, exercise: { paths: 2 ** 10 } });
    const exercise = { rule: { ...rule, model: 'resting' } };
    await expect(price(models.resting, params, { exercise })).rejects.toThrow(/it is for one exercise on a path/);
  });
});
