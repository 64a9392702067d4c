import { greeks } from 'pathwise';
import { basket, basketParams } from 'pathwise/models';
import { expect, it } from 'vitest';
import { multiple, totalOf, withLoadingsOf } from '../../src/core/sums.js';
import { JOINT_ERRORS, JointMoments } from '../../src/run/joint-moments.js';

/** Two parts whose errors nearly cancel, and their sum as a third position. */
function momentsOf(samples) {
  const moments = new JointMoments(3);
  let state = 1;
  const draw = () => (state = (state * 48271) % 2147483647) / 2147483647;
  for (let i = 0; i < samples; i++) {
    const [common, own, paths] = [10 * draw(), draw(), 1 + (i % 3)];
    moments.add(Float64Array.of(common, own - common, own), paths);
  }
  return [0, 1, 2].map((position) => moments.estimate(position));
}

it('gives a sum its own standard error: exactly from few samples, and closely from many', () => {
  const [a, b, sum] = momentsOf(100);
  expect(totalOf([a, b]).stderr).toBeCloseTo(sum.stderr, 12);
  expect(totalOf([totalOf([a, b]), multiple(b, -1)]).stderr).toBeCloseTo(a.stderr, 12);
  const many = momentsOf(5000);
  const total = totalOf(many.slice(0, 2));
  expect(total.isBound).toBe(false);
  expect(Math.abs(total.stderr / many[2].stderr - 1)).toBeLessThan(0.2);
});

it('keeps the allowance of a widened error, and the whole error of a replaced Greek', () => {
  const [a, b, sum] = momentsOf(100);
  const widened = withLoadingsOf({ ...a, stderr: Math.hypot(a.stderr, 3) }, a);
  expect(totalOf([widened, b]).stderr).toBeCloseTo(Math.hypot(sum.stderr, 3), 12);
  const replaced = withLoadingsOf({ value: 7, stderr: 2 }, a);
  expect(totalOf([replaced, b])).toMatchObject({ stderr: expect.closeTo(2 + b.stderr, 12), isBound: true });
});

it("gives a sum of a run's Greeks the error that the same quantity has by itself", async () => {
  // A basket's payoff is homogeneous in the spots and the strike, so these parts add up to it on every path.
  const options = { paths: 2 ** 14, threads: 1, audit: false, [JOINT_ERRORS]: true };
  const { price, greeks: risk } = await greeks(basket, basketParams, options);
  const parts = basketParams.spots.map((spot, i) => multiple(risk.spots[i], spot));
  const total = totalOf([...parts, multiple(risk.strike, basketParams.strike)]);
  expect(total.value).toBeCloseTo(price.value, 9);
  expect(Math.abs(total.stderr / price.stderr - 1)).toBeLessThan(0.2);
});
