// JavaScript's conversions and equality, for the values that a model can have.
import type { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import type { Context } from './context.js';
import { describe, never, PRESENT, UNDEFINED, type Compound, type Value } from './values.js';

export const NO_STRINGS =
  'strings cannot be computed with; compare a string with ===, switch on it, or use a number or an enum';

export function misuse(context: Context, value: Value, node: ts.Node, wanted: string): Value {
  if (value.kind === 'never') return never;
  if (value.kind === 'opaque') return context.refuse(node, value.why);
  if (value.kind === 'string' || value.kind === 'key') return context.refuse(node, NO_STRINGS);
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
  misuse(context, value, node, 'a number');
  return unknown(context, 0);
}

/** As `Number(value)` and as an index, which both take a key of `for...in`. */
export function toIndex(context: Context, value: Value, node: ts.Node): Atom {
  return value.kind === 'key' ? value.atom : toNumber(context, value, node);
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
    case 'opaque':
    case 'never':
      misuse(context, value, node, 'a condition');
      return unknown(context, false);
    default:
      return true;
  }
}

export function toArray(context: Context, given: Value, node: ts.Node): Compound | undefined {
  const value = present(context, given, node);
  if (value.kind === 'compound' && value.region.kind === 'array') return value;
  misuse(context, value, node, 'an array');
  return undefined;
}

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
  if ('atom' in left && 'atom' in right && left.kind === right.kind) {
    return left.kind === 'boolean' ? m.select(left.atom, right.atom, m.not(right.atom)) : m.eq(left.atom, right.atom);
  }
  const odd = [left, right].find((side) => side.kind === 'opaque' || side.kind === 'key');
  if (odd) misuse(context, odd, node, 'a number');
  else if (!('atom' in left) && !('atom' in right)) {
    context.refuse(node, 'arrays, records and functions cannot be compared; compare an index or a field instead');
  } else if (loose) context.refuse(node, '== between different types converts them; use === on values of one type');
  return false;
}
