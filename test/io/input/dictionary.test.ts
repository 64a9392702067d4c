import { expect, test } from 'vitest';
import { readParams } from '../../../src/io/input/params.js';
import { array, dictionary, expectRefusal, real, record, save } from './read.js';

const schema = record({
  vols: dictionary(real()),
  curves: dictionary(array(real())),
  assets: dictionary(record({ spot: real(), vol: real() })),
  byYear: dictionary(real(), real('count')),
  books: array(dictionary(real())),
});
const base = {
  vols: Object.freeze({ EUR: 0.1, USD: 0.2 }),
  curves: { EUR: [1, 2] },
  assets: { A: { spot: 1, vol: 2 } },
  byYear: { 1: 0.1 },
  books: [{ a: 1 }, { a: 2, b: 3 }],
};
const set = (...sets) => readParams(schema, base, [], sets);
const file = (name, contents) => readParams(schema, base, [save(name, contents)], []);

test.each([
  ['vols.EUR=0.3', { vols: { EUR: 0.3, USD: 0.2 } }],
  ['Vols . BRK.B = 5%', { vols: { EUR: 0.1, USD: 0.2, 'BRK.B': 0.05 } }],
  ['vols={EUR: null, JPY: 25%}', { vols: { USD: 0.2, JPY: 0.25 } }],
  ['vols={EUR: 1, eur: 2}', { vols: { EUR: 1, USD: 0.2, eur: 2 } }],
  ['vols.USD=null', { vols: { EUR: 0.1 } }],
  ['curves.EUR[1]=5', { curves: { EUR: [1, 5] } }],
  ['assets.A.vol=5', { assets: { A: { spot: 1, vol: 5 } } }],
  ['byYear[1]=2', { byYear: { 1: 2 } }],
  ['byYear.0.5=2', { byYear: { 1: 0.1, 0.5: 2 } }],
  ['byYear={1: 2}', { byYear: { 1: 2 } }],
  ['books.a=[5, 6]', { books: [{ a: 5 }, { a: 6, b: 3 }] }],
])('--set %s', async (text, changes) => {
  expect(await set(text)).toEqual({ ...base, ...changes });
});

test.each([
  ['vols.eur=1', /no key 'eur'; write 'EUR'/],
  ['vols.EUR=high', /'vols.EUR' must be a finite number/],
  ['vols.EUR=', /'vols.EUR' has no value/],
  ['vols[0]=1', /a key is written like 'vols.EUR'/],
  ['vols.EUR[0]=1', /a key is written like/],
  ['vols=0.3', /must be a record/],
  ['assets.A.vl=1', /did you mean 'vol'/],
])('refuses --set %s', (text, message) => expectRefusal(set(text), message));

test.each([
  ['p.json', '{"vols": {"EUR": "30%"}, "curves.USD": [3, 4]}'],
  ['p.csv', 'name,value\nvols.EUR,0.3\ncurves.USD,3,4'],
  ['p.csv', 'vols.EUR;0,3\ncurves.USD;3;4'],
  ['p.csv', 'vols.EUR,curves.USD\n0.3,3\n,4'],
  ['p.csv', 'vols,{EUR: 0.3}\n\ncurves.USD\n3\n4'],
])('%s: %j', async (name, contents) => {
  const changes = { vols: { EUR: 0.3, USD: 0.2 }, curves: { EUR: [1, 2], USD: [3, 4] } };
  expect(await file(name, contents)).toEqual({ ...base, ...changes });
});

test('in JSON a key is any text, once', async () => {
  const { vols } = await file('p.json', '{"vols": {"a[0], b": 1, "__proto__": 2}}');
  expect(JSON.stringify(vols)).toBe('{"EUR":0.1,"USD":0.2,"a[0], b":1,"__proto__":2}');
  await expectRefusal(file('p.json', '{"vols": {"EUR": 1}, "vols.EUR": 2}'), /given twice/);
});

test('a saved result gives no key that it lacked', async () => {
  const params = { ...base, vols: { eur: 1 } };
  expect(await file('p.json', JSON.stringify({ run: {}, provenance: { params } }))).toEqual(params);
});

test('the params may be a dictionary themselves', async () => {
  expect(await readParams(schema.fields[2][1], base.assets, [], ['A.vol=5'])).toEqual({ A: { spot: 1, vol: 5 } });
});
