import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readParams } from '../../../src/io/input/params.js';
import { array, expectRefusal, readCsv, real, record, save, string } from './read.js';

describe('name/value rows', () => {
  const clean = 'name,value\nspot,1250.5\nvol,0.25\nkind,put\ndesk,Zürich €\n';
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const rows = 'kind,put\ndesk,Zürich €\nspot,1250.5\nvol,0.25';

  test.each(
    Object.entries({
      clean,
      'UTF-8 with a mark': `\uFEFF${clean}`,
      'UTF-16': utf16(`\uFEFF${clean.replaceAll(',', '\t')}`),
      'UTF-16, big-endian': utf16(`\uFEFF${clean}`).swap16(),
      'UTF-16 without a mark': utf16(clean),
      'Windows-1252': Buffer.from(clean.replace('€', '\x80'), 'latin1'),
      'mixed line ends': clean.replace('\n', '\r\n').replace('put\n', 'put\r'),
      'no header': rows,
      'a title': `Market data\n\n${rows}`,
      'a title with a comma': `Market data, 30 June\n${rows}`,
      'rows above the header': `Market,,\nAs of,2025-06-30,\n,,\n${clean}`,
      'titles and comments between rows': `# close\n${rows.replace('\nspot', '\n\nLevels\n#spot,1\nspot')},# implied`,
      'a margin': `,,\n${clean.replace(/^(?=.)/gm, ',')}`,
      'a German spreadsheet': 'Parameter;Wert\nspot;1.250,50\nvol;25 %\nkind;put\ndesk;Zürich €\n',
      'a declared separator': `sep=|\n${clean.replaceAll(',', '|')}`,
      'case, spaces and quotes': ' Spot , "1250.5"\n"VOL","0,25"\nKind\u00a0, PUT\ndesk,Zürich € ',
      'values first': 'value,name\nput,kind\n1250.5,spot\n0.25,vol\nZürich €,desk',
      notes: 'name,value,why\nspot,"$1,250.50","close,\nLondon"\nvol,25%,spot\nkind,put,\ndesk,Zürich €,call',
      'one wide row': 'desk,kind,spot,vol\nZürich €,put,1250.5,0.25',
    }),
  )('%s', async (_, contents) => {
    expect(await readCsv(contents)).toEqual({ spot: 1250.5, vol: 0.25, kind: 'put', desk: 'Zürich €' });
  });
});

const corr = [
  [1, 0.5],
  [0.4, 1],
];
const curves = { forwards: [0.05, 0.06], vols: [0.2, 0.3] };

test.each([
  ['forwards,vols\n0.05,0.2\n\n0.06,0.3', curves],
  ['Curves\nTenor;Forwards;Vols;Note\n1y;5%;0,2;a\n2y;6%;0,3;', curves],
  [',forwards,vols\n0,0.05,0.2\n1,0.06,0.3', curves],
  ['forwards,0.05,0.06\nvols,0.2\n,0.3', curves],
  ['vols[1],0.3\nvols[0],0.2\nforwards,"[5%, 6%]"', curves],
  ['forwards\n0,05\n0,06\nvols\n0,2\n0,3', curves],
  ['forwards,vols\n0.05,0.2\n0.06,', { ...curves, vols: [0.2] }],
  ['spot,9\n\nCurves\nforwards,vols\n0.05,0.2\n0.06,0.3\n\nMore\nvol,1', { spot: 9, vol: 1, ...curves }],
  ['name,value,,forwards,vols\nspot,9,,0.05,0.2\n,,,0.06,0.3', { spot: 9, ...curves }],
  ['corr,1,0.5\n,0.4,1', { corr }],
  ['corr\n1,0.5\n0.4,1', { corr }],
  ['corr,,\n,1,0.5\n,0.4,1', { corr }],
  ['corr[0];1;0,5\ncorr[1];0,4;1', { corr }],
  [
    'corr\n1,0\n2,1',
    {
      corr: [
        [1, 0],
        [2, 1],
      ],
    },
  ],
  [
    'swaptions.maturity,swaptions.strike,swaptions.cap\n4,5%,\n8,6%,2',
    {
      swaptions: [
        { maturity: 4, strike: 0.05 },
        { maturity: 8, strike: 0.06, cap: 2 },
      ],
    },
  ],
  ['swaptions.strike,swaptions.cap,vols\n1,,3\n,,4', { swaptions: [{ strike: 1 }], vols: [3, 4] }],
  ['kind,barrier\nbarrier,120', { kind: 'barrier', barrier: 120 }],
  ['desk,spot\nvol,1', { desk: 'spot', vol: 1 }],
  ['american,WAHR\nmarket.rate,1\nrange,1,2', { american: true, market: { rate: 1 }, range: [1, 2] }],
  ['vols;1,125;1,25', { vols: [1.125, 1.25] }],
  ['spot;1.125\nvol;0.2', { spot: 1.125, vol: 0.2 }],
  ['spot,1.125', { spot: 1.125 }],
])('reads %j', async (contents, params) => {
  expect(await readCsv(contents)).toEqual(params);
});

test.each([
  ['spot,"1,250"\nvol,0.2', /p\.csv:1: cell B1: .*ambiguous: "1,250" may be 1.25 or 1250/],
  ['vol;0,2\nspot;1.250', /cell B2: .*ambiguous/],
  ['spot;1,250', /cell B1: .*ambiguous/],
  ['spot,1,250', /cell C1: "250" is one value too many/],
  ['name,value,note\nspot,1,250', /cell C2: "250" is in a column of notes/],
  ['name,value,unit\nvol,25,%', /cell C2: the unit "%"/],
  ['name,value,note\nspot,1,"a\nb"\nvol,#N/A', /p\.csv:4: cell B3: parameter 'vol' must be a finite number/],
  ['spto,100\nvol,0.2', /cell A1: unknown parameter 'spto'; did you mean 'spot'/],
  ['knd,put\nforwards,vols\n1,2', /cell A1: .*did you mean 'kind'/],
  ['forwards,volz\n1,2', /cell B1: .*did you mean 'vols?'/],
  ['spot,1\nforwads\n1\n2', /cell A2: .*did you mean 'forwards'/],
  ['maturity,4', /did you mean 'swaptions.maturity'/],
  ['spot=100\nvol,0.2', /cell A1: "spot=100" is one cell/],
  ['spot,1\nvol,2\nSpot,1', /cell B3: parameter 'spot' is given twice, here and at .*cell B1/],
  ['vols,1,2\nvols[1],3', /'vols\[1\]' is given twice/],
  ['spot,\nvol,1', /cell A1: parameter 'spot' has no value/],
  ['steps,2.5', /cell B1: .*a whole number/],
  ['vols,1,,3', /cell C1: parameter 'vols\[1\]' has no value/],
  ['forwards,vols\n1,2\n3,\n5,6', /cell B3: parameter 'vols\[1\]' has no value/],
  ['forwards,vols\n0,05,0,2', /cell C2: "0" is under no heading/],
  ['forwards,vols', /'forwards' has no value/],
  ['vols\n1\nn/a\n2', /cell A3/],
  ['index,vols\n3,0.2\n4,0.3', /cell A2: 3 is out of sequence/],
  ['tenor,vols\n1y,0.2\nTotal,0.2', /cell A3: the row "Total"/],
  ['tenor,vols\n1y,0.2\nspot,100', /cell A3: "spot" may be a parameter's name/],
  ['swaptions.maturity,swaptions.strike\n4,1\n8,', /cell B3: parameter 'swaptions\[1\].strike' has no value/],
  ['swaptions.maturity,4,8\nswaptions.strike,1', /columns must be of one length/],
  ['tenor,vols\n1y,0.2\n\nspto,100', /cell A4: the row "spto"/],
  ['amercan,yes\nname,value\nspot,1', /did you mean 'american'/],
  ['vols\n90,95', /cell A2: "90,95" may be one number or two/],
  ['vols[1],1\nvols[2],2', /lacks element \[0\]/],
  ['corr,1,2\ncorr,3,4', /given twice/],
  ['spot,"1\nvol,2', /p\.csv:1: a quoted cell is not closed/],
  ['Just a title', /no parameters were found/],
  ['__proto__.x,1', /unknown parameter '__proto__.x'/],
  ['a\x1b[2J,1', /'a\\u001b\[2J'/],
])('refuses %j', async (contents, message) => {
  await expectRefusal(readCsv(contents), message);
});

test('refuses what is past a limit', async () => {
  await expectRefusal(readCsv('Some prose\n'.repeat(1001)), /limit of 1000 rows/);
  await expectRefusal(readCsv(`desk,${'x'.repeat(50_001)}`), /limit of 50000 characters/);
  await expectRefusal(readCsv(`vols${',1'.repeat(1_000_001)}`), /limit of 1,000,000 values/);
});

test('a parameter may have the name of a heading', async () => {
  const schema = record({ name: string(), value: real(), tenor: array(real()) });
  const read = (contents) => readParams(schema, undefined, [save('own.csv', contents)], []);
  expect(await read('name,a\nvalue,2\ntenor\n3\n1')).toEqual({ name: 'a', value: 2, tenor: [3, 1] });
  expect(await read('name,value\na,2')).toEqual({ name: 'a', value: 2 });
});

test('any numbers come back to the bit, in any dialect', async () => {
  const numbers = fc.array(
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0),
    { minLength: 1 },
  );
  const dialects = fc.constantFrom([',', '.'], [';', ','], [';', '.'], ['\t', ','], ['\t', '.']);
  const property = fc.asyncProperty(numbers, dialects, fc.boolean(), async (vols, [separator, mark], down) => {
    const cells = ['vols', ...vols.map((x) => String(x).replace('.', mark))];
    const contents = `vol${separator}0${mark}5\n${cells.join(down ? '\n' : separator)}`;
    expect(await readCsv(contents)).toEqual({ vol: 0.5, vols });
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
