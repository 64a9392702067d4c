// The params as values, read from their columns.
import type { ts } from 'ts-morph';
import { labelOf, type Atom, type Name } from '../../runtime/ir/ir.js';
import type { Schema } from '../../runtime/model/model.js';
import type { Context } from './context.js';
import { ENTRIES } from './dictionaries.js';
import { newRecord, newTuple, tabulate } from './heap.js';
import { typedArrayOf } from './schema.js';
import { Region } from './shapes.js';
import { boolean, compound, number, type Value } from './values.js';

const UNREAD =
  'a model cannot read a parameter of this type; use numbers, booleans, strings, enums, arrays, ' +
  'and records, and annotate the type of the params';

function regionOf(context: Context, schema: Schema, make: () => Region): Region {
  const regions = context.facts.at('params', () => new Map<Schema, Region>());
  if (!regions.has(schema)) regions.set(schema, Object.assign(make(), { madeInLoop: true, escapes: true }));
  return regions.get(schema)!.find();
}

/** The occurrence numbered `index` of a part of the params. */
export function readParams(context: Context, schema: Schema, index: Atom, node: ts.Node): Value {
  const { b, m } = context;
  const load = (column: Name): Atom => {
    b.buffers[column] = 'input';
    return b.load(column, index, index === 0 ? labelOf(column) : '');
  };
  const child = (inner: Schema): Value => readParams(context, inner, index, node);
  switch (schema.kind) {
    case 'number':
      return number(
        schema.role === 'int' && !schema.allowed ? context.whole(load(schema.column)) : load(schema.column),
      );
    case 'boolean':
      return boolean(m.ne(load(schema.column), 0));
    case 'string':
      return { kind: 'string', atom: load(schema.column) };
    case 'optional':
      return { kind: 'maybe', presence: load(schema.column), value: child(schema.value) };
    case 'unread':
      return { kind: 'opaque', why: UNREAD };
    case 'tuple': {
      const region = regionOf(context, schema, () => new Region('array'));
      return { ...newTuple(context, region, schema.items.map(child), node), frozen: true };
    }
    case 'record':
    case 'dictionary': {
      const parts: [string, Schema][] = schema.kind === 'record' ? schema.fields : [[ENTRIES, schema.entries]];
      const fields = new Map(parts.map(([name, field]) => [name, child(field)]));
      const region = regionOf(context, schema, () => new Region('record'));
      return { ...newRecord(context, region, fields, node), frozen: true };
    }
    case 'array': {
      const made = (): Region =>
        Object.assign(new Region('array'), { view: schema, inMemory: true, typed: typedArrayOf(schema) });
      const region = regionOf(context, schema, made);
      const start = index === 0 ? 0 : context.whole(load(schema.start));
      const length = context.whole(load(schema.length));
      if (region.view) return compound(region, { start, length, frozen: true });
      // It shares a variable with other arrays, so it must be copied into their buffers.
      const element = (i: Atom): Value => readParams(context, schema.item, m.add(start, i), node);
      return { ...tabulate(context, region, length, element, node), frozen: true };
    }
  }
}
