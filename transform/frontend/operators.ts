// The operators that evaluate both their operands.
import { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import type { Ops } from '../../runtime/math/ops.js';
import type { Context } from './context.js';
import { equals, isDefined, isPresent, misuse, present, toNumber, unwrapped } from './convert.js';
import { holds, OBJECT, TIME } from './hidden.js';
import { hostOperator, joinedText } from './host/members.js';
import { isInstance } from './instances.js';
import { readMember } from './members.js';
import { either } from './slots.js';
import { byCase } from './unions.js';
import { boolean, never, number, UNDEFINED, type Value } from './values.js';

type Numeric = (m: Ops<Atom>, a: Atom, b: Atom) => Atom;

const ARITHMETIC: Record<string, Numeric> = {
  '+': (m, a, b) => m.add(a, b),
  '-': (m, a, b) => m.sub(a, b),
  '*': (m, a, b) => m.mul(a, b),
  '/': (m, a, b) => m.div(a, b),
  '%': (m, a, b) => m.rem(a, b),
  '**': (m, a, b) => m.pow(a, b),
};

const BITWISE: Record<string, Numeric> = {
  '&': (m, a, b) => m.bitAnd(a, b),
  '|': (m, a, b) => (b === 0 ? m.toInt(a) : m.bitOr(a, b)),
  '^': (m, a, b) => m.bitXor(a, b),
  '<<': (m, a, b) => m.shl(a, b),
  '>>': (m, a, b) => m.shr(a, b),
  '>>>': (m, a, b) => m.unsigned(m.shrU(a, b)),
};

const ORDER: Record<string, Numeric> = {
  '<': (m, a, b) => m.lt(a, b),
  '<=': (m, a, b) => m.le(a, b),
  '>': (m, a, b) => m.lt(b, a),
  '>=': (m, a, b) => m.le(b, a),
};

const isText = (value: Value): boolean => ['string', 'key'].includes(unwrapped(value).kind) || holds(value, TIME);
const isString = (value: Value): boolean => unwrapped(value).kind === 'string';
const isObject = (value: Value): boolean => holds(unwrapped(value), OBJECT);

export function applyBinary(context: Context, operator: string, left: Value, right: Value, node: ts.Node): Value {
  const { m } = context;
  context.locate(node);
  if (/^[=!]==?$/.test(operator)) {
    const same = equals(context, left, right, node, operator.length === 2);
    return boolean(operator[0] === '!' ? m.not(same) : same);
  }
  if (operator === 'in') return hasField(context, left, right, node);
  if (operator === 'instanceof') return isInstance(context, left, right, node);
  if (unwrapped(left).kind === 'union')
    return byCase(context, present(context, left, node), node, (each) =>
      applyBinary(context, operator, each, right, node),
    );
  if (unwrapped(right).kind === 'union')
    return byCase(context, present(context, right, node), node, (each) =>
      applyBinary(context, operator, left, each, node),
    );
  const sides = [left, right];
  const unread = sides.find((side) => side.kind === 'opaque');
  if (operator === '+' && unread) return sides.some(isText) ? joinedText(context, sides, node) : unread;
  if (operator === '+' && sides.some(isText)) return joinedText(context, sides, node);
  if (operator === '+' && sides.some(isObject)) {
    // It must be a number: JavaScript would join a string to the other side.
    const [x, y] = sides.map((side) =>
      isObject(side) ? hostOperator(context, (self) => self, [side], 'number', node) : side,
    );
    return applyBinary(context, operator, x, y, node);
  }
  if (operator in ORDER && sides.every((side) => isString(side) || isObject(side)))
    return hostOperator(context, (x, y) => `${x} ${operator} ${y}`, sides, 'boolean', node);
  const numeric = ARITHMETIC[operator] ?? BITWISE[operator] ?? ORDER[operator];
  const result = numeric(m, toNumber(context, left, node), toNumber(context, right, node));
  if (operator in BITWISE) context.whole(result);
  return operator in ORDER ? boolean(result) : number(result);
}

export function hasField(context: Context, key: Value, given: Value, node: ts.Node): Value {
  const record = present(context, given, node);
  if (record.kind === 'never') return never;
  if (record.kind === 'union') return byCase(context, record, node, (each) => hasField(context, key, each, node));
  if (isObject(record))
    return hostOperator(context, (name, all) => `${name} in ${all}`, [key, record], 'boolean', node);
  if (record.kind !== 'compound' || record.region.kind !== 'record') {
    return context.refuse(node, "'in' needs a record; compare an index with the length instead");
  }
  return boolean(isDefined(context, readMember(context, record, key, node)));
}

export function applyUnary(context: Context, operator: ts.SyntaxKind, operand: Value, node: ts.Node): Value {
  const { m } = context;
  context.locate(node);
  const x = toNumber(context, operand, node);
  if (operator === ts.SyntaxKind.TildeToken) return number(context.whole(m.bitXor(x, -1)));
  return number(operator === ts.SyntaxKind.MinusToken ? m.neg(x) : x);
}

export function typeOf(context: Context, value: Value, node: ts.Node): Value {
  if (value.kind === 'maybe') {
    const absent = (): Value => ({
      kind: 'string',
      atom: context.m.select(
        context.m.eq(value.presence, UNDEFINED),
        context.string('undefined').atom,
        context.string('object').atom,
      ),
    });
    return either(context, node, isPresent(context, value), () => typeOf(context, value.value, node), absent);
  }
  if (value.kind === 'union') return byCase(context, value, node, (each) => typeOf(context, each, node));
  if (value.kind === 'known')
    return context.string(
      value.options.some((option) => option.call ?? option.class ?? option.isUnborn) ? 'function' : 'object',
    );
  if (isObject(value)) return hostOperator(context, (x) => `typeof ${x}`, [value], 'string', node);
  if (value.kind === 'compound') return context.string('object');
  if (value.kind === 'key') return context.string('string');
  return 'atom' in value ? context.string(value.kind) : misuse(context, value, node, 'a value');
}
