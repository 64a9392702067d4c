// Checks params against a model's schema, and lays them out as the columns that its IR reads.
import { InputError } from '../support/errors.js';
import type { Name } from '../ir/ir.js';
import type { Columns, ModelIr, Schema } from './model.js';
import { didYouMean, formatPath, showValue, type Path } from '../support/names.js';

/** A number in the params that can have a Greek. */
export interface Input {
  path: Path;
  column: Name;
  index: number;
}

export interface FlatParams {
  columns: Columns;
  inputs: Input[];
}

type ArraySchema = Extract<Schema, { kind: 'array' }>;
type RecordSchema = Extract<Schema, { kind: 'record' }>;

export function childrenOf(schema: Schema): Schema[] {
  if (schema.kind === 'optional') return [schema.value];
  if (schema.kind === 'array') return [schema.item];
  if (schema.kind === 'tuple') return schema.items;
  if (schema.kind === 'dictionary') return [schema.entries];
  return schema.kind === 'record' ? schema.fields.map(([, field]) => field) : [];
}

function ownColumns(schema: Schema): Name[] {
  if (schema.kind === 'array') return [schema.start, schema.length];
  return 'column' in schema ? [schema.column] : [];
}

export function columnsOf(schema: Schema): Name[] {
  return [...ownColumns(schema), ...childrenOf(schema).flatMap(columnsOf)];
}

/** The columns whose numbers get Greeks. */
export function realColumns(schema: Schema): Name[] {
  if (schema.kind === 'number') return schema.role === 'real' ? [schema.column] : [];
  return childrenOf(schema).flatMap(realColumns);
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

const nameOf = (path: Path): string => (path.length ? `parameter '${formatPath(path)}'` : 'the params');

function refuse(path: Path, expected: string, value: unknown): never {
  if (value === undefined && path.length) throw new InputError(`${nameOf(path)} is missing: it must be ${expected}`);
  throw new InputError(`${nameOf(path)} must be ${expected}, not ${showValue(value)}`);
}

function asRecord(value: unknown, path: Path): Record<string, unknown> {
  if (value instanceof Map) throw new InputError(`${nameOf(path)} must be a record, not a Map; use Object.fromEntries`);
  if (typeof value !== 'object' || value === null || isList(value)) refuse(path, 'a record', value);
  return value as Record<string, unknown>;
}

const oneOf = (allowed: unknown[]): string => `one of ${allowed.map(showValue).join(', ')}`;

class Flattener {
  readonly values: Record<Name, number[]>;
  readonly inputs: Input[] = [];
  private readonly itemCounts = new Map<Schema, number>();
  private readonly strings: Map<string, number>;

  constructor(model: Pick<ModelIr, 'schema' | 'strings'>) {
    this.values = Object.fromEntries(columnsOf(model.schema).map((column) => [column, []]));
    this.strings = new Map(model.strings.map((text, code) => [text, code]));
  }

  add(schema: Schema, value: unknown, path: Path): void {
    switch (schema.kind) {
      case 'number': {
        if (typeof value !== 'number' || !Number.isFinite(value)) refuse(path, 'a finite number', value);
        if (schema.allowed && !schema.allowed.includes(value)) refuse(path, oneOf(schema.allowed), value);
        if (schema.role === 'int' && !schema.allowed && !Number.isInteger(value)) refuse(path, 'a whole number', value);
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
        if (!this.strings.has(value)) this.strings.set(value, this.strings.size);
        this.values[schema.column].push(this.strings.get(value)!);
        break;
      case 'optional': {
        const presence = value === undefined ? 0 : value === null && schema.nullable ? -1 : 1;
        this.values[schema.column].push(presence);
        if (presence === 1) this.add(schema.value, value, path);
        else this.pad(schema.value);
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
        this.addEntries(schema.entries, asRecord(value, path), path);
    }
  }

  private open(schema: ArraySchema, length: number): void {
    const start = this.itemCounts.get(schema) ?? 0;
    this.itemCounts.set(schema, start + length);
    this.values[schema.start].push(start);
    this.values[schema.length].push(length);
  }

  private addEntries(schema: ArraySchema, record: Record<string, unknown>, path: Path): void {
    const [keys, values] = childrenOf(schema.item);
    const entries = Object.entries(record);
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
    for (const key of Object.keys(record)) {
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

export function flattenParams(model: Pick<ModelIr, 'schema' | 'strings'>, params: unknown): FlatParams {
  const flattener = new Flattener(model);
  flattener.add(model.schema, params, []);
  const columns = Object.entries(flattener.values).map(([name, values]) => [name, Float64Array.from(values)]);
  return { columns: Object.fromEntries(columns), inputs: flattener.inputs };
}

/** Builds the shape of the params, with `leaf(i)` in the place of `inputs[i]`. */
export function shapeLike<Leaf>(inputs: readonly Input[], leaf: (position: number) => Leaf): unknown {
  const top: Record<PropertyKey, unknown> = {};
  inputs.forEach(({ path }, position) => {
    let parent = top;
    let key: PropertyKey = 'params';
    for (const step of path) {
      if (!Object.hasOwn(parent, key)) define(parent, key, typeof step === 'number' ? [] : {});
      parent = parent[key] as typeof top;
      key = step;
    }
    define(parent, key, leaf(position));
  });
  return top.params ?? {};
}

function define(target: Record<PropertyKey, unknown>, key: PropertyKey, value: unknown): void {
  if (key === '__proto__') Object.defineProperty(target, key, { value, enumerable: true, writable: true });
  else target[key] = value;
}

/** The inputs that names such as `spot`, `market.vol` or `vols[3]` stand for, in the order of the params. */
export function selectInputs(inputs: readonly Input[], names: readonly string[], option: string): Input[] {
  const spelled = inputs.map(({ path }) => formatPath(path));
  const covers = (name: string, full: string): boolean =>
    full === name || full.startsWith(`${name}.`) || full.startsWith(`${name}[`);
  for (const name of names) {
    if (spelled.some((full) => covers(name, full))) continue;
    const known = new Set(inputs.flatMap(({ path }) => path.map((_, depth) => formatPath(path.slice(0, depth + 1)))));
    throw new InputError(`option '${option}': '${name}' is no input with a Greek${didYouMean(name, [...known])}`);
  }
  return inputs.filter((_, i) => names.some((name) => covers(name, spelled[i])));
}
