import { normInv, price } from 'pathwise';
import { expect, it } from 'vitest';
import { pathNormals } from '../../runtime/model/random.js';
import { Selection } from '../../src/api/outputs/selection.js';
import { onEachBackend } from '../support/backends.js';
import { expectNear } from '../support/expect.js';
import { models } from './support.js';

const { digitals, market, profile, total } = models;
const spotAt = (z, time = 1) => 100 * Math.exp(0.2 * Math.sqrt(time) * z - 0.02 * time);

onEachBackend((backend) => {
  it("gives the order statistic of the run's own paths", async () => {
    const paths = 20_001;
    const sorted = Float64Array.from({ length: paths }, (_, path) => pathNormals(1, path)()).sort();
    const { quantiles } = await price(digitals, market, { paths, backend, threads: 1, quantiles: [0.01, 0.5, 0.95] });
    for (const level of [0.01, 0.5, 0.95])
      expect(quantiles[level].forward.value).toBeCloseTo(spotAt(sorted[Math.ceil(level * paths) - 1]), 9);
    expect([quantiles['0.5'].long[2], quantiles['0.95'].long[2]]).toEqual(
      [0, 1].map((value) => ({ value, stderr: 0 })),
    );
  });
});

it.each([{}, { antithetic: true }, { sampler: 'sobol', construction: 'bridge' }, { importance: true }])(
  'matches the closed form, with %o',
  async (more) => {
    const { quantiles } = await price(profile, market, { paths: 2 ** 14, threads: 1, quantiles: [0.95], ...more });
    quantiles['0.95'].exposure.forEach((estimate, i) => {
      expectNear(estimate, spotAt(normInv(0.95), (i + 1) / 12) - 100);
      expect(estimate.stderr).toBeLessThan(0.02 * estimate.value);
    });
  },
);

it('has the same bits on any number of threads', async () => {
  const on = (threads) => price(profile, market, { paths: 5000, threads, quantiles: [0.9] });
  const [one, three] = [await on(1), await on(3)];
  expect([three.price, three.quantiles]).toEqual([one.price, one.quantiles]);
});

it('serves a model of one number, and warns where too few paths lie beyond', async () => {
  const r = await price(total, market, { paths: 4096, threads: 1, quantiles: [0.9, 0.9999] });
  expectNear(r.quantiles['0.9'], 3 * spotAt(normInv(0.9)) - 305);
  expect(r.quantiles['0.9999'].stderr).toBe(Infinity);
  expect(r.warnings).toMatchObject([{ code: 'quantile-rare' }]);
});

it('keeps a bounded window on a long stream, with the right error bar', () => {
  const census = { paths: new Float64Array(32), isPlain: true, keepsAll: false };
  const [selection, next, count] = [new Selection(0.5, census), pathNormals(3, 0), 2 ** 21];
  const all = Float64Array.from({ length: count }, next);
  let most = 0;
  all.forEach((z, i) => {
    selection.add(z, 1, i % 32);
    census.paths[i % 32]++;
    if (i % 256 === 255) selection.narrow();
    most = Math.max(most, selection.inside.length / 3);
  });
  const { value, stderr } = selection.estimate();
  expect(most).toBeLessThan(9000);
  expect(stderr / Math.sqrt(Math.PI / 2 / count)).toBeCloseTo(1, 1);
  expect(Math.abs(value - all.sort()[count / 2 - 1])).toBeLessThan(0.05 * stderr);
});
