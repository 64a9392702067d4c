// The ways to make a new array.
import { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import { callValue } from './calls.js';
import type { Context } from './context.js';
import { isPresent, present, toArray, toNumber } from './convert.js';
import { fieldNames, withEntries, type Entries } from './dictionaries.js';
import { generated } from './generators.js';
import {
  append,
  checkedLength,
  elementAt,
  initialise,
  lengthOf,
  newArray,
  newRegion,
  newTuple,
  readField,
  tabulate,
} from './heap.js';
import { isBuiltInObject } from './hidden.js';
import { mayBeInstance, readOwn } from './instances.js';
import { bare } from './syntax.js';
import { byCase } from './unions.js';
import { never, nothing, number, type Compound, type Value } from './values.js';

/** An array of the values, among which each spread stands for its elements. */
export function arrayOf(context: Context, elements: Value[], node: ts.Node, typed?: string): Compound {
  const { m, facts } = context;
  const region = newRegion(context, node, 'array', typed);
  context.locate(node);
  if (!typed && elements.every((element) => element.kind !== 'spread')) {
    facts.learn(region, 'extensible', true);
    if (region.inMemory) elements.forEach((_, i) => region.field(facts, String(i)));
    return newTuple(context, region, elements, node);
  }
  const lengths = elements.map((element) => (element.kind === 'spread' ? lengthOf(context, element.array) : 1));
  const array = newArray(context, region, lengths.reduce(m.add, 0));
  let offset: Atom = 0;
  elements.forEach((element, position) => {
    const put = (i: Atom, value: Value): void => initialise(context, array, m.add(offset, i), value, node);
    if (element.kind !== 'spread') put(0, element);
    else context.loop(0, lengths[position], (i) => put(i, elementAt(context, element.array, i, node)), { label: 'i' });
    offset = m.add(offset, lengths[position]);
  });
  return array;
}

/** A new array of the same type as `like`. */
export function tabulateLike(
  context: Context,
  like: Compound,
  length: Atom,
  element: (i: Atom) => Value,
  node: ts.Node,
): Compound {
  return tabulate(context, newRegion(context, node, 'array', like.region.find().typed), length, element, node);
}

/** `from` must not be negative, nor `to` past the end. */
export function sliceOf(context: Context, array: Compound, from: Atom, to: Atom, node: ts.Node): Compound {
  const { m } = context;
  const length = from === 0 ? to : m.max(m.sub(to, from), 0);
  return tabulateLike(context, array, length, (i) => elementAt(context, array, m.add(from, i), node), node);
}

export function emptyArray(context: Context, node: ts.Node, typed?: string): Compound {
  return newArray(context, newRegion(context, node, 'array', typed), 0);
}

/** An array with `entry(name, value)` for each field that a record has. */
export function fieldsOf(
  context: Context,
  record: Compound,
  node: ts.Node,
  entry: (name: Value, value: Value) => Value,
): Compound {
  if (mayBeInstance(record)) context.refuse(node, "an instance's fields have no sure order; name them one by one");
  const names = fieldNames(record);
  // JavaScript lists the names that look like indexes first, in order.
  const rank = (name: string): number => (/^(0|[1-9]\d*)$/.test(name) ? Number(name) : Number.MAX_SAFE_INTEGER);
  const array = emptyArray(context, node);
  for (const name of names.sort((a, b) => rank(a) - rank(b))) {
    const value = readOwn(context, record, name, node);
    const add = (): void => append(context, array, entry(context.string(name), present(context, value, node)), node);
    context.b.if(isPresent(context, value), add);
  }
  const addAll = ({ length, key, value }: Entries): Value => {
    context.loop(0, length, (i) => append(context, array, entry(key(i), value(i)), node));
    return never;
  };
  withEntries(context, record, node, addAll, () => never);
  return array;
}

export const keysOf = (context: Context, record: Compound, node: ts.Node): Compound =>
  fieldsOf(context, record, node, (name) => name);

/** `Array.from` and `Float64Array.from`. */
export function arrayFrom(context: Context, [given = nothing, map]: Value[], node: ts.Node, typed?: string): Value {
  const held = present(context, given, node);
  const source = generated(context, held, node) ?? held;
  const isLength = source.kind === 'compound' && source.region.kind === 'record' && !isBuiltInObject(source);
  const array = isLength ? undefined : toArray(context, source, node);
  if (!isLength && !array) return never;
  const length = isLength
    ? checkedLength(context, context.m.max(toNumber(context, readField(context, source, 'length', node), node), 0))
    : lengthOf(context, array!);
  const element = (i: Atom): Value => {
    const value = array ? elementAt(context, array, i, node) : nothing;
    return map ? callValue(context, map, [value, number(i)], node) : value;
  };
  return tabulate(context, newRegion(context, node, 'array', typed), length, element, node);
}

/** `new Array(...)` and `new Float64Array(...)`. */
export function constructArray(context: Context, args: Value[], node: ts.Node, typed?: string): Value {
  const first = args.length === 1 ? present(context, args[0], node) : undefined;
  if (first?.kind === 'never') return never;
  if (first?.kind === 'union')
    return byCase(context, first, node, (each) => constructArray(context, [each], node, typed));
  if (first?.kind !== 'number') {
    if (!typed) return arrayOf(context, args, node);
    if (args.length > 1) return context.refuse(node, 'a typed array cannot share a buffer; use subarray() instead');
    return first ? arrayFrom(context, [first], node, typed) : emptyArray(context, node, typed);
  }
  const region = newRegion(context, node, 'array', typed);
  const length = checkedLength(context, first.atom);
  if (isFilledAtOnce(node)) return newArray(context, region, length);
  if (!typed) context.facts.learn(region, 'holey', true);
  return tabulate(context, region, length, () => (typed ? number(0) : nothing), node);
}

/** `new Array(n).fill(x)` never has an empty element. */
function isFilledAtOnce(node: ts.Node): boolean {
  const call = ts.findAncestor(node.parent, ts.isCallExpression);
  if (!call || call.arguments.length !== 1 || !ts.isPropertyAccessExpression(call.expression)) return false;
  return call.expression.name.text === 'fill' && bare(call.expression.expression) === node;
}
