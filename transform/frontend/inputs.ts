// The params, and what host code returns, as values read from their columns.
import type { ts } from 'ts-morph';
import { labelOf, type Atom, type Name } from '../../runtime/ir/ir.js';
import { childrenOf } from '../../runtime/model/columns.js';
import type { Schema } from '../../runtime/model/model.js';
import type { Context } from './context.js';
import { ENTRIES } from './dictionaries.js';
import { newRecord, newRegion, newTuple, tabulate } from './heap.js';
import { IDENTITY, identityInParams, KEYS, OBJECT, TIME, VALUES } from './hidden.js';
import { typedArrayOf } from './schema.js';
import { Region, sortOf } from './shapes.js';
import { codeOf } from './unions.js';
import { boolean, compound, number, type Value } from './values.js';

const UNREAD =
  'a model cannot read a parameter of this type; use numbers, booleans, strings, dates, enums, arrays, records, Map ' +
  'and Set, and annotate the type of the params';

function regionOf(context: Context, schema: Schema, make: () => Region): Region {
  const regions = context.facts.at('params', () => new Map<Schema, Region>());
  if (!regions.has(schema))
    regions.set(schema, Object.assign(make(), { madeInLoop: true, escapes: true, ofParams: true }));
  return regions.get(schema)!.find();
}

/** The occurrence numbered `index` of a part of the params. */
export const readParams = (context: Context, schema: Schema, index: Atom, node: ts.Node): Value =>
  read(context, schema, index, node, true);

/** A result of host code is a copy, which the model may change. */
export const readResult = (context: Context, schema: Schema, index: Atom, node: ts.Node): Value =>
  read(context, schema, index, node, false);

function read(context: Context, schema: Schema, index: Atom, node: ts.Node, frozen: boolean): Value {
  const { b, m } = context;
  const regionFor = (kind: Region['kind']): Region =>
    frozen ? regionOf(context, schema, () => new Region(kind)) : newRegion(context, node, kind);
  const load = (column: Name): Atom => {
    b.buffers[column] = 'input';
    return b.load(column, index, index === 0 ? labelOf(column) : '');
  };
  const record = (fields: Map<string, Value>): Value => {
    const region = regionFor('record');
    if (frozen && region.fields.has(IDENTITY)) fields.set(IDENTITY, identityInParams(context, schema, index, node));
    return { ...newRecord(context, region, fields, node), frozen };
  };
  const child = (inner: Schema): Value => read(context, inner, index, node, frozen);
  switch (schema.kind) {
    case 'number':
      return number(
        schema.role === 'int' && !schema.allowed ? context.whole(load(schema.column)) : load(schema.column),
      );
    case 'boolean':
      return boolean(m.ne(load(schema.column), 0));
    case 'string':
      return { kind: 'string', atom: load(schema.column) };
    case 'date':
    case 'object': {
      const fields = new Map([[schema.kind === 'date' ? TIME : OBJECT, number(load(schema.column))]]);
      return record(fields);
    }
    case 'optional':
      return { kind: 'maybe', presence: load(schema.column), value: child(schema.value) };
    case 'union': {
      const cases = schema.cases.map((each) => context.apart(node, each.kind, () => child(each)));
      const chosen = load(schema.column);
      const sorts = cases.map((each) => sortOf(each)!);
      const tag = sorts.reduce<Atom>((rest, sort, i) => m.select(m.eq(chosen, i), codeOf(sort), rest), 0);
      return { kind: 'union', cases: new Map(cases.map((each, i) => [sorts[i], each])), tag };
    }
    case 'unread':
      return { kind: 'opaque', why: UNREAD };
    case 'tuple':
      return { ...newTuple(context, regionFor('array'), schema.items.map(child), node), frozen };
    case 'record':
    case 'dictionary': {
      if (schema.kind === 'dictionary' && schema.isMap) {
        const { entries } = schema;
        const arrays = context.facts.at(`map ${entries.start}`, () =>
          childrenOf(entries.item).map((item) => ({ ...entries, item })),
        );
        return record(
          new Map([
            [KEYS, child(arrays[0])],
            [VALUES, child(arrays[1])],
          ]),
        );
      }
      const parts: [string, Schema][] = schema.kind === 'record' ? schema.fields : [[ENTRIES, schema.entries]];
      const fields = new Map(parts.map(([name, field]) => [name, context.apart(node, name, () => child(field))]));
      return record(fields);
    }
    case 'array': {
      const made = (): Region =>
        Object.assign(new Region('array'), { view: schema, inMemory: true, typed: typedArrayOf(schema) });
      const region = frozen ? regionOf(context, schema, made) : newRegion(context, node, 'array', typedArrayOf(schema));
      const start = index === 0 ? 0 : context.whole(load(schema.start));
      const length = context.whole(load(schema.length));
      if (region.view) return compound(region, { start, length, frozen: true });
      // It shares a variable with other arrays, so it must be copied into their buffers.
      const element = (i: Atom): Value => read(context, schema.item, m.add(start, i), node, frozen);
      return { ...tabulate(context, region, length, element, node), frozen };
    }
  }
}
