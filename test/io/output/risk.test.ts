import { parseHTML } from 'linkedom';
import { expect, test } from 'vitest';
import { formatCsv } from '../../../src/io/output/csv.js';
import { Display } from '../../../src/io/output/display.js';
import { formatResult } from '../../../src/io/output/table.js';
import { renderReport } from '../../../src/io/report/report.js';
import { array, real, record, string } from '../input/read.js';
import { estimate, resultOf, times } from './results.js';

const schema = record({
  trades: array(record({ id: string(), strike: { ...real(), contract: true } })),
  times: { ...array(real()), unit: 'years' },
  levels: array(real()),
  vols: { ...array(array(real())), unit: '%', labels: ['times', 'levels'] },
  zeros: { ...array(real()), unit: 'bp', labels: ['times'] },
  rate: { ...real(), unit: 'bp' },
});
const params = {
  trades: [{ id: '=T1', strike: 1 }],
  times: [0.25, 2],
  levels: [90, 110],
  vols: times(2, () => [0.2, 0.2]),
  zeros: [0.01, 0.02],
  rate: 0.03,
};
const greeks = {
  trades: [{ strike: estimate(-0.5, 0.01) }],
  vols: times(2, (i) => times(2, (j) => estimate(100 * (1 + 2 * i + j), 10))),
  zeros: [estimate(1e4, 1e3), estimate(3e4, 2e3)],
  rate: estimate(5e4, 1e3),
};
const result = resultOf(params, { greeks, second: { rate: { vols: [[estimate(7e6, 1e5)]] } } });
const words = (text) => text.split('\n').map((line) => line.trim().replace(/ +/g, ' '));

test('the table has ladders and grids in trading units, market risk first', () => {
  expect(words(formatResult(result, new Display(params, schema))).slice(2, -3)).toEqual([
    'Greeks: market risk',
    'rate 5.00 ± 0.10 per bp',
    'vols, per 1%: times down, levels across',
    '90 110 total',
    '3M 1.00 2.00 3.00',
    '2Y 3.00 4.00 7.00',
    'total 4.00 6.00 10.00',
    'largest ± 0.1 0.1',
    'all 10.00 ± 0.40*',
    'zeros, per bp',
    '3M 1.00 ± 0.10',
    '2Y 3.00 ± 0.20',
    'total 4.00 ± 0.30*',
    '',
    'Greeks: contract terms and axes',
    'trades.strike',
    '=T1 -0.500 ± 0.010',
    '',
    'Second order: rate and',
    'vols[3M, 90] 7.00 ± 0.10 per 1% per bp',
  ]);
});

test('tags add columns to the CSV, and change none', () => {
  const rows = (display) => formatCsv(result, display).split('\n');
  const [plain, tagged] = [rows(new Display({})), rows(new Display(params, schema))];
  expect(plain[0]).toBe('kind,name,of,value,stderr');
  tagged.forEach((row, i) => expect(row.startsWith(`${plain[i]},`)).toBe(true));
  expect(tagged).toContain('greek,vols[1][0],,300,10,"2Y, 90",per 1%,3,0.1');
  expect(tagged).toContain("greek,trades[0].strike,,-0.5,0.01,'=T1,,-0.5,0.01");
});

test("the report's axes have the labels", async () => {
  const page = parseHTML(await renderReport(result, [], new Display(params, schema))).document;
  const ticks = (name) =>
    [...page.querySelectorAll(`[aria-label="${name}"] [aria-label$="tick label"] text`)].map(
      (tick) => tick.textContent,
    );
  expect(ticks('Heat map of vols').sort()).toEqual(['110', '2Y', '3M', '90']);
  expect(ticks('Bucket chart of zeros')).toEqual(expect.arrayContaining(['3M', '2Y']));
});

test('a long curve is summed by its tenors, which may be where periods start', () => {
  const long = record({ accruals: array(real()), forwards: { ...array(real()), labels: ['starts(accruals)'] } });
  const own = { accruals: times(80, () => 0.25), forwards: times(80, () => 0.05) };
  const text = formatResult(
    resultOf(own, { greeks: { forwards: times(80, (i) => estimate(i < 12 ? i : 0)) } }),
    new Display(own, long),
  );
  expect(words(text).slice(4, 9)).toEqual([
    '0 to 9M 6 ± 0',
    '1Y to 21M 22 ± 0',
    '2Y to 2Y9M 38 ± 0',
    '3Y to 19Y9M 0 ± 0',
    'total 66 ± 0',
  ]);
});

test("a file's labels come first, and a tag that leads nowhere is reported", () => {
  const fromFile = new Display(params, schema, new Map([['zeros', ['Mar', 'Dec']]]));
  expect(fromFile.nameAt(['zeros', 1])).toBe('zeros[Dec]');
  const short = new Display({ ...params, times: [1] }, schema);
  expect(short.nameAt(['zeros', 1])).toBe('zeros[1]');
  expect(short.warnings[0].message).toMatch(/'times', which has 1 element, not 2/);
  const astray = new Display(params, record({ zeros: { ...array(real()), labels: ['tenors'] } }));
  expect(astray.nameAt(['zeros', 0])).toBe('zeros[0]');
  expect(astray.warnings[0].message).toMatch(/'tenors', but the params have no list of that name/);
});
