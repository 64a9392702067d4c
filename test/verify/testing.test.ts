import fc from 'fast-check';
import { greeksProperty, matchers } from 'pathwise/testing';
import { describe, expect, it, vi } from 'vitest';
import { modelOf } from './sources.js';

expect.extend(matchers);

// The derivative is wrong above 3.
const { model, params } = await modelOf(
  '{ a: 1, legs: [{ b: 1 }, { b: 2 }], count: 2 as Int }',
  'return square(p.a) * p.legs[0].b + p.legs[1].b * p.count;',
  'const square = withDerivative((x: number) => x * x, (x) => 2 * Math.min(x, 3));',
);

describe('toHaveCorrectGreeks', () => {
  it('passes, or names the input, both values and the seed', async () => {
    await expect(model).toHaveCorrectGreeks(params);
    await expect(model).not.toHaveCorrectGreeks({ ...params, a: 4 });
    const failing = expect(model).toHaveCorrectGreeks({ ...params, a: 4 }, { seed: 9 });
    await expect(failing).rejects.toThrow(/'a': the derivative is 6, but finite differences give 8.*seed 9/);
  });

  it('warns of what it could not check', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    await expect(model).toHaveCorrectGreeks(params, { second: ['a'] });
    expect(warn.mock.calls.join()).toMatch(/^verify model: second derivatives are checked by the run's audit alone/);
    warn.mockRestore();
  });
});

describe('greeksProperty', () => {
  it('holds where the Greeks are right', async () => {
    const property = await greeksProperty(model, params, { a: [-3, 2.9], legs: { 1: { b: [0, 4] } }, count: [0, 5] });
    expect(await fc.check(property, { seed: 1, numRuns: 20 })).toMatchObject({ failed: false, numRuns: 20 });
  });

  it('shrinks to the least change that fails', async () => {
    const property = await greeksProperty(model, params, { a: [0, 10], legs: { b: [0.5, 4] }, count: [0, 5] });
    const { counterexample } = await fc.check(property, { seed: 1 });
    expect(counterexample).toEqual([{ ...params, a: 3.01 }]);
  });

  it.each([
    [{ aa: [0, 1] }, /unknown parameter 'aa'; did you mean 'a'/],
    [{ a: [1, 0] }, /'a' is empty/],
    [{ a: 3 }, /'a' must be \[low, high\], not 3/],
    [{ legs: { 2: { b: [0, 1] } } }, /unknown parameter 'legs.2'/],
    [{}, /at least one parameter/],
  ])('refuses %j', (ranges, message) => expect(greeksProperty(model, params, ranges)).rejects.toThrow(message));
});
