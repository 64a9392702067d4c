// A Date, a Map, a Set and an object of host code are each held as a record with hidden fields.
// So variables, arrays and closures hold them as they hold any record, and aliases see each other's changes.
import type { ts } from 'ts-morph';
import type { Atom, Name } from '../../runtime/ir/ir.js';
import type { Context } from './context.js';
import { present, toNumber } from './convert.js';
import { newRecord, newRegion, readField } from './heap.js';
import { number, type Compound, type Value } from './values.js';

/** A Date's time in milliseconds. */
export const TIME = '[[time]]';
/** An index among the run's objects, which only host code can look into. */
export const OBJECT = '[[object]]';
/** The arrays of a Map, in the order of insertion. A Set has only the first. */
export const [KEYS, VALUES] = ['[[keys]]', '[[values]]'];

/** Tells records apart. Only those that `===` or a Map compares have it. */
export const IDENTITY = '[[identity]]';

export const holds = <V extends Value>(value: V, field: string): value is V & Compound & { [HOLDS]: true } =>
  value.kind === 'compound' && value.region.find().fields.has(field);

/** Keeps a failed test from ruling out every record. */
declare const HOLDS: unique symbol;

export const isBuiltInObject = (value: Value): boolean => [TIME, OBJECT, KEYS].some((field) => holds(value, field));

export const hiddenField = (context: Context, record: Compound, field: string, node: ts.Node): Value =>
  present(context, readField(context, record, field, node), node);

export const hiddenNumber = (context: Context, record: Compound, field: string, node: ts.Node): Atom =>
  toNumber(context, hiddenField(context, record, field, node), node);

export const wrapping = (context: Context, field: string, atom: Atom, node: ts.Node): Compound =>
  context.apart(node, field, () =>
    newRecord(context, newRegion(context, node, 'record'), new Map([[field, number(atom)]]), node),
  );

export function identityOf(context: Context, record: Compound, node: ts.Node): Atom {
  record.region.find().field(context.facts, IDENTITY);
  return hiddenNumber(context, record, IDENTITY, node);
}

const counters = new WeakMap<Context, Name>();

/** The identity of a record that is being made. Those of the params are negative. */
export function nextIdentity(context: Context): Value {
  const { b, prelude } = context;
  if (!counters.has(context)) counters.set(context, b.cellAtStart(prelude, 0, 'records_made'));
  b.addTo(counters.get(context)!, 1);
  return number(b.get(counters.get(context)!));
}

const MOST_PARTS = 64;

/** The same each time that one record of the params is read. */
export function identityInParams(context: Context, part: object, index: Atom, node: ts.Node): Value {
  const parts = context.facts.at('compared params', (): object[] => []);
  if (!parts.includes(part) && parts.push(part) > MOST_PARTS)
    return context.refuse(node, 'too many kinds of record in the params are compared; compare a field instead');
  return number(context.m.sub(-1 - parts.indexOf(part), context.m.mul(index, MOST_PARTS)));
}
