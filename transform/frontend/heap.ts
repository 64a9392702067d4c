// Arrays and records: how they are made, read and changed.
import type { ts } from 'ts-morph';
import { COUNT_LIMIT, type Atom } from '../../runtime/ir/ir.js';
import type { Context } from './context.js';
import { present, toNumber } from './convert.js';
import { IDENTITY, nextIdentity } from './hidden.js';
import { readParams } from './inputs.js';
import { isCaching } from './module-state.js';
import { items, leavesOf, objects } from './pools.js';
import { openGroups } from './recursion.js';
import { absorb, Region, type Shape } from './shapes.js';
import { fieldPath, Slot } from './slots.js';
import { TYPED_ARRAYS } from './typed-arrays.js';
import { compound, describe, never, nothing, number, type Compound, type Value } from './values.js';

const OUT_OF_BOUNDS = 'index {0} is out of bounds for an array of length {1}';
const SHARED =
  'this changes the params or a module constant, which every path shares; change a copy instead, such as xs.slice()';

export function newRegion(context: Context, node: ts.Node, kind: Region['kind'], typed?: string): Region {
  const region = context.fact(node, kind, () => Object.assign(new Region(kind), { typed })).find();
  if (context.loopDepth > 0) context.facts.learn(region, 'madeInLoop', true);
  // Each call of a recursion that has not yet returned has one of its own.
  if (openGroups(context).length > 0) context.facts.learn(region, 'escapes', true);
  if (region.inMemory) context.sharing.allocations++;
  return region;
}

function hold(context: Context, shape: Shape, value: Value, node: ts.Node): void {
  if (absorb(context.facts, shape, value)) return;
  context.refuse(
    node,
    `this puts ${describe(value)} where a value of another type also goes; give each field one type`,
  );
}

export function newRecord(context: Context, member: Region, fields: Map<string, Value>, node: ts.Node): Compound {
  const region = member.find();
  for (const name of fields.keys()) region.field(context.facts, name);
  if (region.fields.has(IDENTITY) && !fields.has(IDENTITY)) fields.set(IDENTITY, nextIdentity(context));
  const record = compound(region, { fields });
  if (region.inMemory && !region.single) record.handle = objects(context, region).allocate(1);
  for (const [name, shape] of [...region.fields]) {
    const value = fields.get(name) ?? nothing;
    if (region.inMemory) fieldSlot(context, record, name).write(value, node);
    else hold(context, shape, value, node);
  }
  return record;
}

export function fieldSlot(context: Context, record: Compound, name: string): Slot {
  const shape = record.region.find().field(context.facts, name);
  return new Slot(context, shape, leavesOf(context, record), fieldPath('', name));
}

/** What is inside something shared is shared too. */
export function freeze(context: Context, value: Value, frozen: Atom): Value {
  if (value.kind === 'maybe') return { ...value, value: freeze(context, value.value, frozen) };
  if (value.kind === 'union')
    return { ...value, cases: new Map([...value.cases].map(([sort, each]) => [sort, freeze(context, each, frozen)])) };
  return value.kind === 'compound' ? { ...value, frozen: context.m.or(value.frozen, frozen) } : value;
}

export function readField(context: Context, record: Compound, name: string, node: ts.Node): Value {
  const region = record.region.find();
  if (!region.fields.has(name)) return nothing;
  const value = region.inMemory ? fieldSlot(context, record, name).read(node) : (record.fields.get(name) ?? nothing);
  return freeze(context, value, record.frozen);
}

/** False where the change is refused. */
export function mayChange(context: Context, target: Compound, node: ts.Node): boolean {
  const region = target.region.find();
  if (target.frozen !== false && !region.ofParams && isCaching(context.checker, node)) {
    context.facts.learn(region, 'inMemory', true);
    return true;
  }
  if (target.frozen === true) context.refuse(node, SHARED);
  else context.b.check(context.m.not(target.frozen), SHARED);
  if (target.frozen !== true) context.facts.learn(region, 'inMemory', true);
  return target.frozen !== true;
}

export function writeField(context: Context, record: Compound, name: string, value: Value, node: ts.Node): void {
  if (mayChange(context, record, node)) fieldSlot(context, record, name).write(value, node);
}

/** An array whose elements the caller must now write. */
export function newArray(context: Context, member: Region, length: Atom): Compound {
  const region = member.find();
  context.facts.learn(region, 'inMemory', true);
  const array = compound(region, { length: context.whole(length) });
  if (region.single) items(context, region).reserve(length);
  else array.start = items(context, region).allocate(length);
  if (!region.grows) return array;
  if (!region.single) array.handle = objects(context, region).allocate(1);
  const header = leavesOf(context, array);
  header.write('.start', array.start, false);
  header.write('.length', length, false);
  header.write('.room', length, false);
  return array;
}

/** A length that the user computed. */
export function checkedLength(context: Context, length: Atom): Atom {
  context.counts.push([length]);
  context.b.check(context.m.inBounds(length, COUNT_LIMIT), 'an array cannot have length {0}', [length]);
  return length;
}

/** An array literal. It is held by value until something needs it in memory. */
export function newTuple(context: Context, member: Region, elements: Value[], node: ts.Node): Compound {
  const region = member.find();
  if (!region.inMemory) {
    const fields = new Map(elements.map((element, i) => [String(i), element]));
    return { ...newRecord(context, region, fields, node), length: elements.length };
  }
  const array = newArray(context, region, elements.length);
  elements.forEach((element, i) => initialise(context, array, i, element, node));
  return array;
}

export function lengthOf(context: Context, array: Compound): Atom {
  const region = array.region.find();
  if (!region.inMemory) return region.fields.size;
  const length = region.grows ? leavesOf(context, array).read('.length', false) : array.length;
  context.lengths.add(length);
  return context.whole(length);
}

export function startOf(context: Context, array: Compound): Atom {
  return array.region.find().grows ? leavesOf(context, array).read('.start', false) : array.start;
}

function elementSlot(context: Context, array: Compound, index: Atom): Slot {
  const region = array.region.find();
  context.facts.learn(region, 'inMemory', true);
  return new Slot(context, region.item, items(context, region).at(context.m.add(startOf(context, array), index)));
}

/** The element at an index that is known to be in bounds. */
export function elementAt(context: Context, array: Compound, index: Atom, node: ts.Node): Value {
  const region = array.region.find();
  if (region.view) return readParams(context, region.view.item, context.m.add(array.start, index), node);
  if (!region.inMemory && typeof index === 'number') return readField(context, array, String(index), node);
  return freeze(context, elementSlot(context, array, index).read(node), array.frozen);
}

/** For methods such as `map`, which would skip an element that was never assigned. */
export function assignedElementAt(context: Context, array: Compound, index: Atom, node: ts.Node): Value {
  const element = elementAt(context, array, index, node);
  return array.region.find().holey ? present(context, element, node) : element;
}

export function checkIndex(context: Context, index: Atom, length: Atom, message = OUT_OF_BOUNDS): void {
  context.counts.push([index]);
  if (context.ends.get(index) === length) return;
  context.b.check(context.m.inBounds(index, length), message, [index, length]);
}

export function readElement(context: Context, array: Compound, index: Atom, node: ts.Node): Value {
  const length = lengthOf(context, array);
  checkIndex(context, index, length);
  return context.m.inBounds(index, length) === false ? never : elementAt(context, array, index, node);
}

/** Writes at an index that is known to be in bounds, of an array that may be changed. */
export function initialise(context: Context, array: Compound, index: Atom, value: Value, node: ts.Node): void {
  const { typed } = array.region.find();
  const element =
    typed && value.kind !== 'never' ? number(TYPED_ARRAYS[typed](context.m, toNumber(context, value, node))) : value;
  elementSlot(context, array, index).write(element, node);
}

export function writeElement(context: Context, array: Compound, index: Atom, value: Value, node: ts.Node): void {
  if (!mayChange(context, array, node)) return;
  const region = array.region.find();
  const withinLiteral = typeof index === 'number' && index < region.fields.size && !region.merged;
  if (region.extensible && region.fields.size === 0 && !context.isNatural(index)) {
    // It may be filled from its far end, which leaves holes on the way.
    context.facts.learn(region, 'holey', true);
    const { m } = context;
    const missing = m.select(m.inBounds(index, COUNT_LIMIT), m.sub(m.add(index, 1), lengthOf(context, array)), 0);
    context.loop(0, missing, () => append(context, array, nothing, node));
  } else if (region.extensible && !withinLiteral) {
    context.b.if(context.m.eq(index, lengthOf(context, array)), () => lengthen(context, array, node));
  }
  checkIndex(
    context,
    index,
    lengthOf(context, array),
    `${OUT_OF_BOUNDS}; make it long enough first, as with new Array(n), or use push`,
  );
  initialise(context, array, index, value, node);
}

/** Adds one element, which the caller must write, and gives its index. */
export function lengthen(context: Context, array: Compound, node: ts.Node): Atom {
  const { b, m } = context;
  const region = array.region.find();
  const index = lengthOf(context, resizable(context, array));
  const header = leavesOf(context, array);
  const length = m.add(index, 1);
  if (region.single) items(context, region).reserve(length);
  else {
    b.if(m.eq(index, header.read('.room', false)), () => {
      const room = m.mul(2, length);
      const start = items(context, region).allocate(room);
      context.loop(0, index, (i) => {
        const moved = new Slot(context, region.item, items(context, region).at(m.add(start, i)));
        moved.write(elementSlot(context, array, i).read(node), node);
      });
      header.write('.start', start, false);
      header.write('.room', room, false);
    });
  }
  header.write('.length', length, false);
  return index;
}

function resizable(context: Context, array: Compound): Compound {
  for (const flag of ['inMemory', 'grows'] as const) context.facts.learn(array.region.find(), flag, true);
  return array;
}

export function append(context: Context, array: Compound, value: Value, node: ts.Node): void {
  initialise(context, array, lengthen(context, array, node), value, node);
}

export function shorten(context: Context, array: Compound, length: Atom): void {
  leavesOf(context, resizable(context, array)).write('.length', length, false);
}

/** A new array with `element(i)` at each index. */
export function tabulate(
  context: Context,
  region: Region,
  length: Atom,
  element: (i: Atom) => Value,
  node: ts.Node,
): Compound {
  const array = newArray(context, region, length);
  context.loop(0, length, (i) => initialise(context, array, i, element(i), node), { label: 'i' });
  return array;
}

/** Takes an array's elements away, so that a path fails if it reads one before writing it. */
export function emptied(context: Context, array: Compound, node: ts.Node): Compound {
  context.facts.learn(array.region.find(), 'holey', true);
  context.loop(0, lengthOf(context, array), (i) => elementSlot(context, array, i).write(nothing, node));
  return array;
}
