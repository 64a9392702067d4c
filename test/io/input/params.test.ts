import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readParams } from '../../../src/io/input/params.js';
import { expectRefusal, folder, optional, readJson, readSets, real, record, save, schema } from './read.js';

function frozen(value) {
  if (typeof value === 'object') Object.values(value).forEach(frozen);
  return Object.freeze(value);
}

const base = frozen({
  spot: 100,
  barrier: 120,
  market: { rate: 0.05, yield: 0.01 },
  vols: [0.1, 0.2, 0.3],
  swaptions: [
    { maturity: 4, strike: 0.05 },
    { maturity: 8, strike: 0.06 },
  ],
  payoff: { type: 'vanilla', gearing: 2 },
});

describe('--set', () => {
  test.each([
    ['7%', 0.07],
    ['1.1%', 0.011],
    ['25bp', 0.0025],
    ['.5', 0.5],
    ['+1E-3', 0.001],
    ['0,25', 0.25],
    ['−2', -2],
    ['(1,250.50)', -1250.5],
    ['2-', -2],
    ['1 250,5 €', 1250.5],
    ["1'250", 1250],
    ['1,250,000', 1250000],
    ['12,50,000', 1250000],
    ['0,125', 0.125],
    ['１．５', 1.5],
  ])('reads %s', async (text, spot) => {
    expect(await readSets([`spot=${text}`])).toEqual({ spot });
  });

  test.each(['0x10', '1e999', 'NaN', '1.2.3', '1,25,0', '1 2', '--1', '5x', '2²', '2025-06-30', '%', '.', 'true'])(
    'refuses %s as a number',
    (text) => expectRefusal(readSets([`spot=${text}`]), /^--set spot=.*'spot' must be a finite number/),
  );

  test.each([
    [[' Market . Rate = 4% '], { market: { rate: 0.04, yield: 0.01 } }],
    [['vols[1]=9'], { vols: [0.1, 9, 0.3] }],
    [['vols[2]=7', 'vols=[20%, 0.3]', 'vols[0]=1'], { vols: [1, 0.3] }],
    [['vols=[]', 'spot=1', 'spot=2'], { vols: [], spot: 2 }],
    [['swaptions[1].strike=1'], { swaptions: [base.swaptions[0], { maturity: 8, strike: 1 }] }],
    [
      ['swaptions.strike=[1,2]'],
      {
        swaptions: [
          { maturity: 4, strike: 1 },
          { maturity: 8, strike: 2 },
        ],
      },
    ],
    [['swaptions.strike=[1]', 'swaptions.maturity=[2]'], { swaptions: [{ maturity: 2, strike: 1 }] }],
    [['swaptions=[{maturity:1,strike:2%}]'], { swaptions: [{ maturity: 1, strike: 0.02 }] }],
    [['kind=Put', 'american=no', 'desk=a=1'], { kind: 'put', american: false, desk: 'a=1' }],
    [['payoff.cash=5', 'payoff.type=digital'], { payoff: { type: 'digital', cash: 5 } }],
    [['barrier='], { barrier: undefined }],
  ])('%j changes only what it names', async (sets, changes) => {
    expect(await readSets(sets, base)).toEqual({ ...base, ...changes });
  });

  test.each([
    ['spot', /name=value/],
    ['spot=1,250', /ambiguous/],
    ['market.rat=1', /unknown parameter 'market.rat'; did you mean 'rate'/],
    ['spot.x=1', /'spot' has no fields/],
    ['vols[3]=1', /has 3 elements, counted from 0/],
    ['vols[99999999999]=1', /has 3 elements/],
    ['vols[-1]=1', /counted from 0/],
    ['vols=0.2', /an array in brackets/],
    ['vols=[1,000]', /not valid JSON/],
    ['range=[1]', /length 2/],
    ['swaptions.strike=[1]', /has 2 elements, not 1; .*'maturity'/],
    ['kind=cal', /one of "call", "put"/],
    ['american=maybe', /true or false/],
    ['constructor.prototype.x=1', /unknown parameter/],
  ])('refuses %s', (set, message) => expectRefusal(readSets([set], base), message));

  test('an exact name wins, and a tie is refused', async () => {
    const read = (set) => readParams(record({ vT: real(), Vt: real() }), {}, [], [set]);
    expect(await read('Vt=1')).toEqual({ Vt: 1 });
    await expectRefusal(read('vt=1'), /may be 'vT' or 'Vt'/);
  });

  test('keeps typed arrays typed, and parts that shared an array apart', async () => {
    const shared = Float64Array.of(1, 2);
    const params = await readSets(['vols[0]=5'], { vols: shared, forwards: shared });
    expect(params).toEqual({ vols: Float64Array.of(5, 2), forwards: Float64Array.of(1, 2) });
  });

  test('null is kept where the type allows it', async () => {
    const nullable = record({ a: optional(real(), true), b: optional(real()) });
    expect(await readParams(nullable, { a: 1, b: 1 }, [], ['a=null', 'b=null'])).toStrictEqual({ a: null });
  });
});

describe('files', () => {
  test('merge in order, and flags come last', async () => {
    const first = save('a.json', '{ "spot": 1, "vol": 1, "steps": 1, "market": { "rate": 1 }, "vols": [7, 8] }');
    const second = save('b.csv', 'vol,2\nsteps,2\nvols[1],9');
    const changes = { spot: 1, vol: 2, steps: 3, market: { rate: 1, yield: 0.01 }, vols: [7, 9] };
    expect(await readParams(schema, base, [first, second], ['steps=3'])).toEqual({ ...base, ...changes });
  });

  test('JSON may have a mark, comments, trailing commas, paths and written numbers', async () => {
    const params = await readJson('\uFEFF// close\r\n{ "Vol ": "25%", "market.rate": 1, "desk": " a ", }');
    expect(params).toEqual({ vol: 0.25, market: { rate: 1 }, desk: ' a ' });
  });

  test('a saved result gives its params, and no optional that it lacked', async () => {
    const params = { ...base, spot: 5, barrier: undefined };
    expect(await readJson(JSON.stringify({ price: {}, run: {}, provenance: { params } }), base)).toEqual(params);
  });

  test('a field may be called __proto__', async () => {
    const own = { kind: 'record', fields: [['__proto__', record({ x: real() })]] };
    const params = await readParams(own, undefined, [save('own.json', '{"__proto__":{"x":1}}')], []);
    expect(JSON.stringify(params)).toBe('{"__proto__":{"x":1}}');
    expect({}.x).toBeUndefined();
  });

  test.each([
    ['a syntax error', '{\n"spot": 1\n"vol": 2}', /p\.json:3: not valid JSON: comma expected/],
    ['a cut file', '{"vols": [1, 2', /not valid JSON/],
    ['two documents', '{} {}', /not valid JSON/],
    ['a repeated key', '{"spot": 1,\n"spot": 2}', /p\.json:2: .*given twice, here and at .*p\.json:1/],
    ['a wrong type', '{"vols": [1,\nnull]}', /p\.json:2: parameter 'vols\[1\]' must be a finite number, not null/],
    ['an overflow', '{"spot": 1e999}', /not Infinity/],
    ['a prototype key', '{"__proto__": {"x": 1}}', /unknown parameter '__proto__'/],
    ['a list', '[1]', /the params must be a record/],
    ['nothing', ' \n', /empty/],
    ['deep nesting', '['.repeat(1e6), /limit of 32 levels/],
    ['a huge file', Buffer.alloc(2 ** 24 + 1, ' '), /limit of 16 MiB/],
    ['a damaged workbook', 'PK\x03\x04', /cannot read it as a workbook/],
  ])('refuses %s', (_, contents, message) => expectRefusal(readJson(contents), message));

  test('names a file that cannot be read', async () => {
    await expectRefusal(readParams(schema, base, [join(folder, 'none.csv')], []), /none\.csv: .*no such file/);
    await expectRefusal(readParams(schema, base, [folder], []), /is a folder/);
  });
});
