import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { exponential, logarithm } from '../../runtime/math/elementary.js';
import { normalCdf, normalPdf, normalQuantile } from '../../runtime/math/normal.js';
import { normalFromWord, threefry } from '../../runtime/math/threefry.js';
import { plain } from '../../runtime/ir/primitives.js';
import reference from '../data/math-reference.json' with { type: 'json' };

/** Plain numbers with our own exp and log, as the vector back ends have them. */
const own = { ...plain, exp: (x) => exponential(own, x), log: (x) => logarithm(own, x) };

const seeded = { seed: 1, numRuns: 5000 };
const ulp = (y) => Math.max(2 ** (plain.exponentOf(Math.abs(y)) - 52), Number.MIN_VALUE);
const relativeError = (value, exact) => Math.abs(value - exact) / Math.max(Math.abs(exact), 2 ** -1022);

describe.each(['exp', 'log'])('%s', (name) => {
  test('is the correctly rounded value or its neighbour', () => {
    for (const [x, y] of reference[name]) expect(Math.abs(own[name](x) - y), `at ${x}`).toBeLessThanOrEqual(ulp(y));
  });

  test('agrees with Math on doubles of every size', () => {
    const agrees = (x) => {
      const [value, expected] = [own[name](x), Math[name](x)];
      return Object.is(value, expected) || Math.abs(value - expected) <= 2 * Math.min(ulp(value), ulp(expected));
    };
    const aroundTheRangeOfExp = fc.integer().map((i) => i * 3.6e-7);
    fc.assert(fc.property(fc.oneof(fc.double(), aroundTheRangeOfExp), agrees), seeded);
  });
});

test.each([
  ['exp', [0, -0], 1],
  ['exp', [709.7827128933841, 710, 746, 747, 1e16, Number.MAX_VALUE, Infinity], Infinity],
  ['exp', [-745.1332191019412, -746, -747, -1e16, -Number.MAX_VALUE, -Infinity], 0],
  ['exp', [-745.1332191019411], Number.MIN_VALUE],
  ['exp', [NaN], NaN],
  ['log', [1], 0],
  ['log', [0, -0], -Infinity],
  ['log', [Infinity], Infinity],
  ['log', [-Number.MIN_VALUE, -1, -Infinity, NaN], NaN],
])('%s of %s is %s', (name, xs, y) => {
  for (const x of xs) expect(own[name](x), `at ${x}`).toBe(y);
});

describe.each([
  ["Math's", plain],
  ['our', own],
])('the normal functions on %s exp and log', (_, m) => {
  const functions = { normCdf: normalCdf, normPdf: normalPdf, normInv: normalQuantile };

  test.each(Object.keys(functions))('%s holds 1e-14 relative', (name) => {
    for (const [x, y] of reference[name])
      expect(relativeError(functions[name](m, x), y), `at ${x}`).toBeLessThan(1e-14);
  });

  test.each([
    ['normCdf', [0, -0], 0.5],
    ['normCdf', [-39, -1e200, -Infinity], 0],
    ['normCdf', [9, 1e200, Infinity], 1],
    ['normCdf', [NaN], NaN],
    ['normPdf', [39, -1e200, Infinity, -Infinity], 0],
    ['normPdf', [NaN], NaN],
    ['normInv', [0.5], 0],
    ['normInv', [0, -0], -Infinity],
    ['normInv', [1], Infinity],
    ['normInv', [-Number.MIN_VALUE, 1 + 2 ** -52, -1, 2, 1e200, Infinity, -Infinity, NaN], NaN],
  ])('%s of %s is %s', (name, xs, y) => {
    for (const x of xs) expect(functions[name](m, x), `at ${x}`).toBe(y);
  });
});

describe('threefry', () => {
  const words = (text) => text.split(' ').map((hex) => parseInt(hex, 16) | 0);
  const zeros = Array(8).fill(0);
  const ones = Array(8).fill(-1);
  const pi = words('243f6a88 85a308d3 13198a2e 03707344 a4093822 299f31d0 082efa98 ec4e6c89');

  // The known answers of Random123 (D. E. Shaw Research), from its kat_vectors: rounds, counter then key, output.
  test.each([
    [13, zeros, '531c7e4f 39491ee5 2c855a92 3d6abf9a'],
    [13, ones, 'c4189358 1c9cc83a d5881c67 6a0a89e0'],
    [13, pi, '4aa71d8f 734738c2 431fc6a8 ae6debf1'],
    [20, zeros, '9c6ca96a e17eae66 fc10ecd4 5256a7d8'],
    [20, ones, '2a881696 57012287 f6c7446e a16a6732'],
    [20, pi, '59cd1dbb b8879579 86b5d00c ac8b6d84'],
  ])('gives known answer %# in %i rounds', (rounds, input, output) => {
    expect(threefry(plain, input.slice(0, 4), input.slice(4), rounds)).toEqual(words(output));
  });

  test('pads a short key with zeros and runs 13 rounds by default', () => {
    expect(threefry(plain, [1, 2, 3, 4], [5, -6])).toEqual(threefry(plain, [1, 2, 3, 4], [5, -6, 0, 0], 13));
  });
});

describe('normalFromWord', () => {
  const word = fc.oneof(fc.integer(), fc.integer({ min: -1e7, max: 1e7 }));
  const withEdges = { ...seeded, examples: [[0], [-1], [2 ** 31 - 1], [-(2 ** 31)]] };

  test("is the quantile at the middle of the word's interval", () => {
    const quantile = (w) => normalQuantile(plain, ((w >>> 0) + 0.5) / 2 ** 32);
    const agrees = (w) => relativeError(normalFromWord(own, w), quantile(w)) < 5e-15;
    fc.assert(fc.property(word, agrees), withEdges);
  });

  test('is negated exactly by complementing the word', () => {
    const isOdd = (w) => normalFromWord(own, ~w) === -normalFromWord(own, w);
    fc.assert(fc.property(word, isOdd), withEdges);
  });
});
