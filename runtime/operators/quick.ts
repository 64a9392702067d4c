// An operation on plain numbers, or on a tape that is not nested, as one flat function printed from its rules.
// Shared code would call the rules with boxed numbers, which costs several times the arithmetic.
import { arityOf, plain, primitives, type Primitive } from '../ir/primitives.js';
import { Active } from './active.js';
import { CONSTANT } from './nodes.js';
import { applied, source } from './source.js';

const OPERANDS = ['a', 'b'];

function print(op: Primitive, takesMany: boolean): string {
  const operands = OPERANDS.slice(0, arityOf(op));
  const [a, b = '0'] = operands.map((name) => `${name}Value`);
  const leave = `return general(${operands});`;
  const unpack = (name: string): string => `
    let ${name}Value, ${name}Node = ${CONSTANT};
    if (typeof ${name} === 'number') ${name}Value = ${name};
    else {
      if (!(${name} instanceof Active) || (span !== undefined && span !== ${name}.span)) ${leave}
      span = ${name}.span; ${name}Value = ${name}.primal; ${name}Node = ${name}.mark;
      if (typeof ${name}Value !== 'number') ${leave}
    }`;
  const [left, right = `${CONSTANT}, 0`] = operands.map(
    (name, i) => `${name}Node, ${primitives[op].rules![i]!(source, '1', 'y', a, b, '0')}`,
  );
  const body = `
    ${takesMany ? 'if (arguments.length !== 2) return general(...arguments);' : ''}
    let span;
    ${operands.map(unpack).join('')}
    const y = ${applied(op, [a, b])};
    if (span === undefined) return y;
    const nodes = span.nodes;
    if (nodes === undefined) ${leave}
    return new Active(span, y, nodes.push(${left}, ${right}));`;
  const called = new Set(body.match(/\w+(?=\()/g)!.filter((name) => name in primitives));
  return `'use strict'; const { ${[...called]} } = plain; return function (${operands}) {${body}\n};`;
}

/** Gives what `general` gives, and leaves to it whatever is not quick. One with a rest parameter is quick on two. */
export function quickened<F extends (...operands: never[]) => unknown>(op: Primitive, general: F): F {
  try {
    return new Function('plain', 'Active', 'general', print(op, general.length === 0))(plain, Active, general) as F;
  } catch (error) {
    // A page's security policy can forbid code that is made from text.
    if (error instanceof EvalError) return general;
    throw error;
  }
}
