// The globals that a model may use.
import type { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import { arityOf, primitives, type Primitive } from '../../runtime/ir/primitives.js';
import { arrayFrom, arrayOf, constructArray, fieldsOf } from './array-making.js';
import { collectionType, eachPair } from './collections.js';
import type { Context } from './context.js';
import { isPresent, misuse, present, toNumber, truthy, unwrapped } from './convert.js';
import { deepCopy } from './copies.js';
import { copyFields, fieldNames } from './dictionaries.js';
import { errorType } from './exceptions.js';
import { holding } from './functions.js';
import { ITERATOR } from './generators.js';
import { elementAt, lengthOf, newRecord, newRegion, readField } from './heap.js';
import { holds, OBJECT } from './hidden.js';
import { dateType, hostElements, hostName, hostOperator, joinedText } from './host/members.js';
import { CLASS, mayBeInstance } from './instances.js';
import { writeMember } from './members.js';
import { hasField } from './operators.js';
import { either } from './slots.js';
import { TYPED_ARRAYS } from './typed-arrays.js';
import { byCase } from './unions.js';
import { boolean, known, nothing, NULL, number, type Known, type Value } from './values.js';

export type Call = NonNullable<Known['call']>;

export const callable = (name: string, call: Call, more: Partial<Known> = {}): Value =>
  known({ key: name, name, call, ...more });

export function namespace(
  context: Context,
  name: string,
  members: (member: string, node: ts.Node) => Value | undefined,
  more: Partial<Known> = {},
): Value {
  const member = (wanted: string, node: ts.Node): Value =>
    members(wanted, node) ??
    context.refuse(
      node,
      name === 'rng'
        ? `rng has no '${wanted}'; draw with rng.normal(), rng.normal(mean, sd) or rng.uniform()`
        : `${name}.${wanted} cannot be differentiated; write it with loops, literals and Math functions`,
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

/** Those of `Number` are false for what is not a number, which the global ones convert. */
function numberTest(context: Context, name: string, converts = false): Value | undefined {
  const { m } = context;
  const isFinite = (x: Atom): Atom => m.eq(m.sub(x, x), 0);
  const isInteger = (x: Atom): Atom => m.eq(m.sub(x, m.floor(x)), 0);
  const isSafeInteger = (x: Atom): Atom => m.and(isInteger(x), m.le(m.abs(x), Number.MAX_SAFE_INTEGER));
  const test = lookUp({ isFinite, isInteger, isSafeInteger, isNaN: (x: Atom) => m.ne(x, x) }, name);
  if (!test) return undefined;
  return callable(converts ? name : `Number.${name}`, ([value = nothing], node) => {
    const passes = (each: Value): Value => {
      const isOther = !converts && !['number', 'never', 'opaque'].includes(each.kind) && !holds(each, OBJECT);
      return boolean(!isOther && test(toNumber(context, each, node)));
    };
    const absent = converts && value.kind === 'maybe' && m.select(m.eq(value.presence, NULL), test(0), test(NaN));
    const given = truthy(context, byCase(context, unwrapped(value), node, passes), node);
    return boolean(m.select(isPresent(context, value), given, absent));
  });
}

function arrayType(context: Context, name: string): Value {
  const typed = name === 'Array' ? undefined : name;
  const construct: Call = (args, node) => constructArray(context, args, node, typed);
  const isArray = (value: Value, node: ts.Node): Value =>
    holds(value, OBJECT)
      ? hostOperator(context, (x) => `Array.isArray(${x})`, [value], 'boolean', node)
      : value.kind === 'opaque'
        ? context.refuse(node, value.why)
        : boolean(value.kind === 'compound' && value.region.kind === 'array' && !value.region.find().typed);
  const members = {
    from: callable(`${name}.from`, (args, node) => arrayFrom(context, args, node, typed)),
    of: callable(`${name}.of`, (args, node) => arrayOf(context, args, node, typed), { variadic: true }),
    isArray: callable('isArray', ([value = nothing], node) => {
      const test = (): Value => byCase(context, unwrapped(value), node, (each) => isArray(each, node));
      return either(context, node, isPresent(context, value), test, () => boolean(false));
    }),
  };
  return namespace(context, name, (member) => lookUp(members, member), { construct, call: construct });
}

function assignFields(context: Context, [target = nothing, ...sources]: Value[], node: ts.Node): Value {
  for (const source of sources) copyFields(context, target, source, node);
  return target;
}

function hasOwn(context: Context, given: Value, key: Value, node: ts.Node): Value {
  const record = unwrapped(given);
  if (record.kind === 'compound' && mayBeInstance(record))
    return context.refuse(node, "Object.hasOwn cannot take an instance; use 'in'");
  return hasField(context, key, given, node);
}

export const hasOwnProperty = (context: Context, at: ts.Node, self: Value): Value =>
  holding(context, at, 'hasOwnProperty', [self], ([record], [key = nothing], node) =>
    hasOwn(context, record, key, node),
  );

/** An instance with no fields, which also stands for the prototype. */
function ofSameClass(context: Context, given: Value, node: ts.Node): Value {
  const model = present(context, given, node);
  if (!holds(model, CLASS)) return misuse(context, model, node, 'an instance');
  const fields = new Map([[CLASS, readField(context, model, CLASS, node)]]);
  return newRecord(context, newRegion(context, node, 'record'), fields, node);
}

function objectMember(context: Context, name: string): Value | undefined {
  if (name === 'freeze' || name === 'seal') return callable('Object.freeze', ([value = nothing]) => value);
  if (name === 'assign') return callable('Object.assign', (args, node) => assignFields(context, args, node));
  if (name === 'getPrototypeOf')
    return callable('Object.getPrototypeOf', ([given = nothing], node) => ofSameClass(context, given, node));
  if (name === 'create' || name === 'fromEntries') {
    return callable(`Object.${name}`, ([given = nothing], node) => {
      if (name === 'create' && holds(given, CLASS) && fieldNames(given).length === 0)
        return ofSameClass(context, given, node);
      const record = newRecord(context, newRegion(context, node, 'record'), new Map(), node);
      if (name === 'fromEntries')
        eachPair(context, given, node, (key, value) => writeMember(context, record, key, value, node));
      else if (unwrapped(given).kind !== 'never')
        return context.refuse(node, 'Object.create takes only null here; write a class');
      return record;
    });
  }
  if (name === 'hasOwn')
    return callable('Object.hasOwn', ([given = nothing, key = nothing], node) => hasOwn(context, given, key, node));
  if (name === 'prototype') {
    const method = namespace(context, 'hasOwnProperty', (member) =>
      member === 'call' ? objectMember(context, 'hasOwn') : undefined,
    );
    return namespace(context, 'Object.prototype', (member) => lookUp({ hasOwnProperty: method }, member));
  }
  if (!['keys', 'values', 'entries'].includes(name)) return undefined;
  return callable(`Object.${name}`, ([given = nothing], node) => {
    const record = present(context, given, node);
    if (holds(record, OBJECT))
      return hostElements(
        context,
        hostOperator(context, (all) => `Object.${name}(${all})`, [record], 'object', node),
        node,
      );
    if (record.kind !== 'compound' || record.region.kind !== 'record') return misuse(context, record, node, 'a record');
    return fieldsOf(context, record, node, (key, value) =>
      name === 'keys' ? key : name === 'values' ? value : arrayOf(context, [key, value], node),
    );
  });
}

/** JavaScript's own functions of their arguments alone, beyond those that are compiled. */
const HOST_GLOBALS = /^(parse(Int|Float)|JSON|Intl|process|RegExp|(en|de)codeURI(Component)?)$/;

export function globalValue(context: Context, at: ts.Identifier): Value | undefined {
  const name = at.text;
  const onHost = (member: string, node: ts.Node): Value =>
    hostName(context, `${name}.${member}`, `${name}.${member}`, node);
  // Output is no part of a price.
  if (name === 'console')
    return namespace(context, name, () => callable('console.log', () => nothing, { variadic: true }));
  if (name === 'Symbol')
    return namespace(context, name, (member) => (member === 'iterator' ? context.string(ITERATOR) : undefined));
  if (HOST_GLOBALS.test(name)) return hostName(context, name, name, at);
  if (name === 'Date') return dateType(context, at);
  if (/^(Weak)?(Map|Set)$/.test(name)) return collectionType(context, name);
  if (name === 'structuredClone') return callable(name, ([value = nothing], node) => deepCopy(context, value, node));
  if (name === 'undefined') return nothing;
  if (name === 'Infinity' || name === 'NaN') return number(Number(name));
  if (name === 'Math') return namespace(context, name, (member) => mathMember(context, member));
  if (name === 'Object') return namespace(context, name, (member) => objectMember(context, member));
  if (name === 'Array' || Object.hasOwn(TYPED_ARRAYS, name)) return arrayType(context, name);
  if (name === 'Boolean') return callable(name, ([value = nothing], node) => boolean(truthy(context, value, node)));
  if (name.endsWith('Error')) return errorType(name);
  if (name === 'String')
    return namespace(context, name, onHost, {
      host: name,
      call: (args, node) => joinedText(context, args.slice(0, 1), node),
    });
  if (name === 'isFinite' || name === 'isNaN') return numberTest(context, name, true);
  if (name !== 'Number') return undefined;
  const call: Call = ([value = number(0)], node) => {
    const absent = (): Value =>
      number(value.kind === 'maybe' ? context.m.select(context.m.eq(value.presence, NULL), 0, NaN) : NaN);
    return either(
      context,
      node,
      isPresent(context, value),
      () => number(toNumber(context, unwrapped(value), node)),
      absent,
    );
  };
  return namespace(
    context,
    name,
    (member, node) => numberTest(context, member) ?? constantOf(Number, member) ?? onHost(member, node),
    { call, host: name },
  );
}
