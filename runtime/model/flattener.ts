// Checks a value against a schema, and appends its leaves to the schema's columns.
import { InputError } from '../support/errors.js';
import type { Name } from '../ir/ir.js';
import { childrenOf, columnsOf, ownColumns } from './columns.js';
import type { Schema } from './model.js';
import { didYouMean, formatPath, showValue, type Path } from '../support/names.js';

/** A number in the params that can have a Greek. */
export interface Input {
  path: Path;
  column: Name;
  index: number;
}

type ArraySchema = Extract<Schema, { kind: 'array' }>;
type RecordSchema = Extract<Schema, { kind: 'record' }>;

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

const nameOf = (path: Path): string => (path.length ? `parameter '${formatPath(path)}'` : 'the params');

function refuse(path: Path, expected: string, value: unknown, why?: string): never {
  if (value === undefined && path.length) throw new InputError(`${nameOf(path)} is missing: it must be ${expected}`);
  throw new InputError(`${nameOf(path)} must be ${expected}, not ${showValue(value)}${why ? `: ${why}` : ''}`);
}

function asRecord(value: unknown, path: Path): Record<string, unknown> {
  if (value instanceof Map) throw new InputError(`${nameOf(path)} must be a record, not a Map; use Object.fromEntries`);
  if (typeof value !== 'object' || value === null || isList(value)) refuse(path, 'a record', value);
  return value as Record<string, unknown>;
}

const oneOf = (allowed: unknown[]): string => `one of ${allowed.map(showValue).join(', ')}`;

/** Gives each value a number, the same whenever it comes again. */
export class Codes<T> {
  readonly values: T[] = [];
  private readonly codes = new Map<T, number>();

  of(value: T): number {
    if (!this.codes.has(value)) this.codes.set(value, this.values.push(value) - 1);
    return this.codes.get(value)!;
  }
}

/** A test for `Date` that holds across realms, as in a test runner's sandbox. */
export const isDate = (value: unknown): value is Date => Object.prototype.toString.call(value) === '[object Date]';

const kindOf = (value: unknown): string =>
  isList(value) ? 'array' : isDate(value) ? 'date' : value && typeof value === 'object' ? 'record' : typeof value;

const caseName = (kind: string): string =>
  kind === 'array' || kind === 'tuple' ? 'an array' : kind === 'dictionary' ? 'a record' : `a ${kind}`;

function entriesOf({ isMap }: { isMap?: boolean }, value: unknown, path: Path): [string, unknown][] {
  if (!isMap) return Object.entries(asRecord(value, path));
  if (Object.prototype.toString.call(value) !== '[object Map]') refuse(path, 'a Map', value);
  return Array.from(value as Map<unknown, unknown>, ([key, item]) => [String(key), item]);
}

export class Flattener {
  readonly values: Record<Name, number[]>;
  readonly inputs: Input[] = [];
  private itemCounts = new Map<Schema, number>();

  /** What host code returns is not `strict`: it may hold NaN, and fields that its type does not name. */
  constructor(
    schema: Schema,
    readonly strings: Codes<string>,
    readonly objects: Codes<unknown>,
    private readonly strict = true,
  ) {
    this.values = Object.fromEntries(columnsOf(schema).map((column) => [column, []]));
  }

  /** As `add`, but a value that is refused leaves nothing behind. */
  addWhole(schema: Schema, value: unknown): void {
    const [lengths, counts] = [Object.values(this.values).map(({ length }) => length), new Map(this.itemCounts)];
    try {
      this.add(schema, value, []);
    } catch (error) {
      Object.values(this.values).forEach((column, i) => (column.length = lengths[i]));
      this.itemCounts = counts;
      throw error;
    }
  }

  add(schema: Schema, value: unknown, path: Path): void {
    switch (schema.kind) {
      case 'number': {
        if (typeof value !== 'number' || (this.strict && !Number.isFinite(value)))
          refuse(path, 'a finite number', value);
        if (schema.allowed && !schema.allowed.includes(value)) refuse(path, oneOf(schema.allowed), value);
        if (schema.role === 'int' && !schema.allowed && !Number.isInteger(value))
          refuse(path, 'a whole number', value, schema.whyWhole);
        const index = this.values[schema.column].push(value) - 1;
        if (schema.role === 'real') this.inputs.push({ path, column: schema.column, index });
        break;
      }
      case 'boolean':
        if (typeof value !== 'boolean') refuse(path, 'true or false', value);
        this.values[schema.column].push(Number(value));
        break;
      case 'string':
        if (schema.allowed && !schema.allowed.includes(value as string)) refuse(path, oneOf(schema.allowed), value);
        if (typeof value !== 'string') refuse(path, 'a string', value);
        this.values[schema.column].push(this.strings.of(value));
        break;
      case 'date':
        if (!isDate(value) || (this.strict && Number.isNaN(value.getTime()))) refuse(path, 'a valid Date', value);
        this.values[schema.column].push(value.getTime());
        break;
      case 'object':
        if (this.strict && value === undefined) refuse(path, 'given', value);
        this.values[schema.column].push(this.objects.of(value));
        break;
      case 'optional': {
        const presence = value === undefined ? 0 : value === null && schema.nullable ? -1 : 1;
        this.values[schema.column].push(presence);
        if (presence === 1) this.add(schema.value, value, path);
        else this.pad(schema.value);
        break;
      }
      case 'union': {
        const chosen = schema.cases.findIndex(({ kind }) => caseName(kind) === caseName(kindOf(value)));
        if (chosen < 0) refuse(path, schema.cases.map(({ kind }) => caseName(kind)).join(' or '), value);
        this.values[schema.column].push(chosen);
        schema.cases.forEach((each, i) => (i === chosen ? this.add(each, value, path) : this.pad(each)));
        break;
      }
      case 'array': {
        if (!isList(value)) refuse(path, 'an array', value);
        this.open(schema, value.length);
        for (let i = 0; i < value.length; i++) this.add(schema.item, value[i], [...path, i]);
        break;
      }
      case 'tuple':
        if (!isList(value) || value.length !== schema.items.length) {
          refuse(path, `an array of length ${schema.items.length}`, value);
        }
        schema.items.forEach((item, i) => this.add(item, value[i], [...path, i]));
        break;
      case 'record':
        this.addRecord(schema, asRecord(value, path), path);
        break;
      case 'dictionary':
        this.addEntries(schema.entries, entriesOf(schema, value, path), path);
    }
  }

  private open(schema: ArraySchema, length: number): void {
    const start = this.itemCounts.get(schema) ?? 0;
    this.itemCounts.set(schema, start + length);
    this.values[schema.start].push(start);
    this.values[schema.length].push(length);
  }

  private addEntries(schema: ArraySchema, entries: [string, unknown][], path: Path): void {
    const [keys, values] = childrenOf(schema.item);

    this.open(schema, entries.length);
    for (const [key, value] of entries) {
      const isNumeric = keys.kind === 'number';
      if (isNumeric && String(Number(key)) !== key) {
        throw new InputError(`the keys of ${nameOf(path)} must be numbers, not ${showValue(key)}`);
      }
      this.add(keys, isNumeric ? Number(key) : key, [...path, key]);
      this.add(values, value, [...path, key]);
    }
  }

  private addRecord(schema: RecordSchema, record: Record<string, unknown>, path: Path): void {
    // A field may be called `constructor` or `toString`, which every object inherits.
    const field = (key: string): unknown =>
      Object.hasOwn(record, key) || !(key in Object.prototype) ? record[key] : undefined;
    let known = schema.fields.map(([key]) => key);
    let required: string[] = [];
    if (schema.tag !== undefined && schema.variants) {
      const tag = field(schema.tag);
      const variant = schema.variants.find(({ value }) => value === tag);
      if (!variant) refuse([...path, schema.tag], oneOf(schema.variants.map(({ value }) => value)), tag);
      known = [...variant.required, ...variant.optional];
      required = variant.required;
    }
    for (const key of this.strict ? Object.keys(record) : []) {
      if (known.includes(key) || record[key] === undefined) continue;
      throw new InputError(`unknown ${nameOf([...path, key])}${didYouMean(key, known)}`);
    }
    for (const key of required) {
      if (field(key) === undefined) throw new InputError(`${nameOf([...path, key])} is missing`);
    }
    for (const [key, item] of schema.fields) this.add(item, field(key), [...path, key]);
  }

  /** Keeps the columns under an absent value in step with their neighbours. */
  private pad(schema: Schema): void {
    for (const column of ownColumns(schema)) this.values[column].push(0);
    if (schema.kind !== 'array') childrenOf(schema).forEach((child) => this.pad(child));
  }
}
