import { greeks } from 'pathwise';
import { expect, it } from 'vitest';
import { loadSource } from '../support/models.js';

const { curved } = await loadSource(`import type { Random } from 'pathwise';
  /** @differentiable */
  export function curved(p: { pillars: number[]; rates: number[]; end: number }, rng: Random): number {
    let sum = 0;
    for (let t = 1; t < p.pillars.length; t++) {
      let i = 1;
      while (i < p.pillars.length - 1 && p.pillars[i] < t) i++;
      const share = (t - p.pillars[i - 1]) / (p.pillars[i] - p.pillars[i - 1]);
      sum += p.rates[i - 1] + share * (p.rates[i] - p.rates[i - 1]);
    }
    for (let day = 0; day < 400; day++) if (day / 365 < p.end) sum += 1 / 365;
    return sum * (1 + 0.5 * rng.normal());
  }`);

const params = { pillars: [0.01, 1.01, 2.01, 3.01, 4.01, 5.01], rates: [1, 3, 1, 3, 1, 3], end: 0.9001 };
const options = { threads: 1, paths: 2 ** 15 };

it('does not split a group for the kinks of a curve', async () => {
  const { audit } = await greeks(curved, params, { ...options, wrt: ['pillars', 'rates'] });
  expect([audit.failures, audit.unchecked, audit.compared]).toEqual([[], [], 12]);
  // Examining a pillar alone would take several prices, each on a quarter of the paths.
  expect(audit.paths).toBeLessThan(options.paths);
});

it('still finds a staircase among them', async () => {
  const { audit, greeks: found } = await greeks(curved, params, options);
  expect(audit.failures.map(({ input }) => input)).toEqual(['end']);
  expect(found.end.value).toBeCloseTo(1, 1);
});
