// Each path of these runs is one sample, so that the device's maths can be read value by value.
import { normCdf, normInv, normPdf } from 'pathwise';
import { expect, it } from 'vitest';
import { Shader } from '../../../runtime/backends/gpu/shader.js';
import { Sweep } from '../../../runtime/backends/gpu/sweep.js';
import { normalFromWord } from '../../../runtime/math/threefry.js';
import { plain } from '../../../runtime/ir/primitives.js';
import { INT32 } from '../../../transform/analysis/ranges.js';
import { Builder } from '../../../transform/core/builder.js';
import { forDevice } from '../../../transform/lower/gpu/single-precision.js';
import { defaultGpu, describeGpu } from './support.js';

/** `write(m, a, b)` on the device, for each pair. NaN and the infinities come back as flags. */
async function onDevice(write, pairs, bounds = {}) {
  const b = new Builder({ 'a%': 'input', 'b%': 'input', 'out%': 'output' });
  const { m } = b;
  const at = m.iadd(m.imul(b.place('chunk'), 32), b.place('batch'));
  const y = write(m, b.load('a%', at), b.load('b%', at));
  b.store('out%', 0, m.select(m.lt(m.abs(y), Infinity), y, 0));
  b.store('out%', 1, m.select(m.ne(y, y), 1, m.select(m.eq(y, Infinity), 2, m.select(m.eq(y, -Infinity), 3, 0))));
  const shader = new Shader(defaultGpu, forDevice({ program: b.finish(0, []), bounds }));
  const inputs = { 'a%': Float64Array.from(pairs, ([x]) => x), 'b%': Float64Array.from(pairs, ([, x]) => x ?? 0) };
  const chunks = Array.from({ length: Math.ceil(pairs.length / 32) }, (_, chunk) => ({
    chunk,
    batches: Math.min(32, pairs.length - 32 * chunk),
  }));
  const work = { inputs, outputs: [{ name: 'out%', length: 2 }], size: 1, slice: 1 };
  const outcomes = await new Sweep(shader, work, chunks, { flags: false, signal: new AbortController().signal }).run();
  const sums = outcomes.flatMap(({ rows }) => [...rows]);
  return pairs.map((_, i) => [sums[2 * i], NaN, Infinity, -Infinity][sums[2 * i + 1]]);
}

/** `allowance` is relative; it is given the true value and the arguments. */
function expectClose(actual, pairs, truthOf, allowance) {
  const wrong = pairs.flatMap((pair, i) => {
    const truth = truthOf(...pair);
    const rounded = Math.fround(truth);
    const isRight = Number.isFinite(rounded)
      ? Math.abs(actual[i] - truth) <= allowance(truth, ...pair) * Math.abs(truth) + 2e-38
      : Object.is(actual[i], rounded);
    return isRight ? [] : [`(${pair}): ${actual[i]}, not ${truth}`];
  });
  expect(wrong).toEqual([]);
}

const ULP = 2 ** -23;
const sizes = [1e-20, 1e-6, 1e-3, 0.1, 0.249, 0.26, 0.49, 0.5, 0.51, 0.9, 0.9999, 1, 1.0001, 1.5, 2, 2.5, 3, 7.3, 9, 12, 50, 1000, 12345.6]; // prettier-ignore
const numbers = [0, NaN, Infinity, -Infinity, ...sizes.flatMap((x) => [x, -x])].map(Math.fround);
const singles = numbers.map((x) => [x]);
const pairs = numbers.flatMap((x) => numbers.map((y) => [x, y]));
/** WGSL allows its exp 3 + 2 |x| ulp. */
const likeExp = (y) => (8 + 3 * Math.abs(Math.log(Math.abs(y) || 1))) * ULP;

describeGpu("the device's maths", () => {
  const steady = 'sqrt log log1p log2 log10 sin cos tan asin acos atan tanh asinh acosh atanh cbrt'.split(' ');
  it.each(steady)('has %s to 8 ulp, and the special values of JavaScript', async (name) => {
    expectClose(await onDevice((m, x) => m[name](x), singles), singles, Math[name], () => 8 * ULP);
  });

  it.each(['exp', 'expm1', 'sinh', 'cosh'])('has %s', async (name) => {
    expectClose(await onDevice((m, x) => m[name](x), singles), singles, Math[name], likeExp);
  });

  it.each(Object.entries({ normCdf, normPdf, normInv }))('has %s', async (name, truth) => {
    expectClose(await onDevice((m, x) => m[name](x), singles), singles, truth, likeExp);
  });

  it.each(['round', 'sign', 'floor', 'ceil', 'trunc'])('has %s exactly', async (name) => {
    expectClose(await onDevice((m, x) => m[name](x), singles), singles, Math[name], () => 0);
  });

  it.each(['min', 'max', 'hypot', 'atan2'])('has %s', async (name) => {
    expectClose(await onDevice((m, x, y) => m[name](x, y), pairs), pairs, Math[name], () => 8 * ULP);
  });

  it('has powers, of negative numbers too', async () => {
    expectClose(
      await onDevice((m, x, y) => m.pow(x, y), pairs),
      pairs,
      Math.pow,
      (y, _, n) => likeExp(y) + Math.min(Math.abs(n), 32) * ULP,
    );
  });

  it('has remainders with the sign of the dividend, and whole quotients', async () => {
    const whole = [-49, -7, -3, 0, 3, 6, 7, 21, 49, 41 * 47, 2 ** 24 - 2].flatMap((x) =>
      [-7, 0, 3, 7, 41, 49, 0.5, Infinity].map((y) => [x, y]),
    );
    const exact = whole.filter(([x, y]) => Math.abs(x / y) < 2 ** 24 || y === 0);
    expectClose(
      await onDevice((m, x, y) => m.rem(x, y), exact),
      exact,
      (x, y) => x % y,
      () => 0,
    );
    expectClose(
      await onDevice((m, x, y) => m.floor(m.div(x, y)), exact),
      exact,
      (x, y) => Math.floor(x / y),
      () => 0,
    );
  });

  it('keeps a uniform draw below 1', async () => {
    expect(await onDevice((m, x) => m.floor(m.mul(m.normCdf(x), 7)), [[5.5], [6.3]])).toEqual([6, 6]);
  });

  it("makes the CPU's draws to single precision, out to the last word of each tail", async () => {
    const near = Array.from({ length: 32 }, (_, bit) => [2 ** bit - 1, (2 ** bit * 1.37) | 0]).flat();
    const words = near.flatMap((word) => [[word | 0], [~word]]);
    const actual = await onDevice((m, word) => normalFromWord(m, word), words, { 'a%': INT32 });
    expectClose(
      actual,
      words,
      (word) => normalFromWord(plain, word),
      () => 8 * ULP,
    );
  });
});
