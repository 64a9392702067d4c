// Params such as `Record<string, number>`, whose keys are known only when a run starts.
// One is held as a record with a single hidden field: the array of its `[key, value]` pairs.
import type { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import { firstPassing } from './array-call.js';
import type { Context } from './context.js';
import { isPresent, toIndex, unwrapped } from './convert.js';
import { elementAt, lengthOf, readField } from './heap.js';
import { literalKey } from './members.js';
import { either } from './slots.js';
import { never, nothing, type Compound, type Value } from './values.js';

export const ENTRIES = '[[entries]]';

const isHidden = (name: string): boolean => /^\[\[(entries|class|#.*)\]\]$/.test(name);

/** The names of a record's own fields. */
export const fieldNames = (record: Compound): string[] =>
  [...record.region.find().fields.keys()].filter((name) => !isHidden(name));

/** As `fieldNames`, for a copy, which needs them all now. */
export function copiedNames(context: Context, record: Compound, node: ts.Node): string[] {
  if (record.region.find().fields.has(ENTRIES)) {
    context.refuse(node, 'a record with any number of keys cannot be copied; use Object.values or Object.entries');
  }
  return fieldNames(record);
}

export interface Entries {
  length: Atom;
  key(index: Atom): Value;
  value(index: Atom): Value;
}

/** Runs `use` where the record is a dictionary, and `otherwise` where it is not: one variable can hold either. */
export function withEntries(
  context: Context,
  record: Compound,
  node: ts.Node,
  use: (entries: Entries) => Value,
  otherwise: () => Value,
): Value {
  const field = readField(context, record, ENTRIES, node);
  const pairs = unwrapped(field);
  if (pairs.kind !== 'compound') return otherwise();
  const part = (index: Atom, position: number): Value => {
    const pair = elementAt(context, pairs, index, node);
    return pair.kind === 'compound' ? elementAt(context, pair, position, node) : never;
  };
  const key = (index: Atom): Value => {
    const stored = part(index, 0);
    return stored.kind === 'number' ? { kind: 'key', atom: stored.atom } : stored;
  };
  const entries = (): Value => use({ length: lengthOf(context, pairs), key, value: (index) => part(index, 1) });
  return either(context, node, isPresent(context, field), entries, otherwise);
}

/** The value under a key, or undefined. */
export function lookUpEntry(context: Context, entries: Entries, wanted: Value, node: ts.Node): Value {
  const { m } = context;
  const name = literalKey(context, wanted);
  const matches = (index: Atom): Atom => {
    const key = entries.key(index);
    if (key.kind === 'key') return m.eq(key.atom, name === undefined ? toIndex(context, wanted, node) : Number(name));
    if (key.kind !== 'string') return false;
    if (name !== undefined) return m.eq(key.atom, context.string(name).atom);
    if (wanted.kind === 'string') return m.eq(key.atom, wanted.atom);
    if (wanted.kind !== 'never') context.refuse(node, 'these keys are strings; type the record as Record<number, ...>');
    return false;
  };
  const found = firstPassing(context, entries.length, matches);
  return either(
    context,
    node,
    m.le(0, found),
    () => entries.value(found),
    () => nothing,
  );
}
