import { greeks, normCdf, price } from 'pathwise';
import { load } from 'pathwise/transform';
import { describe, expect, it } from 'vitest';
import { expectNear } from '../support/expect.js';
import { slope, varianceDigital } from './references.js';

const models = await load(new URL('../fixtures/jumps/hard.ts', import.meta.url));
const { params } = models;
const paths = 2 ** 18;
const above = (p, level) => normCdf(Math.log(p.spot / level) / p.vol);

async function expectRight(name, value, given = params, options = {}) {
  const result = await greeks(models[name], given, { paths, ...options });
  expect(result.warnings).toEqual([]);
  for (const input of Object.keys(given)) {
    const truth = slope(value, given, input);
    expectNear(result.greeks[input], truth, 0.01, input, 0.05 * Math.abs(truth));
  }
  return result;
}

describe('a digital, however it is written', () => {
  const ways = [
    'testedThrice',
    'testedNested',
    'storedBoolean',
    'atomAbove',
    'atomEqual',
    'atomOfBranch',
    'signOf',
    'overItsSize',
    'payoffOverGap',
    'shortfallOverGap',
    'loopExit',
  ];
  it.each(ways)('%s', (name) => expectRight(name, (p) => above(p, p.strike)));

  it.each([1e-9, 1e9])('at a scale of %s', (scale) =>
    expectRight('testedThrice', (p) => above(p, p.strike), { ...params, spot: 100 * scale, strike: 105 * scale }),
  );

  it('with a tiny volatility', async () => {
    const { greeks: found } = await greeks(models.signOf, { ...params, strike: 100, vol: 1e-5 }, { paths });
    expectNear(found.spot, 1 / (Math.sqrt(2 * Math.PI) * 1e-3), 0.01);
  });

  it('with the effort that jumpWindow asks for', async () => {
    const [narrow, wide] = [
      await expectRight('signOf', (p) => above(p, p.strike), params, { jumpWindow: 0.02 }),
      await expectRight('signOf', (p) => above(p, p.strike), params, { jumpWindow: 0.2 }),
    ];
    expect(wide.jumps[0].paths / narrow.jumps[0].paths).toBeCloseTo(10, -0.3);
  });
});

describe('boundaries that meet or crowd', () => {
  it('gives equal strikes each their own Greek', () =>
    expectRight('equalStrikes', (p) => above(p, p.strike) + 3 * above(p, p.other)));

  it('resolves a narrow corridor', async () => {
    const given = { ...params, other: 105.5 };
    const result = await greeks(models.corridor, given, { paths });
    for (const input of ['strike', 'other'])
      expectNear(
        result.greeks[input],
        slope((p) => above(p, p.strike) - above(p, p.other), given, input),
        0.01,
      );
  });

  it('finds both of two scales in one test', () =>
    expectRight('twoScales', (p) => above(p, p.strike) + 3 * above(p, p.other)));
});

describe('other decisions', () => {
  const stairs = (p) =>
    Array.from({ length: 60 }, (_, k) => above(p, ((k + 1) * p.strike) / 10)).reduce((a, b) => a + b);
  it.each(['floored', 'rounded', 'truncated', 'remainder'])('%s', (name) => expectRight(name, stairs));

  it('a loop that ends at a random time', () => expectRight('poisson', (p) => p.intensity, { intensity: 2 }));

  it('a test on a uniform that changes how many draws follow', () =>
    expectRight('defaults', (p) => 8 * p.chance * p.loss, { chance: 0.1, loss: 5 }));

  it('a curved boundary', () => expectRight('varianceDigital', varianceDigital, { vol: 0.2, level: 0.045 }));
});

describe('a branch that is only a kink', () => {
  it.each(['kinkByReturn', 'kinkInDisguise', 'clampedLookup'])('%s gets no term and no noise', async (name) => {
    const [corrected, plain] = [
      await greeks(models[name], params, { paths }),
      await greeks(models[name], params, { paths, jumps: 'ignore' }),
    ];
    expect(corrected.greeks).toEqual(plain.greeks);
    expect([corrected.jumps, corrected.warnings]).toEqual([[], []]);
  });

  it('needs no warning when it is plain to see', async () => {
    expect((await greeks(models.kinkByReturn, params, { paths: 100, jumps: 'ignore' })).warnings).toEqual([]);
  });
});

describe('what cannot be estimated is named', () => {
  const lineOf = async (name, given, options) =>
    (await greeks(models[name], given, options)).warnings
      .filter(({ code }) => code.startsWith('jump'))
      .map(({ code, file, line }) => [code, file.split('/').at(-1), line > 0]);

  it.each([
    ['a jump that few paths reach', 'signOf', { ...params, strike: 230 }, { paths: 2 ** 15 }, 'jump-rare'],
    ['a jump that no path reaches', 'signOf', { ...params, strike: 400 }, { paths }, 'jump-rare'],
    ['a run of a few paths', 'signOf', params, { paths: 13 }, 'jump-rare'],
    ['a payoff with no limit', 'unbounded', params, { paths }, 'jump-unresolved'],
    ['a jump that is ignored', 'signOf', params, { jumps: 'ignore' }, 'jump-ignored'],
  ])('%s', async (_, name, given, options, code) =>
    expect(await lineOf(name, given, options)).toEqual([[code, 'hard.ts', true]]),
  );
});

it('leaves the price as it is, to the bit, on any number of threads', async () => {
  const alone = await price(models.defaults, { chance: 0.1, loss: 5 }, { paths: 50_001 });
  const runs = await Promise.all(
    [1, 3].map((threads) => greeks(models.defaults, { chance: 0.1, loss: 5 }, { paths: 50_001, threads })),
  );
  expect(runs.map((run) => run.price)).toEqual([alone.price, alone.price]);
  expect(runs[0].greeks).toEqual(runs[1].greeks);
});

describe('a whole number that is tested later', () => {
  it.each([
    ['roundedToCents', (p) => above(p, p.strike - 0.005)],
    ['worstRounded', (p) => above(p, p.strike + 0.01) ** 2],
  ])('%s', async (name, value) => {
    const result = await greeks(models[name], params);
    expect(result.warnings).toEqual([]);
    for (const input of ['spot', 'vol', 'strike'])
      expectNear(result.greeks[input], slope(value, params, input), 0.01, input);
    expect(result.greeks.spot.stderr).toBeLessThan(0.03 * result.greeks.spot.value);
  });

  it('a sum of rounded numbers', async () => {
    // Without the rounding: given the first asset, the second pays an asset-or-nothing and a cash-or-nothing call.
    const given = (p, first) => {
      const level = Math.max(2 * p.strike + 0.005 - first, 1e-9);
      return first * above(p, level) + p.spot * Math.exp(p.vol ** 2 / 2) * above(p, level * Math.exp(-(p.vol ** 2)));
    };
    const nodes = Array.from({ length: 1601 }, (_, i) => i / 100 - 8);
    const value = (p) =>
      nodes.reduce((sum, z) => sum + given(p, p.spot * Math.exp(p.vol * z)) * Math.exp(-(z ** 2) / 2), 0) /
      Math.sqrt(2 * Math.PI);
    const result = await greeks(models.sumOfRounded, params);
    expect(result.warnings).toEqual([]);
    expectNear(result.greeks.spot, slope(value, params, 'spot'));
    expect(result.greeks.spot.stderr).toBeLessThan(0.03 * result.greeks.spot.value);
  });

  it.each([1, 2, 3])('a count, on seed %i', async (seed) => {
    // The derivative of a binomial tail is n times the chance of exactly k - 1 among the other n - 1.
    let truth = 200 * 0.25 ** 59 * 0.75 ** 140;
    for (let i = 1; i <= 59; i++) truth *= (140 + i) / i;
    const { chance } = (await greeks(models.manyDefaults, { chance: 0.25 }, { seed, paths: 50_000 })).greeks;
    expectNear(chance, truth, 0.01, '', 0.1 * truth);
  });
});

it.each([
  ['corridor', 100.5, (p) => above(p, p.strike) - above(p, p.other)],
  ['tiers', 100, (p) => (above(p, p.strike) + above(p, p.other)) / 2],
])('has no bias where an earlier test lies close by: %s', async (name, other, value) => {
  const given = { ...params, strike: 100, other, spot: 98 };
  const result = await greeks(models[name], given, { paths });
  // The corridor's delta is the small difference of two digitals', so error bars are held against one of those.
  for (const input of ['spot', 'vol']) {
    const mostError = 0.02 * Math.abs(slope((p) => above(p, p.strike), given, input));
    expectNear(result.greeks[input], slope(value, given, input), 0.01, input, mostError);
  }
});

it('has the cross-gammas of legs whose size is zero', async () => {
  const given = { ...params, coupon: 0, calls: 0 };
  const { second } = await greeks(models.optionalLegs, given, { paths, second: ['spot', 'coupon', 'calls'] });
  const digitalDelta = slope((p) => above(p, p.strike), given, 'spot');
  const callDelta = Math.exp(0.02) * normCdf(Math.log(100 / 105) / 0.2 + 0.2);
  for (const found of [second.spot.coupon, second.coupon.spot]) expectNear(found, digitalDelta, 0.01);
  for (const found of [second.spot.calls, second.calls.spot]) expectNear(found, callDelta, 0.01);
});

it.each(['scanned', 'bisected', 'bisectedThenTested', 'rounded'])(
  'finds no jump and gives no warning for an interpolation: %s',
  async (name) => {
    const lookups = await load(new URL('../fixtures/jumps/lookups.ts', import.meta.url));
    const { spot, nodes, values } = lookups.params;
    const below = (node) => normCdf(Math.min(Math.max(node, -2.9), 2.9) - spot);
    const cells = nodes.slice(1).map((node, i) => (values[i + 1] - values[i]) * (below(node) - below(nodes[i])));
    const result = await greeks(lookups[name], lookups.params, { paths: 2 ** 16 });
    expect(result).toMatchObject({ jumps: [], warnings: [] });
    expectNear(
      result.greeks.spot,
      cells.reduce((sum, each) => sum + each),
    );
  },
);
