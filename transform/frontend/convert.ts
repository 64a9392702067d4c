// JavaScript's conversions and equality, for the values that a model can have.
import { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import { elementsOf } from './collections.js';
import type { Context } from './context.js';
import { generated } from './generators.js';
import { hiddenNumber, holds, identityOf, KEYS, OBJECT, TIME } from './hidden.js';
import { hostElements, hostOperator, joinedText } from './host/members.js';
import { callMethod, hasMethod } from './instances.js';
import { sortOf } from './shapes.js';
import { isInFunction } from './syntax.js';
import { atomByCase, byCase } from './unions.js';
import { describe, never, PRESENT, UNDEFINED, type Compound, type Known, type Value } from './values.js';

export function misuse(context: Context, value: Value, node: ts.Node, wanted: string): Value {
  if (value.kind === 'never') return never;
  if (value.kind === 'opaque') return context.refuse(node, value.why);
  return context.refuse(node, `this is ${describe(value)}, where ${wanted} is needed; write ${wanted} instead`);
}

/** The value itself; the path fails where it is undefined or null. */
export function present(context: Context, value: Value, node: ts.Node): Value {
  if (value.kind !== 'maybe') return value;
  context.locate(node);
  context.b.check(context.m.eq(value.presence, PRESENT), 'a value is undefined here; give it a default with ??');
  return value.value;
}

export function isPresent(context: Context, value: Value): Atom {
  return value.kind === 'maybe' ? context.m.eq(value.presence, PRESENT) : true;
}

/** As `isPresent`, but null counts as a value. */
export function isDefined(context: Context, value: Value): Atom {
  return value.kind === 'maybe' ? context.m.ne(value.presence, UNDEFINED) : true;
}

export const unwrapped = (value: Value): Value => (value.kind === 'maybe' ? value.value : value);

export function toNumber(context: Context, given: Value, node: ts.Node): Atom {
  const value = present(context, given, node);
  if (value.kind === 'number') return value.atom;
  if (value.kind === 'boolean') return context.whole(context.m.select(value.atom, 1, 0));
  if (value.kind === 'key') return value.atom;
  if (value.kind === 'string' && value.spells !== undefined) return value.spells;
  if (value.kind === 'union') return atomByCase(context, value, node, 0, (each) => toNumber(context, each, node));
  if (holds(value, TIME)) return hiddenNumber(context, value, TIME, node);
  if (value.kind === 'compound' && hasMethod(context, value, 'valueOf', node))
    return toNumber(context, callMethod(context, value, 'valueOf', node), node);
  if (value.kind === 'string' || holds(value, OBJECT))
    return toNumber(
      context,
      hostOperator(context, (x) => `Number(${x})`, [value], 'number', node),
      node,
    );
  misuse(context, value, node, 'a number');
  return unknown(context, 0);
}

/** A key of a record, as a string or a number. */
export function toKey(context: Context, given: Value, node: ts.Node): Value {
  const key = present(context, given, node);
  return ['boolean', 'compound', 'union'].includes(key.kind) ? joinedText(context, [key], node) : key;
}

/** An atom that does not fold, so that code which depends on it is still lowered and its faults found. */
function unknown(context: Context, like: number | boolean): Atom {
  return context.b.get(context.b.cell(like));
}

export function truthy(context: Context, value: Value, node: ts.Node): Atom {
  const { m } = context;
  switch (value.kind) {
    case 'boolean':
      return value.atom;
    case 'number':
      return m.and(m.ne(value.atom, 0), m.eq(value.atom, value.atom));
    case 'string':
      return m.ne(value.atom, context.string('').atom);
    case 'maybe':
      return value.value.kind !== 'never' && m.and(isPresent(context, value), truthy(context, value.value, node));
    case 'union':
      return atomByCase(context, value, node, false, (each) => truthy(context, each, node));
    case 'opaque':
    case 'never':
      misuse(context, value, node, 'a condition');
      return unknown(context, false);
    default:
      return (
        !holds(value, OBJECT) ||
        truthy(
          context,
          hostOperator(context, (x) => `!!${x}`, [value], 'boolean', node),
          node,
        )
      );
  }
}

export function toArray(context: Context, given: Value, node: ts.Node): Compound | undefined {
  const value = present(context, given, node);
  if (value.kind === 'compound' && value.region.kind === 'array') return value;
  if (value.kind === 'union')
    return toArray(
      context,
      byCase(context, value, node, (each) => toArray(context, each, node) ?? never),
      node,
    );
  if (holds(value, KEYS)) return elementsOf(context, value, node);
  const sequence = generated(context, value, node);
  if (sequence) return toArray(context, sequence, node);
  if (value.kind === 'string' || holds(value, OBJECT))
    return toArray(context, hostElements(context, value, node), node);
  misuse(context, value, node, 'an array');
  return undefined;
}

/** Whether there is only one such function or class, however often its key is met. */
const isUnique = ({ source, depth }: Known): boolean =>
  source ? !isInFunction(source.parent) && !ts.findAncestor(source.parent, ts.isClassLike) : !depth;

export function equals(context: Context, left: Value, right: Value, node: ts.Node, loose = false): Atom {
  const { m } = context;
  if (left.kind === 'never' || right.kind === 'never') return unknown(context, false);
  if (left.kind === 'maybe' || right.kind === 'maybe') {
    const [a, b] = [left, right].map((side) => (side.kind === 'maybe' ? side.presence : PRESENT));
    const [x, y] = [unwrapped(left), unwrapped(right)];
    const bothAbsent = m.and(m.le(a, UNDEFINED), loose ? m.le(b, UNDEFINED) : m.eq(a, b));
    if (x.kind === 'never' || y.kind === 'never') return bothAbsent;
    return m.or(bothAbsent, m.and(m.and(m.eq(a, PRESENT), m.eq(b, PRESENT)), equals(context, x, y, node, loose)));
  }
  if (left.kind === 'union' || right.kind === 'union') {
    const [union, other] = left.kind === 'union' ? [left, right] : [right, left];
    return atomByCase(context, union, node, false, (each) => equals(context, each, other, node, loose));
  }
  if ('atom' in left && 'atom' in right && left.kind === right.kind) {
    return left.kind === 'boolean' ? m.select(left.atom, right.atom, m.not(right.atom)) : m.eq(left.atom, right.atom);
  }
  const sides = [left, right];
  const isMixed = sides.some(({ kind }) => kind === 'key') || (loose && sides.every((side) => 'atom' in side));
  if (sides.some((side) => holds(side, OBJECT)) || (isMixed && sides.some(({ kind }) => kind === 'string'))) {
    const same = hostOperator(context, (x, y) => `${x} ${loose ? '==' : '==='} ${y}`, sides, 'boolean', node);
    return truthy(context, same, node);
  }
  if (isMixed && loose) return m.eq(toNumber(context, left, node), toNumber(context, right, node));
  if (
    left.kind === 'compound' &&
    right.kind === 'compound' &&
    [left, right].every(({ region }) => region.kind === 'record')
  )
    return m.eq(identityOf(context, left, node), identityOf(context, right, node));
  if (left.kind === 'known' && right.kind === 'known' && [...left.options, ...right.options].every(isUnique)) {
    const pairs = left.options.flatMap(({ key }, i) =>
      right.options.flatMap((other, j) => (other.key === key ? [m.and(m.eq(left.tag, i), m.eq(right.tag, j))] : [])),
    );
    return pairs.reduce(m.or, false);
  }
  const odd = sides.find((side) => side.kind === 'opaque');
  if (odd) misuse(context, odd, node, 'a number');
  else if (!('atom' in left) && sortOf(left) === sortOf(right)) {
    context.refuse(node, 'arrays and closures cannot be compared; compare an index or a field instead');
  } else if (loose) context.refuse(node, '== between different types converts them; use === on values of one type');
  return false;
}
