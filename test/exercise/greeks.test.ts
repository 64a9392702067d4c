import { greeks } from 'pathwise';
import { expect, it } from 'vitest';
import { expectSharp } from '../support/sharp.js';
import { loadModels, slope, truths } from './grid.js';

const models = await loadModels();
const { params } = models;

it("the error bars hold a rough rule's error, and no more", async () => {
  const wrt = ['spot', 'vol', 'rate'];
  const truth = wrt.map((name) => slope(truths.put, params, name));
  const scores = [];
  for (let seed = 1; seed <= 8; seed++) {
    // With so many paths for each that fits the rule, nearly all the error is the rule's.
    const options = { seed, wrt, paths: 2 ** 17, exercise: { paths: 2 ** 10 }, audit: false };
    const result = await greeks(models.put, params, options);
    scores.push(...wrt.map((name, i) => (result.greeks[name].value - truth[i]) / result.greeks[name].stderr));
  }
  const spread = Math.hypot(...scores) / Math.sqrt(scores.length);
  expect(spread).toBeGreaterThan(0.5);
  expect(spread).toBeLessThan(1.6);
});

const delta = (truth) => (p) => slope(truth, p, 'spot');
const ROW = { wrt: ['spot', 'vol'], second: ['spot'], paths: 2 ** 16, exercise: { paths: 2 ** 14 } };

it('second derivatives follow the boundary', async () => {
  const { second, warnings } = await greeks(models.put, params, ROW);
  expectSharp(second.spot.spot, slope(delta(truths.put), params, 'spot'), { noise: 0.03 });
  expectSharp(second.spot.vol, slope(delta(truths.put), params, 'vol'), { noise: 0.06 });
  expect(warnings).toEqual([]);
});

it('second derivatives hold the jump terms too', async () => {
  const far = { ...params, spot: 42 };
  const { second } = await greeks(models.knockOut, far, ROW);
  expectSharp(second.spot.spot, slope(delta(truths.knockOut), far, 'spot'), { noise: 0.12 });
});

it('the audit lets the rule follow a state that jumps', async () => {
  const { greeks: found, audit, warnings } = await greeks(models.knockIn, params, { ...ROW, second: [] });
  expectSharp(found.spot, slope(truths.knockIn, params, 'spot'), { noise: 0.03 });
  expect(audit.resolution.spot).toBeLessThan(0.4 * Math.abs(found.spot.value));
  expect(warnings).toEqual([]);
});
