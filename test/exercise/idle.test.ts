import { greeks } from 'pathwise';
import { expect, it } from 'vitest';
import { loadSource } from '../support/models.js';

const QUICK = { paths: 2 ** 10, threads: 1, audit: false, exercise: { paths: 2 ** 10 } };

const bookOf = (offer, result) =>
  loadSource(`import type { Holder, Random } from 'pathwise';
/** @differentiable */
export function book(p: { spot: number; sizes: number[]; strikes: number[] }, rng: Random, holder: Holder) {
  const paid = [0, 0], alive = [true, true];
  for (let i = 0, s = p.spot; i <= 3; i++, s *= Math.exp(0.1 * rng.normal() + 0.02))
    for (let k = 0; k < 2; k++) {
      const v = Math.exp(-0.025 * i) * Math.max(p.strikes[k] - s, 0);
      if (alive[k] && holder.exercises(${offer}, s)) { paid[k] = p.sizes[k] * v; alive[k] = false; }
    }
  return ${result};
}`);

it.each([
  ['v', 'paid[0] + paid[1]'],
  ['p.sizes[k] * v', '{ first: paid[0], second: paid[1] }'],
])('warns of a trade with a quantity of 0, that offers %s in %s', async (offer, result) => {
  const { model } = await bookOf(offer, result);
  const warningsAt = async (sizes, strikes) => (await greeks(model, { spot: 100, sizes, strikes }, QUICK)).warnings;
  expect(await warningsAt([2, 0], [100, 110])).toMatchObject([
    { code: 'exercise-idle', line: 8, message: expect.stringContaining("the Greek of 'sizes[1]' leaves out") },
  ]);
  // Neither a trade that is at the money today nor a worthless one is in doubt.
  expect(await warningsAt([2, 1], [100, 1])).toEqual([]);
});
