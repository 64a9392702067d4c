// The methods that change an array, each as the loop that it stands for.
import type { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import type { Call, Method } from './array-call.js';
import { arrayOf, sliceOf } from './array-making.js';
import { callValue } from './calls.js';
import type { Context } from './context.js';
import { toArray, toNumber, truthy, unwrapped } from './convert.js';
import * as heap from './heap.js';
import { applyBinary } from './operators.js';
import { never, nothing, number, type Compound, type Value } from './values.js';

export function pushAll(context: Context, array: Compound, values: Value[], node: ts.Node): void {
  const lengths = values.map((value) => (value.kind === 'spread' ? heap.lengthOf(context, value.array) : 1));
  values.forEach((value, position) => {
    if (value.kind !== 'spread') return heap.append(context, array, value, node);
    context.loop(0, lengths[position], (i) =>
      heap.append(context, array, heap.elementAt(context, value.array, i, node), node),
    );
  });
}

/** Replaces `count` elements at `start` by the values, and gives those it removed. */
function splice(call: Call, start: Atom, count: Atom, values: Value[]): Compound {
  const { context, array, node } = call;
  const end = context.m.add(start, count);
  const removed = sliceOf(context, array, start, end, node);
  const tail = sliceOf(context, array, end, call.length, node);
  const added: Value[] = values.length ? [{ kind: 'spread', array: arrayOf(context, values, node) }] : [];
  heap.shorten(context, array, start);
  pushAll(context, array, [...added, { kind: 'spread', array: tail }], node);
  return removed;
}

/** An insertion sort, which is stable, as JavaScript's is. */
function sort(call: Call, context: Context): Value {
  const { b, m } = context;
  const { node, array } = call;
  const [compare] = call.args;
  const isBefore = (x: Value, y: Value): Atom => {
    const isText = ['string', 'never'].includes(unwrapped(x).kind);
    if (!isText && !array.region.find().typed)
      context.refuse(node, 'sort() without a comparison sorts numbers as text; write sort((a, b) => a - b)');
    return truthy(context, applyBinary(context, '<', x, y, node), node);
  };
  // The later element goes first, as in V8, so that a comparison which never gives zero still settles ties alike.
  const isAfter = (x: Value, y: Value): Atom =>
    compare ? m.lt(toNumber(context, callValue(context, compare, [y, x], node), node), 0) : isBefore(y, x);
  call.each((i) => {
    const going = b.cell(true, 'going');
    const sink = (k: Atom): void => {
      const upper = m.sub(i, k);
      const lower = m.sub(upper, 1);
      const [x, y] = [call.at(lower), call.at(upper)];
      const swap = (): void => {
        call.put(lower, y);
        call.put(upper, x);
      };
      b.if(isAfter(x, y), swap, () => b.set(going, false));
    };
    context.loop(0, i, sink, { while: going });
  });
  return array;
}

export const CHANGING: Record<string, Method> = {
  push: (call, context) => {
    pushAll(context, call.array, call.args, call.node);
    return number(heap.lengthOf(context, call.array));
  },
  unshift: (call, context) => {
    splice(call, 0, 0, call.args);
    return number(heap.lengthOf(context, call.array));
  },
  copyWithin: (call, context) => {
    const target = call.position(0, 0);
    const source = sliceOf(context, call.array, call.position(1, 0), call.position(2, call.length), call.node);
    const count = context.m.min(heap.lengthOf(context, source), context.m.sub(call.length, target));
    call.each((i) => call.put(context.m.add(target, i), heap.elementAt(context, source, i, call.node)), 0, count);
    return call.array;
  },
  pop: (call, context) => {
    const last = call.maybeAt(call.fromEnd(0));
    heap.shorten(context, call.array, context.m.max(call.fromEnd(0), 0));
    return last;
  },
  shift: (call, context) => {
    const first = call.maybeAt(0);
    const length = context.m.max(call.fromEnd(0), 0);
    call.each((i) => call.put(i, call.at(context.m.add(i, 1))), 0, length);
    heap.shorten(context, call.array, length);
    return first;
  },
  splice: (call, { m }) => {
    const start = call.position(0, call.length);
    const most = m.sub(call.length, start);
    return splice(
      call,
      start,
      call.args[1] ? m.max(m.min(call.whole(call.args[1]), most), 0) : most,
      call.args.slice(2),
    );
  },
  fill: (call) => {
    call.each((i) => call.put(i, call.args[0] ?? nothing), call.position(1, 0), call.position(2, call.length));
    return call.array;
  },
  reverse: (call, { m }) => {
    const swap = (i: Atom): void => {
      const [first, last] = [call.at(i), call.at(call.fromEnd(i))];
      call.put(i, last);
      call.put(call.fromEnd(i), first);
    };
    call.each(swap, 0, m.floor(m.div(call.length, 2)));
    return call.array;
  },
  sort,
  set: (call, context) => {
    const { m } = context;
    const given = toArray(context, call.args[0] ?? nothing, call.node);
    if (!given) return never;
    const length = heap.lengthOf(context, given);
    // The two may overlap.
    const source =
      given.region.find() === call.array.region.find() ? sliceOf(context, given, 0, length, call.node) : given;
    const offset = call.args[1] ? call.whole(call.args[1]) : 0;
    context.b.check(
      m.and(m.le(0, offset), m.le(m.add(offset, length), call.length)),
      'set() would write out of bounds',
    );
    call.each((i) => call.put(m.add(offset, i), heap.elementAt(context, source, i, call.node)), 0, length);
    return nothing;
  },
};
