// Records such as `Record<string, number>`, whose keys are known only when a run starts.
// Beside any fields that the source names, one has a hidden field: the array of its other `[key, value]` pairs.
import type { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import { firstPassing } from './array-call.js';
import { arrayOf, emptyArray } from './array-making.js';
import { removeAt } from './collections.js';
import type { Context } from './context.js';
import { equals, isDefined, isPresent, misuse, toNumber, unwrapped } from './convert.js';
import { append, elementAt, initialise, lengthOf, mayChange, readField, writeField } from './heap.js';
import { isBuiltInObject } from './hidden.js';
import { joinedText } from './host/members.js';
import { getterName, readOwn } from './instances.js';
import { literalKey, writeMember } from './members.js';
import { either } from './slots.js';
import { never, nothing, number, type Compound, type Value } from './values.js';

export const ENTRIES = '[[entries]]';

const isHidden = (name: string): boolean => /^\[\[.*\]\]$/.test(name);

/** The names of a record's own fields. */
export const fieldNames = (record: Compound): string[] => [
  ...new Set(
    [...record.region.find().fields.keys()].flatMap((name) => (isHidden(name) ? (getterName(name) ?? []) : name)),
  ),
];

export interface Entries {
  pairs: Compound;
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
  const entries = (): Value => use({ pairs, length: lengthOf(context, pairs), key, value: (index) => part(index, 1) });
  return either(context, node, isPresent(context, field), entries, otherwise);
}

/** Where a key is among the entries, or -1. */
function indexOf(context: Context, entries: Entries, wanted: Value, node: ts.Node): Atom {
  const { m } = context;
  const name = literalKey(context, wanted);
  const matches = (index: Atom): Atom => {
    const key = entries.key(index);
    if (key.kind === 'key') return m.eq(key.atom, name === undefined ? toNumber(context, wanted, node) : Number(name));
    return (
      key.kind === 'string' &&
      equals(context, key, wanted.kind === 'string' ? wanted : joinedText(context, [wanted], node), node)
    );
  };
  return firstPassing(context, entries.length, matches);
}

/** The value under a key, or undefined. */
export function lookUpEntry(context: Context, entries: Entries, wanted: Value, node: ts.Node): Value {
  const found = indexOf(context, entries, wanted, node);
  return either(
    context,
    node,
    context.m.le(0, found),
    () => entries.value(found),
    () => nothing,
  );
}

/** Sets the value under a key that names no field. With no value, it deletes the key. */
export function putEntry(
  context: Context,
  record: Compound,
  key: Value,
  value: Value | undefined,
  node: ts.Node,
): void {
  const { b, m } = context;
  if (!mayChange(context, record, node)) return;
  const isNew = m.not(isPresent(context, readField(context, record, ENTRIES, node)));
  if (!value && isNew === true) return;
  context.apart(node, 'entries', () =>
    b.if(isNew, () => writeField(context, record, ENTRIES, emptyArray(context, node), node)),
  );
  const put = (entries: Entries): Value => {
    const { pairs } = entries;
    const found = indexOf(context, entries, key, node);
    if (!value) return (b.if(m.le(0, found), () => removeAt(context, pairs, found, node)), never);
    const pair = arrayOf(context, [key.kind === 'key' ? number(key.atom) : key, value], node);
    b.if(
      m.le(0, found),
      () => initialise(context, pairs, found, pair, node),
      () => insert(context, entries, key, pair, node),
    );
    return never;
  };
  withEntries(context, record, node, put, () => never);
}

/** JavaScript lists the keys that are indexes first, in order, and the others as they came. */
function insert(
  context: Context,
  { pairs, length, key: keyAt }: Entries,
  key: Value,
  pair: Value,
  node: ts.Node,
): void {
  const { b, m } = context;
  append(context, pairs, pair, node);
  if (key.kind !== 'number' && key.kind !== 'key') return;
  const isIndex = (atom: Atom): Atom => m.inBounds(atom, 2 ** 32 - 1);
  const going = b.cell(isIndex(key.atom), 'going');
  const sink = (k: Atom): void => {
    const upper = m.sub(length, k);
    const lower = m.sub(upper, 1);
    const other = toNumber(context, keyAt(lower), node);
    const swap = (): void => {
      initialise(context, pairs, upper, elementAt(context, pairs, lower, node), node);
      initialise(context, pairs, lower, pair, node);
    };
    b.if(m.and(isIndex(other), m.lt(other, key.atom)), () => b.set(going, false), swap);
  };
  context.loop(0, length, sink, { while: going });
}

/** As `Object.assign(target, source)`. */
export function copyFields(context: Context, target: Value, source: Value, node: ts.Node, but: string[] = []): void {
  const { b, m } = context;
  const record = unwrapped(source);
  if (record.kind !== 'compound' || record.region.kind !== 'record' || isBuiltInObject(record))
    return void misuse(context, record, node, 'a record');
  const copyEntries = ({ length, key, value }: Entries): Value => {
    context.loop(0, length, (i) => {
      const isLeft = but.reduce<Atom>(
        (any, name) => m.or(any, equals(context, key(i), context.string(name), node)),
        false,
      );
      b.if(m.not(isLeft), () => writeMember(context, target, key(i), value(i), node));
    });
    return never;
  };
  b.if(isPresent(context, source), () => {
    for (const name of fieldNames(record).filter((each) => !but.includes(each))) {
      const field = readOwn(context, record, name, node);
      b.if(isDefined(context, field), () => writeMember(context, target, name, field, node));
    }
    withEntries(context, record, node, copyEntries, () => never);
  });
}
