import { describe, expect, it } from 'vitest';

/**
 * Within four standard errors, plus a share of the truth where the method has a bias. An error bar so wide that anything
 * passes is no answer, so it may be at most `mostError`.
 */
export function expectNear({ value, stderr }, truth, share = 0, label = '', mostError = 0.05 * Math.abs(truth)) {
  const message = `${label} ${value} ± ${stderr} against ${truth}`;
  expect(stderr, message).toBeLessThanOrEqual(mostError);
  expect(Math.abs(value - truth), message).toBeLessThanOrEqual(4 * stderr + share * Math.abs(truth));
}

/**
 * A Greek with a jump term, which may be the small sum of large parts. Its error bar may be 5% of itself, or as much as
 * moves the price by 1% when the input moves by 10%.
 */
export function expectGreek({ price, greeks }, params, input, truth) {
  const at = (tree) => input.match(/\w+/g).reduce((part, key) => part[key], tree);
  const mostError = Math.max(0.05 * Math.abs(truth), Math.abs((0.1 * price.value) / (at(params) || 1)));
  expectNear(at(greeks), truth, 0.01, input, mostError);
}

/** Tests that need a tool. Without it they are skipped, or fail under CI. */
export function describeNeeding(tool, present, name, tests) {
  if (present) return describe(name, tests);
  if (!process.env.CI) return describe.skip(`${name} (needs ${tool})`, tests);
  return describe(name, () => it(`needs ${tool}`, () => expect.fail(`${tool} is missing`)));
}
