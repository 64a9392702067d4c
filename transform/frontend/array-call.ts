// What the methods of arrays share.
import type { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import { sliceOf } from './array-making.js';
import { callValue } from './calls.js';
import type { Context } from './context.js';
import { equals, isPresent, toNumber, truthy, unwrapped } from './convert.js';
import * as heap from './heap.js';
import { RESIZED } from './loops.js';
import { either } from './slots.js';
import { nothing, number, type Compound, type Value } from './values.js';

/** The first of `count` indexes that passes the test; or -1. */
export function firstPassing(
  context: Context,
  count: Atom,
  test: (index: Atom) => Atom,
  indexAt = (k: Atom): Atom => k,
): Atom {
  const { b } = context;
  const [found, going] = [b.cell(-1, 'found'), b.cell(true, 'going')];
  const pass = (k: Atom): void => {
    const index = indexAt(k);
    b.if(test(index), () => {
      b.set(found, index);
      b.set(going, false);
    });
  };
  context.loop(0, count, pass, { while: going });
  return context.whole(b.get(found));
}

/** One call of a method on one array. */
export class Call {
  readonly length: Atom;

  constructor(
    readonly context: Context,
    readonly array: Compound,
    readonly args: Value[],
    readonly node: ts.Node,
  ) {
    this.length = heap.lengthOf(context, array);
  }

  at(index: Atom): Value {
    return heap.elementAt(this.context, this.array, index, this.node);
  }

  put(index: Atom, value: Value): void {
    heap.initialise(this.context, this.array, index, value, this.node);
  }

  fromEnd(k: Atom): Atom {
    return this.context.m.sub(this.context.m.sub(this.length, 1), k);
  }

  each(pass: (index: Atom) => void, from: Atom = 0, to: Atom = this.length): void {
    const { context } = this;
    const count = from === 0 ? to : context.m.sub(to, from);
    context.loop(0, count, (k) => pass(context.m.add(from, k)), { label: 'i' });
  }

  /** Calls the callback, the first argument, on an element. */
  visit(index: Atom, ...before: Value[]): Value {
    const { context, array, node } = this;
    const element = heap.assignedElementAt(context, array, index, node);
    const result = callValue(context, this.args[0] ?? nothing, [...before, element, number(index), array], node);
    if (array.region.find().grows) context.b.check(context.m.eq(heap.lengthOf(context, array), this.length), RESIZED);
    return result;
  }

  passes(index: Atom): Atom {
    return truthy(this.context, this.visit(index), this.node);
  }

  /** The first index, in either direction, that passes the test; or -1. */
  search(test: (index: Atom) => Atom, backwards = false, from: Atom = 0): Atom {
    const { m } = this.context;
    const indexAt = (k: Atom): Atom => (backwards ? this.fromEnd(k) : m.add(from, k));
    return firstPassing(this.context, m.sub(this.length, from), test, indexAt);
  }

  /** An argument that is an index, counted from the end if negative. */
  index(argument: number): Atom {
    const { m } = this.context;
    const index = this.whole(this.args[argument] ?? number(0));
    return m.select(m.lt(index, 0), m.add(this.length, index), index);
  }

  /** The element, or undefined for an index out of bounds. */
  maybeAt(index: Atom): Value {
    return either(
      this.context,
      this.node,
      this.context.m.inBounds(index, this.length),
      () => this.at(index),
      () => nothing,
    );
  }

  whole(value: Value): Atom {
    const { context } = this;
    const atom = toNumber(context, value, this.node);
    context.counts.push([atom]);
    return context.isWhole(atom)
      ? atom
      : context.whole(context.m.select(context.m.eq(atom, atom), context.m.trunc(atom), 0));
  }

  /** An argument that is a position, counted from the end if negative, and clamped to the array. */
  position(argument: number, fallback: Atom): Atom {
    const { context, length, node } = this;
    const { m } = context;
    const given = this.args[argument] ?? nothing;
    const clamped = (): Value => {
      const index = this.whole(unwrapped(given));
      return number(index === 0 ? 0 : m.select(m.lt(index, 0), m.max(m.add(length, index), 0), m.min(index, length)));
    };
    const chosen = either(context, node, isPresent(context, given), clamped, () => number(fallback));
    return context.whole(toNumber(context, chosen, node));
  }

  /** The same call on a copy of the array. */
  onCopy(): Call {
    return new Call(this.context, sliceOf(this.context, this.array, 0, this.length, this.node), this.args, this.node);
  }

  matches(index: Atom): Atom {
    return equals(this.context, this.at(index), this.args[0] ?? nothing, this.node);
  }
}

export type Method = (call: Call, context: Context) => Value;
