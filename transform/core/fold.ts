// Identities that spare an operation. None changes a result, but for the sign of a zero.
import { isName, type Atom } from '../../runtime/ir/ir.js';
import { primitives, type Primitive } from '../../runtime/ir/primitives.js';
import type { Builder } from './builder.js';

export function fold(builder: Builder, op: Primitive, args: Atom[]): Atom | undefined {
  if (op === 'tangentCount') return undefined;
  if (!args.some(isName)) return primitives[op].value(...(args as never[]));
  const [a, b, c] = args;
  const { m } = builder;
  const operandOf = (wanted: Primitive, atom: Atom): Atom | undefined => {
    const definition = isName(atom) ? builder.definitions.get(atom) : undefined;
    return definition?.kind === 'op' && definition.op === wanted ? definition.args[0] : undefined;
  };
  const rewrite = (operand: Atom | undefined, make: (operand: Atom) => Atom): Atom | undefined =>
    operand === undefined ? undefined : make(operand);

  switch (op) {
    case 'add':
      if (a === 0 || b === 0) return a === 0 ? b : a;
      return rewrite(operandOf('neg', b), (x) => m.sub(a, x)) ?? rewrite(operandOf('neg', a), (x) => m.sub(b, x));
    case 'sub':
      if (a === 0 || b === 0) return a === 0 ? m.neg(b) : a;
      return rewrite(operandOf('neg', b), (x) => m.add(a, x));
    case 'neg':
    case 'not':
      return operandOf(op, a);
    case 'scale':
      if (a === 0 || b === 0) return 0;
      return Number.isFinite(a) || Number.isFinite(b) ? m.mul(a, b) : undefined;
    case 'looseMul':
      if (a === 1 || b === 1 || a === -1 || b === -1) return m.mul(a, b);
      // A negation that is moved outside becomes part of the next sum.
      return (
        rewrite(operandOf('neg', a), (x) => m.neg(m.looseMul(x, b))) ??
        rewrite(operandOf('neg', b), (x) => m.neg(m.looseMul(a, x)))
      );
    case 'mul':
      if (a === 1 || b === 1) return a === 1 ? b : a;
      return a === -1 || b === -1 ? m.neg(a === -1 ? b : a) : undefined;
    case 'div':
      return b === 1 ? a : undefined;
    case 'pow':
      return b === 1 ? a : b === 2 ? m.mul(a, a) : b === 0 ? 1 : undefined;
    case 'min':
    case 'max': {
      const neutral = op === 'min' ? Infinity : -Infinity;
      return a === neutral || a === b ? b : b === neutral ? a : undefined;
    }
    case 'and':
    case 'or': {
      const neutral = op === 'and';
      if (a === !neutral || b === !neutral) return !neutral;
      return a === neutral || a === b ? b : b === neutral ? a : undefined;
    }
    case 'select':
      if (!isName(a)) return a ? b : c;
      if (b === c) return b;
      if (typeof b === 'boolean') return b ? m.or(a, c) : m.and(m.not(a), c);
      if (typeof c === 'boolean') return c ? m.or(m.not(a), b) : m.and(a, b);
      return rewrite(operandOf('not', a), (x) => m.select(x, c, b));
    case 'exactInt':
    case 'toInt':
      return operandOf('toReal', a) ?? operandOf('unsigned', a);
    default:
      return undefined;
  }
}
