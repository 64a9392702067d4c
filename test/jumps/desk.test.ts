// Trades as a desk writes them, one for each way in which a boundary term can go wrong.
import { greeks } from 'pathwise';
import { expect, it } from 'vitest';
import { caseData, loadCase } from '../support/models.js';
import { greekAt } from './references.js';

const expected = caseData('jumps/expected.json');

/** For each trade: its options, and the most that an error bar may be, as a share of its Greek. */
const TRADES = {
  'capped-then-tested': [{}, 0.02],
  cdo125: [{ paths: 2 ** 14, wrt: ['rho', 'recovery', 'attach', 'detach'] }, 0.1],
  cliquet: [{ second: ['spot'] }, 0.25],
  'daily-knock-in': [{ paths: 2 ** 15 }, 0.05],
  'daily-knock-out': [{ paths: 2 ** 15, wrt: ['barrier', 'vol'] }, 0.1],
  'equal-when-positive': [{}, 0.03],
  'large-offset': [{}, 0.02],
  'minimum-transfer': [{ paths: 1e6 }, 0.05],
  'own-derivative-digital': [{}, 0.02],
  phoenix: [{ paths: 2 ** 14, wrt: ['vols', 'couponBarrier', 'knockIn'] }, 0.1],
  'rare-event': [{}, 0.03],
  'roundoff-digital': [{}, 0.02],
  tarf: [{}, 0.06],
  'variance-gamma': [{ wrt: ['spot', 'vol', 'skew', 'maturity'] }, 0.05],
};

it.each(Object.entries(TRADES))('%s', async (name, [options, mostError]) => {
  const { model, params } = await loadCase(`jumps/${name}`);
  const result = await greeks(model, params, options);
  expect(result.warnings).toEqual([]);
  const rows = [
    ...Object.entries(expected[name].greeks).map(([input, truth]) => [input, greekAt(result.greeks, input), truth]),
    ...Object.values(expected[name].second ?? {}).map((truth) => ['gamma', result.second.spot.spot, truth]),
  ];
  for (const [input, found, [value, error]] of rows) {
    if (options.wrt && !options.wrt.includes(input.split('[')[0])) continue;
    const label = `${input} ${found.value} ± ${found.stderr}`;
    expect(Math.abs(found.value - value), label).toBeLessThan(4 * Math.hypot(found.stderr, error) + 1e-5);
    expect(found.stderr, label).toBeLessThan(mostError * Math.abs(value));
  }
});

it("has the gamma of a digital behind a user's own derivative", async () => {
  const { model, params } = await loadCase('jumps/own-derivative-digital');
  const given = { ...params, y: params.y + 0.5 };
  const { value, stderr } = (await greeks(model, given, { second: ['y'] })).second.y.y;
  // The price is N(y − its first value).
  const truth = (-0.5 * Math.exp(-0.125)) / Math.sqrt(2 * Math.PI);
  expect(Math.abs(value - truth)).toBeLessThan(4 * stderr + 0.005 * Math.abs(truth));
  expect(stderr).toBeLessThan(0.05 * Math.abs(truth));
});
