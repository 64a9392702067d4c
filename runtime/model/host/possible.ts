// What a value may be, over all paths: one value, one of several numbers, or anything.
import { primitives, type Primitive } from '../../ir/primitives.js';

export const ANY = null;
export type Possible = number | boolean | ReadonlySet<number> | typeof ANY;

/** A larger set counts as `ANY`. */
const MOST_VALUES = 2 ** 13;
const MOST_FRACTIONS = 2 ** 6;

export const isOne = (value: Possible): value is number | boolean => typeof value !== 'object';
const membersOf = (value: Possible): Iterable<number> => (isOne(value) ? [value as number] : value!);
const sizeOf = (value: Possible): number => (isOne(value) ? 1 : (value?.size ?? Infinity));

export function oneOf(values: Iterable<Possible>): Possible {
  const all = new Set<number>();
  for (const value of values) {
    if (value === ANY) return ANY;
    for (const member of membersOf(value)) all.add(member);
    if (all.size > MOST_VALUES) return ANY;
  }
  const [first = 0] = all;
  return all.size <= 1 ? first : typeof first === 'boolean' ? ANY : all;
}

/** It is `a` itself unless `b` adds something. */
export function join(a: Possible, b: Possible): Possible {
  if (Object.is(a, b) || a === ANY) return a;
  if (typeof b === 'number' && !isOne(a) && a.has(b)) return a;
  const both = oneOf([a, b]);
  return sizeOf(both) === sizeOf(a) ? a : both;
}

/** Each way to take one value of each argument; nothing if there are more than `most`. */
export function combinations(args: Possible[], most: number): number[][] | undefined {
  if (args.reduce<number>((count, arg) => count * sizeOf(arg), 1) > most) return undefined;
  let heads: number[][] = [[]];
  for (const arg of args) {
    const longer: number[][] = [];
    for (const head of heads) for (const member of membersOf(arg)) longer.push([...head, member]);
    heads = longer;
  }
  return heads;
}

export function applyOp(op: Primitive, args: Possible[]): Possible {
  const [a, b, c] = args;
  if (op === 'select') return a === ANY ? join(b, c) : a ? b : c;
  if (op === 'and' && (a === false || b === false)) return false;
  if (op === 'or' && (a === true || b === true)) return true;
  const value = primitives[op].value as (...args: unknown[]) => number | boolean;
  if (args.every(isOne)) return value(...args);
  const all = combinations(args, MOST_VALUES);
  const results = all?.map((each) => value(...each));
  // Sums of amounts multiply without end, and are seldom an argument of host code.
  if (
    !results ||
    (results.length > MOST_FRACTIONS &&
      results.some((x) => typeof x === 'number' && !Number.isInteger(x)) &&
      args.filter((arg) => !isOne(arg)).length > 1)
  )
    return ANY;
  return oneOf(results);
}
