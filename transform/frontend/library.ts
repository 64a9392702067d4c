// What a model may import from `pathwise`, and its `rng` and `holder`.
import type { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import { callable, lookUp, namespace, primitive, type Call } from './builtins.js';
import { callValue } from './calls.js';
import type { Context } from './context.js';
import { present, toNumber } from './convert.js';
import { holding } from './functions.js';
import { elementAt, lengthOf, readElement } from './heap.js';
import { boolean, never, nothing, number, type Value } from './values.js';

/** `f` with the partial derivatives that `derivative` gives, as a number or an array of one for each argument. */
function withDerivative(context: Context, functions: Value[], made: ts.Node): Value {
  const { m } = context;
  const call = ([f = never, derivative = never]: Value[], given: Value[], node: ts.Node): Value => {
    // An array method passes its callback the index and the array too.
    const args = given.at(-1)?.kind === 'compound' && given.length > 2 ? given.slice(0, -2) : given;
    const xs = args.map((arg) => toNumber(context, arg, node));
    const value = toNumber(
      context,
      callValue(
        context,
        f,
        xs.map((x) => number(m.stop(x))),
        node,
      ),
      node,
    );
    const partials = present(context, callValue(context, derivative, xs.map(number), node), node);
    if (partials.kind === 'number' && xs.length > 1) {
      return context.refuse(
        made,
        'the derivative gives one number for several arguments; return an array with one for each',
      );
    }
    const partial = (i: number): Value =>
      partials.kind === 'compound' ? readElement(context, partials, i, node) : partials;
    return number(xs.reduce((y, x, i) => m.customDerivative(y, x, toNumber(context, partial(i), node)), value));
  };
  return holding(context, made, 'a function with its own derivative', functions, call);
}

export function pathwiseValue(context: Context, name: string): Value | undefined {
  if (name === 'normCdf' || name === 'normPdf' || name === 'normInv') return primitive(context, name);
  if (name === 'stopGradient') return primitive(context, 'stop');
  if (name !== 'withDerivative') return undefined;
  return callable(name, (functions, node) => withDerivative(context, functions, node));
}

export function rngValue(context: Context): Value {
  const { b, m } = context;
  const members = {
    normal: callable('rng.normal', (args, node) => {
      if (args.length === 0) return number(b.ask('draw', []));
      if (args.length !== 2) return context.refuse(node, 'write rng.normal() or rng.normal(mean, sd)');
      return number(
        b.ask(
          'draw',
          args.map((arg) => toNumber(context, arg, node)),
        ),
      );
    }),
    uniform: callable('rng.uniform', () => number(m.normCdf(b.ask('draw', [])))),
  };
  return namespace(context, 'rng', (member) => lookUp(members, member));
}

export function holderValue(context: Context): Value {
  const { b, m } = context;
  const exercises: Call = ([given = nothing, ...state], node) => {
    if (given.kind === 'spread') return context.refuse(node, 'the value comes first; write exercises(value, ...state)');
    const value = toNumber(context, given, node);
    if (state.every(({ kind }) => kind !== 'spread')) {
      return boolean(b.exercise([value, ...state.map((entry) => toNumber(context, entry, node))]));
    }
    const lengths = state.map((part) => (part.kind === 'spread' ? lengthOf(context, part.array) : 1));
    const buffer = b.buffer('state', 'local');
    b.reserve(buffer, lengths.reduce(m.add));
    let length: Atom = 0;
    state.forEach((part, position) => {
      const put = (i: Atom, entry: Value): void => b.store(buffer, m.add(length, i), toNumber(context, entry, node));
      if (part.kind !== 'spread') put(0, part);
      else context.loop(0, lengths[position], (i) => put(i, elementAt(context, part.array, i, node)), { label: 'i' });
      length = m.add(length, lengths[position]);
    });
    return boolean(b.exercise([value, length], buffer));
  };
  const member = callable('holder.exercises', exercises, { variadic: true });
  return namespace(context, 'holder', (name) => (name === 'exercises' ? member : undefined));
}
