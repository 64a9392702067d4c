// The methods that read an array, each as the loop that it stands for.
import type { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import { Call, type Method } from './array-call.js';
import { CHANGING } from './array-changes.js';
import { arrayOf, emptyArray, sliceOf, tabulateLike } from './array-making.js';
import type { Context } from './context.js';
import { isPresent, unwrapped } from './convert.js';
import { ITERATOR } from './generators.js';
import * as heap from './heap.js';
import { hostOperator } from './host/members.js';
import { either, variable } from './slots.js';
import { byCase } from './unions.js';
import { boolean, known, never, nothing, number, type Compound, type Value } from './values.js';

function reduce(call: Call, backwards: boolean): Value {
  const { context, node, args } = call;
  const index = (k: Atom): Atom => (backwards ? call.fromEnd(k) : k);
  const { inMemory, fields } = call.array.region.find();
  if (!inMemory && [...fields.values()].some(({ kind }) => kind === 'known')) {
    // Functions that are composed one by one make a new closure at each step, which no loop can hold.
    const indexes = Array.from(fields.keys(), (_, k) => index(k));
    return indexes.reduce((total, i) => call.visit(i, total), args[1] ?? call.at(indexes.shift()!));
  }
  const total = variable(context, node, 'total');
  if (args.length < 2) context.b.check(context.m.lt(0, call.length), 'reduce of an empty array needs a first value');
  total.write(args[1] ?? heap.assignedElementAt(context, call.array, index(0), node), node);
  call.each((k) => total.write(call.visit(index(k), total.read(node)), node), args.length < 2 ? 1 : 0);
  return total.read(node);
}

/** Appends the value, or its elements if it is an array, and so on to the given depth. */
function appendFlat(context: Context, flat: Compound, value: Value, depth: number, node: ts.Node): void {
  const add = (each: Value): Value => {
    if (depth < 1 || each.kind !== 'compound' || each.region.kind !== 'array' || each.region.find().typed)
      heap.append(context, flat, each, node);
    else
      context.loop(0, heap.lengthOf(context, each), (i) =>
        appendFlat(context, flat, heap.elementAt(context, each, i, node), depth - 1, node),
      );
    return never;
  };
  const given = (): Value => byCase(context, unwrapped(value), node, add);
  either(context, node, isPresent(context, value), given, () => add({ ...value, value: never } as Value));
}

function flatten(call: Call, element: (index: Atom) => Value, depth = 1): Value {
  const { context, node } = call;
  const flat = emptyArray(context, node);
  call.each((i) => appendFlat(context, flat, element(i), depth, node));
  return flat;
}

const DEEPEST_FLAT = 8;

const READING: Record<string, Method> = {
  at: (call) => call.maybeAt(call.index(0)),
  with: (call, context) => {
    const [copy, index] = [call.onCopy(), call.index(0)];
    heap.checkIndex(context, index, call.length);
    copy.put(index, call.args[1] ?? nothing);
    return copy.array;
  },
  slice: (call, context) => sliceOf(context, call.array, call.position(0, 0), call.position(1, call.length), call.node),
  subarray: (call, context) => {
    const { m } = context;
    if (call.array.region.find().grows)
      return context.refuse(call.node, 'subarray() needs an array of fixed length; use slice()');
    const from = call.position(0, 0);
    return {
      ...call.array,
      start: m.add(call.array.start, from),
      length: m.max(m.sub(call.position(1, call.length), from), 0),
    };
  },
  concat: (call, context) => {
    if (call.args.some(({ kind }) => kind === 'union' || kind === 'maybe')) {
      const { array } = call.onCopy();
      for (const part of call.args) appendFlat(context, array, part, 1, call.node);
      return array;
    }
    const parts = [call.array, ...call.args].map((part): Value =>
      part.kind === 'compound' && part.region.kind === 'array' ? { kind: 'spread', array: part } : part,
    );
    return arrayOf(context, parts, call.node);
  },
  forEach: (call) => {
    call.each((i) => call.visit(i));
    return nothing;
  },
  map: (call, context) => tabulateLike(context, call.array, call.length, (i) => call.visit(i), call.node),
  filter: (call, context) => {
    const kept = emptyArray(context, call.node, call.array.region.find().typed);
    call.each((i) => {
      const element = call.at(i);
      context.b.if(call.passes(i), () => heap.append(context, kept, element, call.node));
    });
    return kept;
  },
  flat: (call, context) => {
    const [depth = number(1)] = call.args;
    if (depth.kind === 'number' && typeof depth.atom === 'number' && depth.atom <= DEEPEST_FLAT)
      return flatten(call, (i) => call.at(i), depth.atom);
    return context.refuse(call.node, `flat() takes a depth of up to ${DEEPEST_FLAT}, written as a number`);
  },
  flatMap: (call) => flatten(call, (i) => call.visit(i)),
  reduce: (call) => reduce(call, false),
  reduceRight: (call) => reduce(call, true),
  some: (call, { m }) =>
    boolean(
      m.le(
        0,
        call.search((i) => call.passes(i)),
      ),
    ),
  every: (call, { m }) =>
    boolean(
      m.lt(
        call.search((i) => m.not(call.passes(i))),
        0,
      ),
    ),
  findIndex: (call) => number(call.search((i) => call.passes(i))),
  findLastIndex: (call) => number(call.search((i) => call.passes(i), true)),
  find: (call) => call.maybeAt(call.search((i) => call.passes(i))),
  findLast: (call) => call.maybeAt(call.search((i) => call.passes(i), true)),
  indexOf: (call) => number(call.search((i) => call.matches(i), false, call.position(1, 0))),
  lastIndexOf: (call, { m }) => {
    const last = call.args[1] ? call.index(1) : call.length;
    return number(call.search((i) => m.and(m.le(i, last), call.matches(i)), true));
  },
  includes: (call, { m }) => {
    const isNaN = (value?: Value): Atom => value?.kind === 'number' && m.ne(value.atom, value.atom);
    const matches = (i: Atom): Atom => m.or(call.matches(i), m.and(isNaN(call.args[0]), isNaN(call.at(i))));
    return boolean(m.le(0, call.search(matches, false, call.position(1, 0))));
  },
  join: ({ array, args, node }, context) =>
    hostOperator(context, (all, ...rest) => `${all}.join(${rest})`, [array, ...args], 'string', node),
  values: (call) => call.array,
  // Only of an iterator that is made on the spot, as in `map.keys().next()`.
  next: (call, context) => {
    const { node } = call;
    if (!/\(\)\s*\.next\(\)$/.test(node.getText()))
      return context.refuse(node, 'an iterator cannot be stepped by hand; use for...of');
    const fields = { value: call.maybeAt(0), done: boolean(context.m.eq(call.length, 0)) };
    return heap.newRecord(context, heap.newRegion(context, node, 'record'), new Map(Object.entries(fields)), node);
  },
  keys: (call, context) =>
    heap.tabulate(context, heap.newRegion(context, call.node, 'array'), call.length, number, call.node),
  entries: (call, context) => {
    const entry = (i: Atom): Value => arrayOf(context, [number(i), call.at(i)], call.node);
    return heap.tabulate(context, heap.newRegion(context, call.node, 'array'), call.length, entry, call.node);
  },
  toSpliced: (call, context) => {
    const copy = call.onCopy();
    CHANGING.splice(copy, context);
    return copy.array;
  },
  toSorted: (call, context) => CHANGING.sort(call.onCopy(), context),
  toReversed: (call, context) => CHANGING.reverse(call.onCopy(), context),
};

export function arrayMethod(context: Context, array: Compound, wanted: string, at: ts.Node): Value {
  const name = wanted === ITERATOR ? 'values' : wanted;
  const changes = Object.hasOwn(CHANGING, name);
  if (!changes && !Object.hasOwn(READING, name)) {
    return context.refuse(at, `the array method '${name}' cannot be compiled; write a loop instead`);
  }
  return known({
    key: context.keyOf(at, 'method'),
    name,
    depth: () => Infinity,
    hasReceiver: true,
    variadic: name === 'push' || name === 'unshift',
    call: (args, node) => {
      if (changes && !heap.mayChange(context, array, node)) return never;
      return (changes ? CHANGING : READING)[name](new Call(context, array, args, node), context);
    },
  });
}
