// The globals that a model may use.
import type { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import { arityOf, primitives, type Primitive } from '../../runtime/ir/primitives.js';
import { arrayFrom, arrayOf, constructArray, fieldsOf } from './array-making.js';
import type { Context } from './context.js';
import { isDefined, isPresent, misuse, present, toIndex, toNumber, truthy, unwrapped } from './convert.js';
import { copiedNames } from './dictionaries.js';
import { elementAt, lengthOf, readField } from './heap.js';
import { mayBeInstance } from './instances.js';
import { writeMember } from './members.js';
import { hasField, joinedText } from './operators.js';
import { TYPED_ARRAYS } from './typed-arrays.js';
import { boolean, known, nothing, number, type Known, type Value } from './values.js';

export type Call = NonNullable<Known['call']>;

export const callable = (name: string, call: Call, more: Partial<Known> = {}): Value =>
  known({ key: name, name, call, ...more });

export function namespace(
  context: Context,
  name: string,
  members: (member: string) => Value | undefined,
  more: Partial<Known> = {},
): Value {
  const member = (wanted: string, node: ts.Node): Value =>
    members(wanted) ??
    context.refuse(
      node,
      `${name}.${wanted} cannot be differentiated; write it with loops, literals and Math functions`,
    );
  return known({ key: name, name, member, ...more });
}

export const lookUp = <T>(table: Record<string, T>, name: string): T | undefined =>
  Object.hasOwn(table, name) ? table[name] : undefined;

function constantOf(owner: object, name: string): Value | undefined {
  const value = lookUp(owner as Record<string, unknown>, name);
  return typeof value === 'number' ? number(value) : undefined;
}

/** Further arguments are ignored, as when `map` passes an index to `Math.abs`. */
export function primitive(context: Context, op: Primitive): Value {
  return callable(op, (args, node) => {
    const operands = Array.from({ length: arityOf(op) }, (_, i) => toNumber(context, args[i] ?? nothing, node));
    const result = context.b.op(op, operands);
    if (['floor', 'ceil', 'round', 'trunc'].includes(op) || primitives[op].signature.endsWith('i'))
      context.whole(result);
    return number(result);
  });
}

/** `Math.min`, `Math.max` or `Math.hypot` of any number of values. */
function folding(context: Context, op: Primitive, neutral: number): Value {
  const { b } = context;
  const combine = (total: Atom, value: Value, node: ts.Node): Atom => {
    const x = toNumber(context, value, node);
    return op === 'hypot' && total === 0 ? b.m.abs(x) : b.op(op, [total, x]);
  };
  const call: Call = (args, node) =>
    number(
      args.reduce<Atom>((total, arg) => {
        if (arg.kind !== 'spread') return combine(total, arg, node);
        const cell = b.cell(total, op);
        context.loop(0, lengthOf(context, arg.array), (i) =>
          b.set(cell, combine(b.get(cell), elementAt(context, arg.array, i, node), node)),
        );
        return b.get(cell);
      }, neutral),
    );
  return callable(op, call, { variadic: true });
}

function mathMember(context: Context, name: string): Value | undefined {
  if (name === 'random') {
    return {
      kind: 'opaque',
      why: 'Math.random cannot be repeated or differentiated; use rng.uniform() or rng.normal()',
    };
  }
  const neutral = lookUp({ min: Infinity, max: -Infinity, hypot: 0 }, name);
  if (neutral !== undefined) return folding(context, name as Primitive, neutral);
  return Object.hasOwn(Math, name) && Object.hasOwn(primitives, name)
    ? primitive(context, name as Primitive)
    : constantOf(Math, name);
}

function numberTest(context: Context, name: string): Value | undefined {
  const { m } = context;
  const isFinite = (x: Atom): Atom => m.eq(m.sub(x, x), 0);
  const isInteger = (x: Atom): Atom => m.eq(m.sub(x, m.floor(x)), 0);
  const isSafeInteger = (x: Atom): Atom => m.and(isInteger(x), m.le(m.abs(x), Number.MAX_SAFE_INTEGER));
  const test = lookUp({ isFinite, isInteger, isSafeInteger, isNaN: (x: Atom) => m.ne(x, x) }, name);
  if (!test) return undefined;
  return callable(name, ([value = nothing], node) =>
    boolean(m.and(isPresent(context, value), test(toNumber(context, unwrapped(value), node)))),
  );
}

function arrayType(context: Context, name: string): Value {
  const typed = name === 'Array' ? undefined : name;
  const construct: Call = (args, node) => constructArray(context, args, node, typed);
  const isArray = (value: Value): boolean =>
    value.kind === 'compound' && value.region.kind === 'array' && !value.region.find().typed;
  const members = {
    from: callable(`${name}.from`, (args, node) => arrayFrom(context, args, node, typed)),
    of: callable(`${name}.of`, (args, node) => arrayOf(context, args, node, typed), { variadic: true }),
    isArray: callable('isArray', ([value = nothing]) =>
      boolean(isArray(unwrapped(value)) && isPresent(context, value)),
    ),
  };
  return namespace(context, name, (member) => lookUp(members, member), { construct, call: construct });
}

function assignFields(context: Context, [target = nothing, ...sources]: Value[], node: ts.Node): Value {
  for (const source of sources) {
    const record = unwrapped(source);
    if (record.kind !== 'compound' || record.region.kind !== 'record') misuse(context, record, node, 'a record');
    else {
      const copy = (name: string): void => {
        const field = readField(context, record, name, node);
        context.b.if(isDefined(context, field), () => writeMember(context, target, name, field, node));
      };
      context.b.if(isPresent(context, source), () => copiedNames(context, record, node).forEach(copy));
    }
  }
  return target;
}

function objectMember(context: Context, name: string): Value | undefined {
  if (name === 'freeze') return callable('Object.freeze', ([value = nothing]) => value);
  if (name === 'assign') return callable('Object.assign', (args, node) => assignFields(context, args, node));
  if (name === 'hasOwn') {
    return callable('Object.hasOwn', ([given = nothing, key = nothing], node) => {
      const record = unwrapped(given);
      if (record.kind === 'compound' && mayBeInstance(record))
        return context.refuse(node, "Object.hasOwn cannot take an instance; use 'in'");
      return hasField(context, key, given, node);
    });
  }
  if (!['keys', 'values', 'entries'].includes(name)) return undefined;
  return callable(`Object.${name}`, ([given = nothing], node) => {
    const record = present(context, given, node);
    if (record.kind !== 'compound' || record.region.kind !== 'record') return misuse(context, record, node, 'a record');
    return fieldsOf(context, record, node, (key, value) =>
      name === 'keys' ? key : name === 'values' ? value : arrayOf(context, [key, value], node),
    );
  });
}

export function globalValue(context: Context, name: string): Value | undefined {
  if (name === 'undefined') return nothing;
  if (name === 'Infinity' || name === 'NaN') return number(Number(name));
  if (name === 'Math') return namespace(context, name, (member) => mathMember(context, member));
  if (name === 'Object') return namespace(context, name, (member) => objectMember(context, member));
  if (name === 'Array' || Object.hasOwn(TYPED_ARRAYS, name)) return arrayType(context, name);
  if (name === 'Boolean') return callable(name, ([value = nothing], node) => boolean(truthy(context, value, node)));
  if (name.endsWith('Error')) {
    const call: Call = (args) => joinedText(args.slice(0, 1));
    return callable(name, call, { construct: call });
  }
  if (name === 'String') return callable(name, (args) => joinedText(args));
  if (name === 'isFinite' || name === 'isNaN') return numberTest(context, name);
  if (name !== 'Number') return undefined;
  const call: Call = ([value = number(0)], node) => number(toIndex(context, value, node));
  return namespace(context, name, (member) => numberTest(context, member) ?? constantOf(Number, member), { call });
}
