import { expect, test } from 'vitest';
import { flattenParams, selectInputs } from '../../../runtime/model/params.js';
import { Notes } from '../../../src/io/input/notes.js';
import { readParams } from '../../../src/io/input/params.js';
import { array, expectRefusal, real, record, save } from './read.js';

const schema = record({
  pillars: { ...array(real()), unit: 'years' },
  zeros: { ...array(real()), unit: 'bp', labels: ['pillars'] },
});
const read = (text, notes?) => readParams(schema, { pillars: [1], zeros: [0.03] }, [save('c.csv', text)], [], notes);

test.each([
  ['0.45', '0.5', [expect.stringMatching(/B2: .* is 0.45, which means 45%; write 0.45% or 45% .* 1 more value$/)]],
  ['45%', '5000bp', []],
  ['0.045', '0.05', []],
])('warns of a high rate that has no unit: %s, %s', async (first, second, messages) => {
  const notes = new Notes();
  await read(`Tenor,Zeros\n3M,${first}\n6M,${second}`, notes);
  expect(notes.warnings.map(({ message }) => message)).toEqual(messages);
});

test.each([
  ['Zeros (%)', /B1: the unit in "Zeros \(%\)" would not be applied; write 'Zeros' alone/],
  ['Zeroes', /B1: unknown parameter 'Zeroes'/],
])('blames the heading %s, and not that of the tenors', (heading, message) =>
  expectRefusal(read(`Tenor,${heading}\nO/N,3.90\n3M,3.95`), message),
);

test('selects a column of trades by the name that the table prints', () => {
  const book = record({ trades: array(record({ qty: real(), strike: real() })) });
  const { inputs } = flattenParams(
    { schema: book, strings: [] },
    { trades: [1, 2].map((qty) => ({ qty, strike: 9 })) },
  );
  expect(selectInputs(inputs, ['trades.qty'], 'wrt').map(({ path }) => path.join())).toEqual([
    'trades,0,qty',
    'trades,1,qty',
  ]);
});
