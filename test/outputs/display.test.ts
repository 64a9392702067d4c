import { greeks, price } from 'pathwise';
import { expect, it } from 'vitest';
import { formatCsv } from '../../src/io/output/csv.js';
import { formatResult } from '../../src/io/output/table.js';
import { renderReport } from '../../src/io/report/report.js';
import { models } from './support.js';

const { calls, market, total } = models;
const options = { paths: 2, normals: [0, 1], quantiles: [0.5] };
const result = await greeks(calls, market, { ...options, of: ['trades[0]'], wrt: ['strikes[0]'] });

it('prints every mean and quantile, and the Greeks under their output', async () => {
  const text = formatResult(result);
  expect(text).toMatch(/mean +50% quantile\ntotal .*\ntrades\[0\] +19 +± +11 +8\.0/);
  expect(text).toMatch(/== trades\[0\] ==\n[^=]*\[0\] +-1 +± 0/);
  expect(formatResult(await price(total, market, options))).toMatch(/50% quantile\nprice .* 8\.0/);
});

it('names the output in a last column of the CSV', () => {
  const lines = formatCsv(result).split('\n');
  const { value, stderr } = result.price.trades[2];
  expect(lines[0]).toBe('kind,name,of,value,stderr,output');
  expect(lines).toContain(`price,trades[2],,${value},${stderr},trades[2]`);
  expect(lines).toContain('greek,strikes[0],,-1,0,trades[0]');
  expect(lines).toContain('quantile,0.5,,0,Infinity,trades[1]');
});

it('draws an array as a line with its band', async () => {
  const page = await renderReport(result, []);
  expect(page).toMatch(/aria-label="The profile of trades\[\]".*aria-label="area".*aria-label="line"/s);
  expect(page).toContain('<summary>trades[0]</summary>');
});
