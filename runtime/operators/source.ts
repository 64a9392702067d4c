// The arithmetic of source text, through which the table's rules print themselves. The text calls `plain`'s functions.
import type { Ops } from '../math/ops.js';
import { arityOf, opsFrom, type Primitive } from '../ir/primitives.js';

const INFIX: Partial<Record<Primitive, string>> = { add: '+', sub: '-', mul: '*', div: '/', lt: '<', le: '<=' };

export const literal = (x: string | number | boolean): string =>
  typeof x === 'string' ? x : Object.is(x, -0) ? '(-0)' : Number(x) < 0 ? `(${x})` : String(x);

function sourceWith(scale: (a: string, b: string) => string): Ops<string> {
  return opsFrom<string>((op) => (...args: (string | number)[]) => {
    const [a, b] = args.map(literal);
    if (op === 'scale') return a === '1' ? b : b === '1' ? a : scale(a, b);
    if (op === 'neg') return `(-${a})`;
    return INFIX[op] ? `(${a} ${INFIX[op]} ${b})` : `${op}(${args.map(literal)})`;
  });
}

/** Only a product of zero or NaN needs the call, which spares the engine's budget for inlining. */
export const source = sourceWith((a, b) => `(${a} * ${b} || scale(${a}, ${b}))`);

/** Quicker, but where zero meets NaN or Infinity, `scale` gives NaN. */
export const unguardedSource = sourceWith((a, b) => `(${a} * ${b})`);

/** The text of an operation. It takes as many of `args` as it needs. */
export const applied = (op: Primitive, args: string[]): string =>
  (source[op] as (...args: string[]) => string)(...args.slice(0, arityOf(op)));
