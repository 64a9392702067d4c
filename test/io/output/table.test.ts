import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatEstimate, roundEstimate } from '../../../src/core/digits.js';
import { formatResult, formatWarning } from '../../../src/io/output/table.js';
import { estimate, multilevelParts, resultOf, times } from './results.js';

test.each([
  [10.450583, 0.014712, '10.451 ± 0.015'],
  [1.23456, 0.0996, '1.23 ± 0.10'],
  [-0.00001, 0.02, '0.000 ± 0.020'],
  [1234567, 1234, '1234600 ± 1200'],
  [1.23456e-9, 2.1e-12, '1.2346e-9 ± 0.0021e-9'],
  [-4.5678e30, 1.2e28, '-4.568e30 ± 0.012e30'],
  [0.1 + 0.2, 0, '0.3 ± 0'],
  [0.951229424500714, 1.234e-17, '0.9512294245 ± 1.2e-17'],
  [0, 0, '0 ± 0'],
  [3.14159265, NaN, '3.14159 ± n/a'],
])('%d with error %d is %s', (value, stderr, text) => {
  expect(formatEstimate({ value, stderr })).toBe(text);
});

test('rounding moves a number by far less than its error', () => {
  const property = fc.property(
    fc.double({ min: -10, max: 10, noNaN: true }),
    fc.integer({ min: -290, max: 290 }),
    fc.double({ min: -7, max: 3, noNaN: true }),
    (mantissa, power, ratio) => {
      const [value, stderr] = [mantissa * 10 ** power, 10 ** (power + ratio)];
      const shown = roundEstimate({ value, stderr });
      expect(Math.abs(Number(shown.value) - value) / stderr).toBeLessThan(0.051);
      expect(Math.abs(Number(shown.stderr) / stderr - 1)).toBeLessThan(0.051);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('lines up Greeks, second order and jumps, whatever the fields are called', () => {
  const greeks = { value: estimate(0.6368, 0.00058), book: { value: estimate(-37.5, 1.2), stderr: estimate(0) } };
  const jumps = [{ file: 'call.ts', line: 9, text: '  if (s > k) return 1;', paths: 1200, greeks }];
  const result = resultOf(
    { value: 1, book: { value: 1, stderr: 1 } },
    { greeks, second: { book: { value: { value: greeks.value } } }, jumps },
  );
  expect(formatResult(result).split('\n')).toEqual([
    'price           10.451   ± 0.015',
    '',
    'Greeks',
    '  value          0.63680 ± 0.00058',
    '  book.value   -37.5     ± 1.2',
    '  book.stderr    0       ± 0',
    '',
    'Second order: book.value and',
    '  value          0.63680 ± 0.00058',
    '',
    'Jump at call.ts:9: its share of the Greeks, from 1,200 paths',
    '  | if (s > k) return 1;',
    '  value          0.63680 ± 0.00058',
    '  book.value   -37.5     ± 1.2',
    '',
    'call: 1,000,000 paths, seed 7, wasm, 2 threads, 0.412 s; ± is one standard error',
  ]);
});

test('a long array shows its ends and its largest element', () => {
  const text = formatResult(resultOf({}, { greeks: { vols: times(80, (i) => estimate(i === 40 ? -500 : i, 1)) } }));
  expect(text.match(/(?<=vols\[)\d+/g)).toEqual(['0', '1', '2', '3', '4', '40', '78', '79']);
  expect(text).toContain('35 more, from 5 to 39');
  expect(text).toContain('--json or --csv has all');
});

test('a sparse array keeps its indexes, also after JSON', () => {
  const result = resultOf({}, { greeks: { vols: Object.assign([], { 3: estimate(1) }) } });
  for (const form of [result, JSON.parse(JSON.stringify(result))]) {
    expect(formatResult(form).match(/vols\S*/g)).toEqual(['vols[3]']);
  }
});

test('shows bounds, levels and rates', () => {
  const bounds = resultOf({}, { price: undefined, lower: estimate(4.47, 0.01), upper: estimate(4.49, 0.02) });
  expect(formatResult(bounds)).toMatch(/^lower {2}4.470 ± 0.010\nupper {2}4.490 ± 0.020\n/);
  const text = formatResult(resultOf({}, multilevelParts));
  expect(text).toMatch(/2 +4 +16,384 +0.05 +0.75 +6\n/);
  expect(text).toContain('mean 0.98, variance 1.03, cost n/a');
});

test('control characters are spelt out', () => {
  const text = formatResult(resultOf({}, { greeks: { 'a\x1b[2J\n\u202e': estimate(1) } }));
  expect(text).toContain(String.raw`a\u001b[2J\u000a\u202e`);
  const warning = formatWarning({ code: 'c', message: 'a\x07\n  b', file: 'm.ts', line: 3 });
  expect(warning).toBe('warning: m.ts:3: a\\u0007 [c]\n  b');
});
