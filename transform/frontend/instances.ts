// An instance of a class is a record with one hidden field, its class, which chooses the methods and accessors.
import type { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import { callValue } from './calls.js';
import type { Context } from './context.js';
import { isPresent, misuse, unwrapped } from './convert.js';
import { calledOn } from './functions.js';
import { readField, writeField } from './heap.js';
import { holds, KEYS, OBJECT, TIME, VALUES } from './hidden.js';
import { hostOperator } from './host/members.js';
import { dispatch } from './members.js';
import { either } from './slots.js';
import { byCase } from './unions.js';
import { boolean, never, nothing, UNDEFINED, type Class, type Compound, type Member, type Value } from './values.js';

export const CLASS = '[[class]]';

/** The hidden field that holds a getter of a literal. */
export const getterOf = (name: string): string => `[[get ${name}]]`;

const FROM_PARAMS = 'the class of a record in the params is not known; test a field that names its kind instead';

const HIDES_MEMBER = 'a method or a getter cannot be assigned to, nor share its name with a field; use another name';
const DECLARED_AGAIN = 'this field was set before its declaration, which may clear it; write declare before it';

export const classOf = (value: Value | undefined): Class | undefined =>
  value?.kind === 'known' && value.options.length === 1 ? value.options[0].class : undefined;

export const mayBeInstance = (record: Compound): boolean => record.region.find().fields.has(CLASS);

export const getterName = (field: string): string | undefined => /^\[\[get (.*)\]\]$/s.exec(field)?.[1];

/** A field of the record's own, which may be a getter of its literal. */
export function readOwn(context: Context, record: Compound, name: string, node: ts.Node): Value {
  const getter = readField(context, record, getterOf(name), node);
  const got = (): Value => callValue(context, calledOn(unwrapped(getter), record), [], node);
  return either(context, node, isPresent(context, getter), got, () => readField(context, record, name, node));
}

export function readFrom(context: Context, { value, get }: Member, self: Value, node: ts.Node): Value {
  return get ? callValue(context, calledOn(get, self), [], node) : (value ?? nothing);
}

/** Runs `use` on the class that a record's hidden field holds, or `otherwise` where it holds none. */
function byClass(
  context: Context,
  field: Value,
  node: ts.Node,
  use: (own: Class) => Value,
  otherwise: () => Value,
): Value {
  const classes = unwrapped(field);
  if (classes.kind !== 'known') return otherwise();
  const chosen = (): Value => dispatch(context, classes, node, (option) => use(option.class!));
  return either(context, node, isPresent(context, field), chosen, otherwise);
}

/** Runs `use` where the record's class has a method or accessor of this name, and `otherwise` where it has none. */
function withMember(
  context: Context,
  record: Compound,
  name: string,
  node: ts.Node,
  use: (member: Member) => Value,
  otherwise: () => Value,
): Value {
  const field = readField(context, record, CLASS, node);
  const classes = unwrapped(field);
  if (classes.kind === 'known' && classes.options.every((option) => option.class?.members.has(name) === false))
    return otherwise();
  const pick = ({ members }: Class): Value => (members.has(name) ? use(members.get(name)!) : otherwise());
  return byClass(context, field, node, pick, otherwise);
}

export function readProperty(context: Context, record: Compound, name: string, node: ts.Node): Value {
  if (name === 'constructor' && mayBeInstance(record)) return readField(context, record, CLASS, node);
  const own = (): Value => readOwn(context, record, name, node);
  return withMember(context, record, name, node, (member) => readFrom(context, member, record, node), own);
}

export function hasMethod(context: Context, record: Compound, name: string, node: ts.Node): boolean {
  const classes = unwrapped(readField(context, record, CLASS, node));
  return (
    holds(record, name) ||
    (classes.kind === 'known' && classes.options.some((option) => option.class?.members.has(name)))
  );
}

/** Calls one that takes no arguments. */
export const callMethod = (context: Context, record: Compound, name: string, node: ts.Node): Value =>
  callValue(context, calledOn(readProperty(context, record, name, node), record), [], node);

/** Where classes share a layout, the one that is at fault may never be the record's, so only a run can tell. */
function forbid(context: Context, record: Compound, message: string, node: ts.Node): Value {
  if (!record.region.find().merged) return context.refuse(node, message);
  context.b.check(false, message);
  return never;
}

export function writeProperty(context: Context, record: Compound, name: string, value: Value, node: ts.Node): void {
  const through = ({ set }: Member): Value => {
    if (!set) return forbid(context, record, HIDES_MEMBER, node);
    callValue(context, calledOn(set, record), [value], node);
    return never;
  };
  withMember(context, record, name, node, through, () => {
    writeField(context, record, name, value, node);
    return never;
  });
}

/** A field's declaration. What it does to an accessor, or to an earlier value, depends on the user's tsconfig. */
export function defineField(
  context: Context,
  self: Compound,
  name: string,
  value: Value | undefined,
  node: ts.Node,
): void {
  context.locate(node);
  const define = (): Value => {
    const earlier = readField(context, self, name, node);
    if (value) writeField(context, self, name, value, node);
    else if (earlier.kind === 'maybe') context.b.check(context.m.eq(earlier.presence, UNDEFINED), DECLARED_AGAIN);
    return never;
  };
  withMember(context, self, name, node, () => forbid(context, self, HIDES_MEMBER, node), define);
}

/** `has` tests for a hidden field. */
const BUILT_IN: Record<string, (context: Context, value: Value, has: (field: string) => Atom) => Atom> = {
  Date: (_context, _value, has) => has(TIME),
  Map: (_context, _value, has) => has(VALUES),
  Set: ({ m }, _value, has) => m.and(has(KEYS), m.not(has(VALUES))),
  Array: (_context, value) => value.kind === 'compound' && value.region.kind === 'array' && !value.region.find().typed,
};

export function isInstance(context: Context, given: Value, type: Value, node: ts.Node): Value {
  const { m } = context;
  const [wanted] = classOf(type)?.lineage ?? [];
  const record = unwrapped(given);
  if (type.kind === 'never' || given.kind === 'never') return never;
  if (record.kind === 'union') {
    const test = (): Value => byCase(context, record, node, (each) => isInstance(context, each, type, node));
    return either(context, node, isPresent(context, given), test, () => boolean(false));
  }
  const builtIn = type.kind === 'known' && type.options.length === 1 ? type.options[0] : undefined;
  if (builtIn?.name === 'Error' && record.kind === 'opaque' && record.text) return boolean(true);
  if (builtIn?.isError && record.kind === 'opaque' && record.isOf) return boolean(record.isOf(builtIn.name));
  if (builtIn?.isError && record.kind !== 'opaque' && !holds(record, OBJECT)) return boolean(false);
  if (holds(record, OBJECT))
    return hostOperator(context, (x, y) => `${x} instanceof ${y}`, [given, type], 'boolean', node);
  if (builtIn && Object.hasOwn(BUILT_IN, builtIn.name) && !wanted) {
    const has = (field: string): Atom =>
      record.kind === 'compound' && isPresent(context, readField(context, record, field, node));
    const test = (): Value => boolean(BUILT_IN[builtIn.name](context, record, has));
    return either(context, node, isPresent(context, given), test, () => boolean(false));
  }
  if (!wanted)
    return context.refuse(node, "'instanceof' needs a class that has source; test a field that names the kind instead");
  if (classOf(type)!.isMadeInLoop)
    return context.refuse(node, 'each pass of a loop makes this class anew; declare it outside');
  if (record.kind === 'opaque') return misuse(context, record, node, 'a record');
  if (record.kind !== 'compound' || record.region.kind !== 'record') return boolean(false);
  const classless = (): Value => {
    if (record.frozen === true && !mayBeInstance(record)) return context.refuse(node, FROM_PARAMS);
    context.b.check(m.not(record.frozen), FROM_PARAMS);
    return boolean(false);
  };
  const test = (): Value =>
    byClass(
      context,
      readField(context, record, CLASS, node),
      node,
      ({ lineage }) => boolean(lineage.includes(wanted)),
      classless,
    );
  return either(context, node, isPresent(context, given), test, () => boolean(false));
}
