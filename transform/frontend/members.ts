// `a.b` and `a[b]`, read and written.
import type { ts } from 'ts-morph';
import { arrayMethod } from './array-methods.js';
import type { Context } from './context.js';
import { misuse, present, toIndex, toNumber } from './convert.js';
import { fieldNames, lookUpEntry, withEntries, type Entries } from './dictionaries.js';
import { functionMethod } from './functions.js';
import { elementAt, lengthOf, mayChange, readElement, shorten, writeElement } from './heap.js';
import { classOf, mayBeInstance, readProperty, writeProperty } from './instances.js';
import { MODULE_STATE } from './modules.js';
import { joinedText } from './operators.js';
import { either } from './slots.js';
import { known, never, nothing, number, type Choice, type Compound, type Known, type Value } from './values.js';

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
  return test(fieldNames(record));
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
  // Every method of a number gives text, which can still go into the message of an error.
  if (owner.kind === 'number') {
    const key = context.keyOf(node, 'method');
    return known({ key, name: 'a method', depth: () => Infinity, call: () => joinedText([owner]) });
  }
  if (owner.kind !== 'compound') return misuse(context, owner, node, 'an array or a record');
  if (owner.region.kind === 'record') {
    const field = (chosen: string): Value => readProperty(context, owner, chosen, node);
    const entry = (entries: Entries): Value =>
      lookUpEntry(context, entries, typeof givenKey === 'string' ? context.string(givenKey) : key, node);
    return withEntries(context, owner, node, entry, () =>
      name === undefined ? onField(context, owner, key, node, field, () => nothing) : field(name),
    );
  }
  if (name === 'length') return number(lengthOf(context, owner));
  if (name !== undefined && key.kind !== 'number' && key.kind !== 'key') return arrayMethod(context, owner, name, node);
  const index = toIndex(context, key, node);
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
  if (classOf(owner)) return void context.refuse(node, MODULE_STATE);
  if (owner.kind !== 'compound') return void misuse(context, owner, node, 'an array or a record');
  if (owner.region.kind === 'record') {
    const field = (chosen: string): Value => {
      writeProperty(context, owner, chosen, value, node);
      return never;
    };
    const missing = (): Value => {
      if (mayChange(context, owner, node))
        b.check(false, 'the record has no field for this key; list it in the literal');
      return never;
    };
    return void (name === undefined ? onField(context, owner, key, node, field, missing) : field(name));
  }
  if (typeof givenKey !== 'string') return writeElement(context, owner, toIndex(context, key, node), value, node);
  if (name !== 'length')
    return void context.refuse(node, 'an array cannot be given a field; use a record that holds both');
  if (!mayChange(context, owner, node)) return;
  const length = toNumber(context, value, node);
  b.check(m.inBounds(length, m.add(lengthOf(context, owner), 1)), 'setting length can only shorten an array; use push');
  shorten(context, owner, length);
}
