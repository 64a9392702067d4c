// A generator is inlined where it is read, with the reader's code in the place of each `yield`.
import type { ts } from 'ts-morph';
import { emptyArray } from './array-making.js';
import { inline } from './calls.js';
import type { Context, Scope } from './context.js';
import { present, toArray } from './convert.js';
import { lowerExpression } from './expressions.js';
import { branch, jumpTo, onward, type Flow } from './flow.js';

import { append, elementAt, lengthOf } from './heap.js';
import { callMethod, hasMethod } from './instances.js';
import type { FunctionNode } from './syntax.js';
import { known, never, nothing, type Known, type Pass, type Value } from './values.js';

/** The name of the member `[Symbol.iterator]`. */
export const ITERATOR = '[[iterator]]';

const DEEPEST_GENERATOR = 3;

/** What a call of a generator function gives. */
export function generator(
  context: Context,
  node: FunctionNode,
  scope: () => Scope,
  args: Value[],
  call: ts.Node,
): Value {
  const { b } = context;
  const isFresh = b.cell(true, 'unread');
  const iterate: Known['iterate'] = (pass, at) => {
    let depth = 0;
    for (let frame = context.frame; frame.caller; frame = frame.caller) if (frame.node === node) depth++;
    if (depth >= DEEPEST_GENERATOR)
      return void context.refuse(call, 'a generator cannot call itself; return an array instead');
    b.check(b.get(isFresh), 'this generator has been read already; spread it into an array, and read that');
    b.set(isFresh, false);
    const { frame, scope: outer, handler } = context;
    const resume: Pass = (element) => {
      const own = { frame: context.frame, handler: context.handler };
      Object.assign(context, { frame, handler });
      const goesOn = context.inScope(outer, () => pass(element));
      Object.assign(context, own);
      return goesOn;
    };
    inline(context, node, scope(), args, at, () => (context.frame.yields = resume));
  };
  return known({ key: context.keyOf(call, 'generator'), name: 'a generator', depth: () => Infinity, iterate });
}

/** What a record's `[Symbol.iterator]` gives, if it has one. */
export function iteratorOf(context: Context, value: Value, node: ts.Node): Value | undefined {
  const isIterable = value.kind === 'compound' && hasMethod(context, value, ITERATOR, node);
  return isIterable ? callMethod(context, value, ITERATOR, node) : undefined;
}

export const generatorIn = (value: Value): Known['iterate'] =>
  value.kind === 'known' && value.options.length === 1 ? value.options[0].iterate : undefined;

/** All the elements of a generator, or of a record that can be iterated. Nothing for any other value. */
export function generated(context: Context, value: Value, node: ts.Node): Value | undefined {
  const iterator = iteratorOf(context, value, node);
  const iterate = generatorIn(iterator ?? value);
  if (!iterate) return iterator;
  const array = emptyArray(context, node);
  iterate((element) => (append(context, array, element, node), true), node);
  return array;
}

export function lowerYield(context: Context, node: ts.YieldExpression): Flow {
  const { b, frame } = context;
  const value = node.expression ? lowerExpression(context, node.expression) : nothing;
  const stop = (): Flow => jumpTo(context, frame.targets[0]);
  if (!node.asteriskToken) return branch(context, frame.yields!(value), () => onward, stop);
  const going = b.cell(true, 'going');
  const pass: Pass = (element) => (b.set(going, frame.yields!(element)), b.get(going));
  const source = present(context, value, node);
  const inner = iteratorOf(context, source, node) ?? source;
  const iterate = generatorIn(inner);
  const array = iterate ? undefined : toArray(context, inner, node);
  if (iterate) iterate(pass, node);
  else
    context.loop(
      0,
      array ? lengthOf(context, array) : 0,
      (i) => pass(array ? elementAt(context, array, i, node) : never),
      { while: going },
    );
  return branch(context, b.get(going), () => onward, stop);
}
