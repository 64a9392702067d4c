import Papa from 'papaparse';
import { expect, test } from 'vitest';
import { formatCsv } from '../../../src/io/output/csv.js';
import { estimate, multilevelParts, resultOf } from './results.js';

const rowsOf = (result) => Papa.parse(formatCsv(result), { delimiter: ',' }).data;

test('has every number in full, and what it takes to repeat the run', () => {
  const greeks = { spot: estimate(-1 / 3, 1e-20) };
  const rows = rowsOf(
    resultOf(
      { spot: 100, vols: Float64Array.of(0.1, 0.2), none: [], kind: 'a,"b"' },
      {
        greeks,
        second: { vols: [undefined, greeks] },
        jumps: [{ file: 'm.ts', line: 3, text: 'x > 0', paths: 5, greeks }],
        warnings: [{ code: 'w', message: 'take care' }],
        ...multilevelParts,
      },
    ),
  );
  expect(new Set(rows.map((row) => row.length))).toEqual(new Set([5]));
  expect(rows.map((row) => row.join('|'))).toEqual(
    expect.arrayContaining([
      'kind|name|of|value|stderr',
      'price|price||10.450583|0.014712',
      'greek|spot||-0.3333333333333333|1e-20',
      'second|spot|vols[1]|-0.3333333333333333|1e-20',
      'jump|spot|m.ts:3|-0.3333333333333333|1e-20',
      'site|text|m.ts:3|x > 0|',
      'level|variance|2|0.75|',
      'rate|mean||0.98|',
      'warning|w||take care|',
      'run|seed||7|',
      'run|version||1.2.3|',
      'model|hash||ab12|',
      'option|antithetic||true|',
      'param|vols[1]||0.2|',
      'param|none||[]|',
      'param|kind||a,"b"|',
    ]),
  );
});

test.each(['=1+1', '+A1', '-A1', '@SUM(A1)', '\t=A1', '\r=A1', ' =A1', 'a;=A1', 'a\n=A1', '＝A1'])(
  '%j starts no formula',
  (text) => {
    const result = resultOf(
      { [text]: text },
      { greeks: { [text]: estimate(1) }, warnings: [{ code: text, message: text }] },
    );
    for (const delimiter of [',', ';', '\t']) {
      const cells = Papa.parse(formatCsv(result), { delimiter }).data.flat();
      expect(cells.filter((cell) => /^\s*[=+\-@＝]/.test(cell))).toEqual([]);
    }
    expect(rowsOf(result).filter((row) => row[1].includes(text.slice(-2)))).toHaveLength(3);
  },
);
