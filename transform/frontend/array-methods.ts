// The methods that read an array, each as the loop that it stands for.
import type { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import { Call, type Method } from './array-call.js';
import { CHANGING, pushAll } from './array-changes.js';
import { arrayOf, emptyArray, sliceOf, tabulateLike } from './array-making.js';
import type { Context } from './context.js';
import * as heap from './heap.js';
import { joinedText } from './operators.js';
import { variable } from './slots.js';
import { boolean, known, never, nothing, number, type Compound, type Value } from './values.js';

function reduce(call: Call, backwards: boolean): Value {
  const { context, node, args } = call;
  const index = (k: Atom): Atom => (backwards ? call.fromEnd(k) : k);
  const total = variable(context, node, 'total');
  if (args.length < 2) context.b.check(context.m.lt(0, call.length), 'reduce of an empty array needs a first value');
  total.write(args[1] ?? heap.assignedElementAt(context, call.array, index(0), node), node);
  call.each((k) => total.write(call.visit(index(k), total.read(node)), node), args.length < 2 ? 1 : 0);
  return total.read(node);
}

function flatten(call: Call, element: (index: Atom) => Value): Value {
  const { context, node } = call;
  const flat = emptyArray(context, node);
  call.each((i) => {
    const value = element(i);
    const isArray = value.kind === 'compound' && value.region.kind === 'array';
    pushAll(context, flat, [isArray ? { kind: 'spread', array: value } : value], node);
  });
  return flat;
}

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
  flat: (call, context) =>
    call.args.length
      ? context.refuse(call.node, 'flat() takes no depth here; call it once for each level')
      : flatten(call, (i) => call.at(i)),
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
  join: () => joinedText(['...']),
  values: (call) => call.array,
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

export function arrayMethod(context: Context, array: Compound, name: string, at: ts.Node): Value {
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
