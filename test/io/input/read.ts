// A schema with one of everything, and a way to read text as a file.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { InputError } from '../../../runtime/support/errors.js';
import { readParams } from '../../../src/io/input/params.js';

let columns = 0;
const column = () => `c${columns++}`;
export const real = (role = 'real') => ({ kind: 'number', column: column(), role });
export const string = (...allowed) => ({ kind: 'string', column: column(), ...(allowed.length && { allowed }) });
export const array = (item) => ({ kind: 'array', start: column(), length: column(), item });
export const optional = (value, nullable = false) => ({ kind: 'optional', column: column(), value, nullable });
export const dictionary = (value, key = string()) => ({
  kind: 'dictionary',
  entries: array({ kind: 'tuple', items: [key, value] }),
});
export const record = (fields) => ({ kind: 'record', fields: Object.entries(fields) });

export const schema = record({
  spot: real(),
  vol: real(),
  barrier: optional(real()),
  steps: real('int'),
  kind: string('call', 'put', 'barrier'),
  desk: string(),
  american: { kind: 'boolean', column: column() },
  market: record({ rate: real(), yield: real() }),
  vols: array(real()),
  forwards: array(real()),
  corr: array(array(real())),
  range: { kind: 'tuple', items: [real(), real()] },
  swaptions: array(record({ maturity: real('int'), strike: real(), cap: optional(real()) })),
  payoff: {
    ...record({ type: string('vanilla', 'digital'), gearing: optional(real()), cash: optional(real()) }),
    tag: 'type',
    variants: [
      { value: 'vanilla', required: ['type', 'gearing'], optional: [] },
      { value: 'digital', required: ['type', 'cash'], optional: [] },
    ],
  },
});

export const folder = mkdtempSync(join(tmpdir(), 'pathwise-params-'));
afterAll(() => rmSync(folder, { recursive: true }));

export function save(name, contents) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

export const readCsv = (contents, base?) => readParams(schema, base, [save('p.csv', contents)], []);
export const readJson = (contents, base?) => readParams(schema, base, [save('p.json', contents)], []);
export const readSets = (sets, base?) => readParams(schema, base, [], sets);

export async function expectRefusal(reading, message) {
  await expect(reading).rejects.toThrow(InputError);
  await expect(reading).rejects.toThrow(message);
}
