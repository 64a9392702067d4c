// `a.b` and `a[b]`, read and written.
import type { ts } from 'ts-morph';
import { arrayMethod } from './array-methods.js';
import { hasOwnProperty } from './builtins.js';
import { callValue } from './calls.js';
import { collectionMember } from './collections.js';
import type { Context } from './context.js';
import { misuse, present, toKey, toNumber, isDefined } from './convert.js';
import { fieldNames, ENTRIES, lookUpEntry, putEntry, withEntries, type Entries } from './dictionaries.js';
import { calledOn, functionMethod } from './functions.js';
import { elementAt, lengthOf, mayChange, readElement, shorten, writeElement } from './heap.js';
import { holds, isBuiltInObject, KEYS, OBJECT, TIME } from './hidden.js';
import { hostMember, joinedText, STATEFUL } from './host/members.js';
import { classOf, mayBeInstance, readProperty, writeProperty } from './instances.js';
import { MODULE_STATE } from './module-state.js';
import { either } from './slots.js';
import { byCase } from './unions.js';
import { never, nothing, number, type Choice, type Compound, type Known, type Value } from './values.js';

/** Runs `use` on whichever of the options the path has chosen. */
export function dispatch(
  context: Context,
  choice: Choice,
  node: ts.Node,
  use: (option: Known) => Value,
  from = 0,
): Value {
  const option = choice.options[from];
  if (option.isUnborn) context.unbornUses.push({ key: option.key, node });
  const first = (): Value => (option.isUnborn ? never : use(option));
  if (from === choice.options.length - 1) return first();
  return either(context, node, context.m.eq(choice.tag, from), first, () =>
    dispatch(context, choice, node, use, from + 1),
  );
}

/** The name that a key stands for, if that is known now. */
export function literalKey(context: Context, key: Value): string | undefined {
  if (!('atom' in key) || typeof key.atom !== 'number') return undefined;
  return key.kind === 'string' ? context.strings[key.atom] : String(key.atom);
}

/** Runs `use` on the field of a record that a key names at run time, or `otherwise` where it names none. */
function onField(
  context: Context,
  record: Compound,
  key: Value,
  node: ts.Node,
  use: (name: string) => Value,
  otherwise: () => Value,
): Value {
  if (!('atom' in key) || key.kind === 'boolean') return misuse(context, key, node, 'a key');
  if (mayBeInstance(record))
    return context.refuse(node, "an instance's member must be named when compiling; use a record for a table");
  const test = ([name, ...rest]: string[]): Value => {
    if (name === undefined) return otherwise();
    const matches = context.m.eq(key.atom, key.kind === 'string' ? context.string(name).atom : Number(name));
    return either(
      context,
      node,
      matches,
      () => use(name),
      () => test(rest),
    );
  };
  return test(fieldNames(record).filter((name) => key.kind === 'string' || String(Number(name)) === name));
}

/** A record's field, or else its entry. */
function readKey(context: Context, record: Compound, key: Value | string, node: ts.Node): Value {
  const name = typeof key === 'string' ? key : literalKey(context, key);
  const field = (chosen: string): Value => readProperty(context, record, chosen, node);
  const named = name === undefined ? onField(context, record, key as Value, node, field, () => nothing) : field(name);
  if (!holds(record, ENTRIES)) return named;
  const entry = (entries: Entries): Value =>
    lookUpEntry(context, entries, typeof key === 'string' ? context.string(key) : key, node);
  const otherwise = (): Value => withEntries(context, record, node, entry, () => nothing);
  return either(context, node, isDefined(context, named), () => named, otherwise);
}

/** With no value, it deletes the key. */
function writeKey(
  context: Context,
  record: Compound,
  key: Value | string,
  value: Value | undefined,
  node: ts.Node,
): void {
  const name = typeof key === 'string' ? key : literalKey(context, key);
  const field = (chosen: string): Value => (writeProperty(context, record, chosen, value ?? nothing, node), never);
  const entry = (): Value => (
    putEntry(context, record, typeof key === 'string' ? context.string(key) : key, value, node),
    never
  );
  if (name === undefined) onField(context, record, key as Value, node, field, entry);
  // Entries keep the order in which they came, so a table that has any takes no new field.
  else if (holds(record, ENTRIES) && !holds(record, name)) entry();
  else field(name);
}

export function deleteMember(context: Context, given: Value, key: Value | string, node: ts.Node): void {
  const owner = present(context, given, node);
  if (owner.kind !== 'compound' || owner.region.kind !== 'record' || isBuiltInObject(owner))
    return void misuse(context, owner, node, 'a record');
  writeKey(context, owner, typeof key === 'string' ? key : toKey(context, key, node), undefined, node);
}

/** `lenient` reads past an array's end as undefined, for `xs[i] ?? 0`; elsewhere that fails the path. */
export function readMember(
  context: Context,
  given: Value,
  givenKey: Value | string,
  node: ts.Node,
  lenient = false,
): Value {
  const owner = present(context, given, node);
  const key = typeof givenKey === 'string' ? never : present(context, givenKey, node);
  const name = typeof givenKey === 'string' ? givenKey : literalKey(context, key);
  context.locate(node);
  if (owner.kind === 'union')
    return byCase(context, owner, node, (each) => readMember(context, each, givenKey, node, lenient));
  if (owner.kind === 'opaque' && owner.text) return { ...owner, isOf: undefined };
  if (owner.kind === 'number' && name !== undefined && !(name in Number.prototype)) return nothing;
  if (owner.kind === 'known') {
    const memberOf = (option: Known): Value | undefined =>
      name === undefined ? undefined : (option.member?.(name, node) ?? functionMethod(context, option, name, node));
    return dispatch(
      context,
      owner,
      node,
      (option) =>
        memberOf(option) ??
        context.refuse(node, `this member of ${option.name} cannot be compiled; call the function by its name`),
    );
  }
  if (owner.kind === 'string' || owner.kind === 'number' || holds(owner, TIME) || holds(owner, OBJECT))
    return hostMember(
      context,
      owner,
      key.kind === 'string' || typeof givenKey === 'string' ? (name ?? key) : key,
      node,
    );
  if (owner.kind === 'key') return readMember(context, joinedText(context, [owner], node), givenKey, node);
  if (owner.kind !== 'compound') return misuse(context, owner, node, 'an array or a record');
  if (holds(owner, KEYS) && name !== undefined) return collectionMember(context, owner, name, node);
  if (name === 'hasOwnProperty') return hasOwnProperty(context, node, owner);
  if (owner.region.kind === 'record')
    return readKey(context, owner, typeof givenKey === 'string' ? givenKey : toKey(context, key, node), node);
  if (name === 'length') return number(lengthOf(context, owner));
  if (name !== undefined && key.kind !== 'number' && key.kind !== 'key') return arrayMethod(context, owner, name, node);
  const index = toNumber(context, key, node);
  if (!lenient) return readElement(context, owner, index, node);
  context.counts.push([index]);
  const exists = context.m.inBounds(index, lengthOf(context, owner));
  return either(
    context,
    node,
    exists,
    () => elementAt(context, owner, index, node),
    () => nothing,
  );
}

export function writeMember(
  context: Context,
  given: Value,
  givenKey: Value | string,
  value: Value,
  node: ts.Node,
): void {
  const { b, m } = context;
  const owner = present(context, given, node);
  const key = typeof givenKey === 'string' ? never : present(context, givenKey, node);
  const name = typeof givenKey === 'string' ? givenKey : literalKey(context, key);
  context.locate(node);
  if (owner.kind === 'known' && owner.options[0].name === 'super')
    return void context.refuse(
      node,
      "a member of 'super' cannot be assigned to; assign to that of 'this', or call a method",
    );
  if (owner.kind === 'union')
    return void byCase(context, owner, node, (each) => (writeMember(context, each, givenKey, value, node), never));
  if (classOf(owner)) {
    const setter = name === undefined ? undefined : classOf(owner)!.findStatic(name)?.set;
    return void (setter
      ? callValue(context, calledOn(setter, owner), [value], node)
      : context.refuse(node, MODULE_STATE));
  }
  if (owner.kind !== 'compound') return void misuse(context, owner, node, 'an array or a record');
  if (isBuiltInObject(owner)) return void context.refuse(node, STATEFUL);
  if (owner.region.kind === 'record')
    return writeKey(context, owner, typeof givenKey === 'string' ? givenKey : toKey(context, key, node), value, node);
  if (typeof givenKey !== 'string') return writeElement(context, owner, toNumber(context, key, node), value, node);
  if (name !== 'length')
    return void context.refuse(node, 'an array cannot be given a field; use a record that holds both');
  if (!mayChange(context, owner, node)) return;
  const length = toNumber(context, value, node);
  b.check(m.inBounds(length, m.add(lengthOf(context, owner), 1)), 'setting length can only shorten an array; use push');
  shorten(context, owner, length);
}
