// Market and trade files as desks lay them out.
import { strToU8, zipSync } from 'fflate';
import * as library from 'pathwise/models';
import { describe, expect, test } from 'vitest';
import { readyOf } from '../../../runtime/formats/ready.js';
import { Notes } from '../../../src/io/input/notes.js';
import { readParams } from '../../../src/io/input/params.js';
import { casePath } from '../../support/models.js';
import { array, expectRefusal, real, record, save } from './read.js';

const sample = (name) => casePath(`inputs/${name}.csv`);
const readFile = (model, file, notes?) =>
  readParams(readyOf(library[model]).ir.schema, library[`${model}Params`], [file], [], notes);
const read = (model, text, notes?) => readFile(model, save('desk.csv', text), notes);

const surface = {
  ...library.localVolParams,
  times: [1 / 12, 0.25, 1],
  levels: [80, 100, 120],
  vols: [
    [0.28, 0.22, 0.19],
    [0.27, 0.21, 0.185],
    [0.26, 0.205, 0.18],
  ],
};
const BODY = '1M,28%,22%,19%\n3M,27%,21%,18.5%\n1Y,26%,20.5%,18%';

describe('a surface', () => {
  test.each(['surface-tenors-down', 'surface-tenors-across'])('%s', async (name) =>
    expect(await readFile('localVol', sample(name))).toEqual(surface),
  );

  test.each(
    Object.entries({
      'an empty corner': `,80,100,120\n${BODY}`,
      'its name in the corner': `vols,80,100,120\n${BODY}`,
      'a title, and other rows': `Close of 30 June\nspot,100\n\nvols\nExpiry,80,100,120\n${BODY}\nstrike,100`,
      'after columns': `spot,strike\n100,100\n\nTenor,80,100,120\n${BODY}`,
      'falling strikes': 'K,1M,3M,12M\n120,19%,18.5%,18%\n100,22%,21%,20.5%\n80,28%,27%,26%',
      'decimal commas': `Tenor;80;100;120\n${BODY.replaceAll(',', ';').replaceAll('.', ',')}`,
      'years as numbers': `levels\\times,${1 / 12},0.25,1\n80,.28,.27,.26\n100,.22,.21,.205\n120,.19,.185,.18`,
    }),
  )('with %s', async (_, text) => expect(await read('localVol', text)).toEqual(surface));

  test('whose header would be a row of vols is refused, with a layout that is read', async () => {
    const { message } = await readFile('localVol', sample('surface-strike-header')).catch((error) => error);
    expect(message).toMatch(/cell B1: the first row of 'vols' looks like an axis \(60, 80, 95\)/);
    const rows = /the rows '(.*?)', '(.*?)', '(.*?)'/.exec(message).slice(1);
    expect(await read('localVol', ['vols', ...rows].join('\n'))).toMatchObject({ times: [0.25, 1], levels: [80, 100] });
  });

  test.each([
    ['vols,80,100\n,0.3,0.2\n,0.3,0.2', /first row of 'vols' looks like an axis/],
    ['vols,80%,100%\n,30%,20%\n,30%,20%', /first row of 'vols' looks like an axis/],
    ['vols,0.25,30%,20%\n,0.5,30%,20%', /first column of 'vols' looks like an axis/],
    [',1,2\n3,30%,20%\n4,30%,20%', /not clear which axis of 'vols' runs down/],
    [`Tenor,80%,100%,120%\n${BODY}`, /cell B1: 'levels' takes levels such as 60, not shares/],
    [`Tenor,80,100,100\n${BODY}`, /'levels' has the point 100 twice/],
    [`Tenor,80,100\n${BODY}`, /cell D2: "19%" is under no heading/],
    [`Tenor,80,100,120,140\n${BODY}`, /cell E2: parameter 'vols\[0\]\[3\]' has no value/],
    [`Tenor,80,100,120\n${BODY}\nTotal,1,1,1`, /cell A5: unknown parameter 'Total'/],
  ])('refuses %j', (text, message) => expectRefusal(read('localVol', text), message));

  test('of a model without tags is never misread', async () => {
    const schema = record({ times: array(real()), levels: array(real()), vols: array(array(real())) });
    for (const name of ['surface-strike-header', 'surface-tenors-down'])
      await expectRefusal(readParams(schema, {}, [sample(name)], []), /tag the field '@labels times levels'/);
  });
});

describe('a curve', () => {
  const schema = record({ times: array(real()), zeros: { ...array(real()), labels: ['times'] }, other: array(real()) });
  const readCurve = async (...texts) => {
    const notes = new Notes();
    const files = texts.map((text, i) => save(`curve-${i}.csv`, text));
    return { params: await readParams(schema, {}, files, [], notes), notes };
  };

  test.each(['tenor,zeros\n6M,4%\n2Y,5%', 'Tenor,6M,2Y\nzeros,4%,5%', 'tenor,zeros\n0.5,4%\n2,5%'])(
    'takes its axis from %j',
    async (text) => expect((await readCurve(text)).params).toEqual({ times: [0.5, 2], zeros: [0.04, 0.05] }),
  );

  test('on an axis in months is not read in years', async () => {
    const inMonths = (tags) => {
      const own = record({ months: { ...array(real()), ...tags }, zeros: { ...array(real()), labels: ['months'] } });
      return readParams(own, {}, [save('months.csv', 'tenor,zeros\n7M,4%\n2Y,5%')], []);
    };
    expect((await inMonths({ unit: 'months' })).months).toEqual([7, 24]);
    await expectRefusal(inMonths({}), /cell A2: .*"7M" may be months or millions/);
  });

  test('keeps its tenors as labels, until it is replaced', async () => {
    const text = 'tenor,other\n6M,1\n2Y,2';
    expect([...(await readCurve(text)).notes.labels]).toEqual([['other', ['6M', '2Y']]]);
    expect((await readCurve(text, 'other,3,4')).notes.labels.size).toBe(0);
  });

  test('out of order gets a warning', async () =>
    expect((await readCurve('tenor,other\n2Y,1\n6M,2')).notes.warnings).toMatchObject([{ code: 'tenor-order' }]));
});

describe('a list of trades', () => {
  const trades = (first) => [
    { kind: 'payer', expiry: 4, periods: 8, strike: 0.045, notional: first },
    { kind: 'receiver', expiry: 8, periods: 20, strike: 0.05, notional: 2.5e6 },
  ];

  test('keeps its ids, and passes over an extra column with a notice', async () => {
    const notes = new Notes();
    expect((await readFile('lmmSwaptions', sample('trades-extra-column'), notes)).swaptions).toEqual(trades(1e6));
    expect(notes.labels.get('swaptions')).toEqual(['T-1001', 'T-1002']);
    expect(notes.warnings).toEqual([{ code: 'ignored-column', message: expect.stringContaining("'Counterparty'") }]);
  });

  test('is not set by a column that labels a curve', async () =>
    expect((await read('lmmCaplets', 'period,forwards\n1,4%\n2,5%')).caplets).toEqual(
      library.lmmCapletsParams.caplets,
    ));

  test('has amounts in millions, short headings, and ids in any order', async () => {
    expect((await readFile('lmmSwaptions', sample('trades-millions'))).swaptions).toEqual(trades(1e7));
    const text =
      'Trade ID,Kind,Expiry,Periods,Strike,Notional,Book\n9,payer,4,8,450bp,750k,1\n7,receiver,8,20,5%,$2.5mn,2';
    expect((await read('lmmSwaptions', text)).swaptions).toEqual(trades(75e4));
  });

  test.each([
    ['kind,expiry,periods,strike,notionl\npayer,4,8,5%,1', /cell E1: .*did you mean 'notional'/],
    ['kind,expiry,periods,strike,Size\npayer,4,8,5%,1', /cell E1: unknown parameter 'Size'/],
    ['kind,expiry,periods,strike,notional,swaptions.cap\npayer,4,8,5%,1,2', /unknown parameter 'swaptions.cap'/],
    ['kind,expiry,periods,strike,notional,forwads\npayer,4,8,5%,1,2', /unknown parameter 'forwads'/],
    ['kind,expiry,periods,strike,notional\npayer,1Y,8,5%,1', /cell B2: .*does not say in which unit/],
    ['kind,expiry,periods,strike,notional\npayer,4,8,5m,1', /cell D2: .*is in bp, so it cannot be "5m"/],
  ])('refuses %j', (text, message) => expectRefusal(read('lmmSwaptions', text), message));
});

test('a date is read as Excel counts it, and only with the year first', async () => {
  const own = record({ today: { ...real('int'), unit: 'date' }, holidays: { ...array(real('int')), unit: 'date' } });
  const readDates = (text) => readParams(own, {}, [save('dates.csv', text)], []);
  const expected = { today: 45672, holidays: [36526, 45351] };
  expect(await readDates('today,2025-01-15\n\nholidays\n2000-01-01\n2024-02-29')).toEqual(expected);
  expect(await readDates('today,45672\nholidays,2000-01-01,2024-02-29')).toEqual(expected);
  for (const text of ['01/02/2025', '2025-02-30', '20250115'])
    await expectRefusal(readDates(`name,value\ntoday,${text}`), /is a date; write it like 2025-01-15/);
});

test('a surface with more than its axis in the header is refused with a layout', () =>
  expectRefusal(
    read('localVol', 'Strike,1M,3M,Remarks\n80,28%,27%,checked'),
    /cell A2: .*a surface as 'Tenor,80,100'/,
  ));

test('a tenor is a time only where the unit says so', async () => {
  expect((await readFile('european', sample('maturity-as-tenor'))).maturity).toBe(0.5);
  for (const [text, years] of Object.entries({ '1y6m': 1.5, '2W': 14 / 365, '90 days': 90 / 365, ON: 1 / 365 }))
    expect((await read('european', `spot,1\nmaturity,${text}`)).maturity).toBe(years);
  await expectRefusal(read('european', 'strike,10m'), /"10m" may be months or millions; write a plain number or 10MM/);
  await expectRefusal(read('european', 'maturity,2MM'), /is in years, so it cannot be "2MM"/);
});

describe('a workbook', () => {
  const cell = (value, r) => {
    if (typeof value === 'number') return `<c r="${r}"><f>1+1</f><v>${value}</v></c>`;
    if (value[0] === '=') return `<c r="${r}"><f>${value.slice(1)}</f><v></v></c>`;
    if (value[0] === '#') return `<c r="${r}" t="e"><f>NA()</f><v>${value}</v></c>`;
    return `<c r="${r}" t="inlineStr"><is><t>${value}</t></is></c>`;
  };
  const sheetOf = (rows) =>
    `<worksheet><sheetData>${rows.map((row, i) => `<row r="${i + 2}">${row.map((value, j) => cell(value, `${'BCDEF'[j]}${i + 2}`)).join('')}</row>`).join('')}</sheetData></worksheet>`;
  function workbook(sheets) {
    const names = Object.keys(sheets);
    const type = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet';
    const parts = {
      'xl/workbook.xml': `<workbook><sheets>${names.map((name, i) => `<sheet name="${name}" sheetId="${i}" r:id="r${i}"/>`).join('')}</sheets></workbook>`,
      'xl/_rels/workbook.xml.rels': `<Relationships>${names.map((_, i) => `<Relationship Id="r${i}" Type="${type}" Target="worksheets/${i}.xml"/>`).join('')}</Relationships>`,
      ...Object.fromEntries(names.map((name, i) => [`xl/worksheets/${i}.xml`, sheetOf(sheets[name])])),
    };
    return save(
      'book.xlsx',
      zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)]))),
    );
  }
  const vols = [['Tenor', 80, 100, 120], ...['1M', '3M', '1Y'].map((tenor, i) => [tenor, ...surface.vols[i]])];

  test('is read sheet by sheet, or one sheet by its name', async () => {
    const file = workbook({
      Market: [
        ['spot', 101.125],
        ['rate', '2,5%'],
      ],
      Surface: vols,
    });
    expect(await readFile('localVol', file)).toEqual({ ...surface, spot: 101.125, rate: 0.025 });
    expect(await readFile('localVol', `${file}#surface`)).toEqual(surface);
    await expectRefusal(readFile('localVol', `${file}#Surfce`), /no sheet 'Surfce'; did you mean 'Surface'/);
  });

  test.each(['#N/A', '=A1*2'])('with %s at the end of a curve is refused', (value) =>
    expectRefusal(readFile('localVol', workbook({ M: [['times', 1, 2, value]] })), /#M:2: cell E2: .*'times\[2\]'/),
  );
});
