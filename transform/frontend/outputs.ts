// Lowers what a model returns, where that is an array or a record: see runtime/model/outputs.ts.
import type { ts } from 'ts-morph';
import type { Atom, Name } from '../../runtime/ir/ir.js';
import { COUNT, LAYOUT, OUTPUTS, WEIGHTS, type OutputSchema } from '../../runtime/model/outputs.js';
import type { Context } from './context.js';
import { isPresent, toNumber } from './convert.js';
import { ENTRIES, fieldNames, withEntries, type Entries } from './dictionaries.js';
import { elementAt, lengthOf } from './heap.js';
import { holds, isBuiltInObject, OBJECT } from './hidden.js';
import { readOwn } from './instances.js';
import type { Region } from './shapes.js';
import { describe, never, number, type Compound, type Value } from './values.js';

const NUMBER: OutputSchema = { kind: 'number' };
const CURES: Partial<Record<Value['kind'], string>> = {
  boolean: 'write x ? 1 : 0 for its probability',
  compound: 'return a plain record, as Object.fromEntries makes of a Map',
};

class OutputWriter {
  /** How many outputs, and how many entries of the layout, have been passed. */
  private readonly stored: Name;
  private readonly read: Name;
  private readonly open: Region[] = [];

  constructor(
    private readonly context: Context,
    private readonly node: ts.Node,
  ) {
    [this.stored, this.read] = [context.b.cell(0, 'output'), context.b.cell(0, 'layout')];
  }

  private advance(cell: Name, by: Atom = 1): Atom {
    const { b, m } = this.context;
    const before = b.get(cell);
    b.set(cell, m.add(before, by));
    return before;
  }

  /** Gives the layout's own copy of a number that must be the same on every path, as no draw bears on that copy. */
  private steady(actual: Atom, what: string, name: string): Atom {
    const { b, m } = this.context;
    this.context.locate(this.node);
    const expected = b.load(LAYOUT, this.advance(this.read));
    b.check(
      m.eq(actual, expected),
      `${name ? `output '${name}'` : 'the result'} ${what} on every path; return the same outputs always, with 0 where there is nothing`,
    );
    return expected;
  }

  private refuse(name: string, what: string, cure = 'leave it out of the result'): OutputSchema {
    const subject = name ? `output '${name}' is` : 'this returns';
    this.context.refuse(this.node, `${subject} ${what}, but a model returns numbers, in arrays and records; ${cure}`);
    return NUMBER;
  }

  write(value: Value, name: string): OutputSchema {
    const { context } = this;
    const { b, m } = context;
    if (value.kind === 'never') return NUMBER;
    if (value.kind === 'number') return (b.store(OUTPUTS, this.advance(this.stored), value.atom), NUMBER);
    // What a package without types gives is taken for a number.
    if (value.kind === 'union' || holds(value, OBJECT))
      return this.write(number(toNumber(context, value, this.node)), name);
    if (value.kind === 'maybe') {
      const presence = this.steady(m.select(isPresent(context, value), 1, 0), 'must be defined, or not,', name);
      const schema: OutputSchema = { kind: 'optional' };
      if (value.value.kind !== 'never') b.if(m.eq(presence, 1), () => (schema.value = this.write(value.value, name)));
      return schema;
    }
    if (value.kind !== 'compound') return this.refuse(name, describe(value), CURES[value.kind]);
    if (isBuiltInObject(value)) return this.refuse(name, 'a Map, a Set, a Date or the like', CURES.compound);
    const region = value.region.find();
    if (this.open.includes(region)) return this.refuse(name, 'of a type that holds itself', 'flatten it into an array');
    this.open.push(region);
    const schema = region.kind === 'array' ? this.writeArray(value, name) : this.writeRecord(value, name);
    this.open.pop();
    return schema;
  }

  private writeArray(array: Compound, name: string): OutputSchema {
    const { context, node } = this;
    const region = array.region.find();
    if (!region.inMemory && !region.view) {
      const item = (i: number): OutputSchema => this.write(elementAt(context, array, i, node), `${name}[${i}]`);
      return { kind: 'tuple', items: Array.from({ length: region.fields.size }, (_, i) => item(i)) };
    }
    const length = this.steady(lengthOf(context, array), 'must have the same length', name);
    const first = context.b.get(this.stored);
    let [item, isFlat] = [NUMBER, false];
    context.loop(0, length, (i) => {
      const element = elementAt(context, array, i, node);
      // An index that needs no counter is cheaper.
      if (element.kind === 'number') context.b.store(OUTPUTS, context.m.add(first, i), element.atom);
      else item = this.write(element, `${name}[]`);
      isFlat = element.kind === 'number';
    });
    if (isFlat) this.advance(this.stored, length);
    return { kind: 'array', item };
  }

  private writeRecord(record: Compound, name: string): OutputSchema {
    const { context, node } = this;
    const within = (key: string): string => (name ? `${name}.${key}` : key);
    const schema: OutputSchema = {
      kind: 'record',
      fields: fieldNames(record).map((key) => [key, this.write(readOwn(context, record, key, node), within(key))]),
    };
    if (!holds(record, ENTRIES)) return schema;
    const sameKeys = (actual: Atom): Atom => this.steady(actual, 'must have the same keys', name);
    const writeEntries = (entries: Entries): Value => {
      context.loop(0, sameKeys(entries.length), (i) => {
        const key = entries.key(i);
        if ('atom' in key) sameKeys(key.atom);
        schema.entries = { isNumeric: key.kind === 'key', value: this.write(entries.value(i), within('*')) };
      });
      return never;
    };
    schema.entries = { isNumeric: false, value: NUMBER };
    withEntries(context, record, node, writeEntries, () => (sameKeys(0), never));
    return schema;
  }
}

/** Stores the outputs, and gives their weighted sum. */
export function lowerOutputs(context: Context, value: Value, node: ts.Node): { result: Atom; outputs: OutputSchema } {
  const { b, m } = context;
  context.locate(node);
  Object.assign(b.buffers, { [OUTPUTS]: 'local', [WEIGHTS]: 'input', [COUNT]: 'input', [LAYOUT]: 'input' });
  const count = b.load(COUNT, 0, 'outputs');
  b.reserve(OUTPUTS, count);
  const outputs = new OutputWriter(context, node).write(value, '');
  const total = b.cell(0, 'weighted');
  b.loop(0, count, (i) => b.addTo(total, m.scale(b.load(WEIGHTS, i), b.load(OUTPUTS, i))));
  return { result: b.get(total), outputs };
}
