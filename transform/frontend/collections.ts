// Map and Set, as arrays in the order of insertion. Their values may carry derivatives, and a path may fill them.
import type { ts } from 'ts-morph';
import type { Atom, Name } from '../../runtime/ir/ir.js';
import { firstPassing } from './array-call.js';
import { arrayOf, emptyArray } from './array-making.js';
import { lookUp, namespace, type Call } from './builtins.js';
import { callValue } from './calls.js';
import type { Context } from './context.js';
import { equals, isPresent, toArray, unwrapped } from './convert.js';
import { ITERATOR } from './generators.js';
import * as heap from './heap.js';
import { hiddenField, holds, KEYS, VALUES } from './hidden.js';
import { RESIZED } from './loops.js';
import { either } from './slots.js';
import { boolean, known, never, nothing, number, type Compound, type Value } from './values.js';

/** Closes the gap that the element at `index` leaves. */
export function removeAt(context: Context, array: Compound, index: Atom, node: ts.Node): void {
  const { m } = context;
  const length = m.sub(heap.lengthOf(context, array), 1);
  context.loop(0, m.sub(length, index), (k) => {
    const to = m.add(index, k);
    heap.initialise(context, array, to, heap.elementAt(context, array, m.add(to, 1), node), node);
  });
  heap.shorten(context, array, length);
}

class Collection {
  readonly keys: Compound;
  /** A Set's values are its keys. */
  readonly values: Compound;
  readonly isMap: boolean;

  constructor(
    readonly context: Context,
    readonly self: Compound,
    readonly node: ts.Node,
  ) {
    const array = (field: string): Compound =>
      toArray(context, hiddenField(context, self, field, node), node) ?? emptyArray(context, node);
    this.isMap = holds(self, VALUES);
    this.keys = array(KEYS);
    this.values = this.isMap ? array(VALUES) : this.keys;
  }

  get size(): Atom {
    return heap.lengthOf(this.context, this.keys);
  }

  get arrays(): Compound[] {
    return [...new Set([this.keys, this.values])];
  }

  key = (index: Atom): Value => heap.elementAt(this.context, this.keys, index, this.node);
  value = (index: Atom): Value => heap.elementAt(this.context, this.values, index, this.node);
  entry = (index: Atom): Value => arrayOf(this.context, [this.key(index), this.value(index)], this.node);

  /** -1 if it is not there. */
  indexOf(key: Value): Atom {
    const { context, node } = this;
    return firstPassing(context, this.size, (i) => equals(context, this.key(i), key, node));
  }

  put(key: Value, value: Value): void {
    const { context, node } = this;
    const index = this.indexOf(key);
    context.b.if(
      context.m.lt(index, 0),
      () => this.arrays.forEach((array, i) => heap.append(context, array, i ? value : key, node)),
      () => this.isMap && heap.initialise(context, this.values, index, value, node),
    );
  }

  /** An iterator is a copy, as an array. */
  listed(element: (index: Atom) => Value): Compound {
    const { context, node } = this;
    return heap.tabulate(context, heap.newRegion(context, node, 'array'), this.size, element, node);
  }
}

type Method = (collection: Collection, args: Value[], context: Context) => Value;

const READING: Record<string, Method> = {
  has: (all, [key = nothing], { m }) => boolean(m.le(0, all.indexOf(key))),
  get: (all, [key = nothing], context) => {
    const index = all.indexOf(key);
    return either(
      context,
      all.node,
      context.m.le(0, index),
      () => all.value(index),
      () => nothing,
    );
  },
  keys: (all) => all.listed(all.key),
  values: (all) => all.listed(all.value),
  entries: (all) => all.listed(all.entry),
  forEach: (all, [callback = nothing], context) => {
    const { size } = all;
    context.loop(0, size, (i) => {
      callValue(context, callback, [all.value(i), all.key(i), all.self], all.node);
      context.b.check(context.m.eq(all.size, size), RESIZED);
    });
    return nothing;
  },
};

const put: Method = (all, [key = nothing, value = nothing]) => (all.put(key, value), all.self);

const CHANGING: Record<string, Method> = {
  set: put,
  add: put,
  delete: (all, [key = nothing], context) => {
    const index = all.indexOf(key);
    const isThere = context.m.le(0, index);
    context.b.if(isThere, () => all.arrays.forEach((array) => removeAt(context, array, index, all.node)));
    return boolean(isThere);
  },
  clear: (all, _args, context) => {
    for (const array of all.arrays) heap.shorten(context, array, 0);
    return nothing;
  },
};

export function collectionMember(context: Context, self: Compound, name: string, at: ts.Node): Value {
  if (name === 'size') return number(new Collection(context, self, at).size);
  const own = holds(self, VALUES) ? 'entries' : 'keys';
  const method = lookUp({ ...READING, ...CHANGING }, name === ITERATOR ? own : name);
  if (!method) return context.refuse(at, `'${name}' of a Map or a Set cannot be compiled; write a loop instead`);
  const call: Call = (args, node) => {
    const all = new Collection(context, self, node);
    if (name in CHANGING && !heap.mayChange(context, all.keys, node)) return never;
    if (name in CHANGING) context.changedKeys.push(all.keys.region);
    return method(all, args, context);
  };
  return known({ key: context.keyOf(at, 'method'), name, depth: () => Infinity, hasReceiver: true, call });
}

/** What `for...of` and a spread see. */
export function elementsOf(context: Context, self: Compound, node: ts.Node): Compound {
  const all = new Collection(context, self, node);
  return all.listed(all.isMap ? all.entry : all.key);
}

/** Runs `use` on the key and the value of each pair in something that can be iterated. */
export function eachPair(context: Context, pairs: Value, node: ts.Node, use: (key: Value, value: Value) => void): void {
  const array = toArray(context, pairs, node);
  if (!array) return;
  context.loop(0, heap.lengthOf(context, array), (i) => {
    const pair = toArray(context, heap.elementAt(context, array, i, node), node);
    if (pair) use(heap.readElement(context, pair, 0, node), heap.readElement(context, pair, 1, node));
  });
}

/** `Map` or `Set`, or the weak kind of either. */
export function collectionType(context: Context, name: string): Value {
  const isMap = name.endsWith('Map');
  const construct: Call = ([source = nothing], node) => {
    const fields = (isMap ? [KEYS, VALUES] : [KEYS]).map((field) => [field, emptyArray(context, node)] as const);
    const self = heap.newRecord(context, heap.newRegion(context, node, 'record'), new Map(fields), node);
    const all = new Collection(context, self, node);
    context.b.if(isPresent(context, source), () => {
      if (isMap) return eachPair(context, unwrapped(source), node, (key, value) => all.put(key, value));
      const items = toArray(context, unwrapped(source), node);
      if (!items) return;
      context.loop(0, heap.lengthOf(context, items), (i) => all.put(heap.elementAt(context, items, i, node), never));
    });
    return self;
  };
  return namespace(context, name, () => undefined, { construct, host: name });
}

const CHANGED_AHEAD =
  'this loop adds to its Map or Set, or changes an entry that it has not reached; loop over a copy, or over an array';

/** A loop runs over a copy, where JavaScript would see changes. These checks fail a path on which that would show. */
export function watchCollection(
  context: Context,
  self: Value,
  node: ts.Node,
): { before(index: Atom): void; after(going?: Name): void } | undefined {
  if (!holds(self, KEYS)) return undefined;
  const { b, m } = context;
  const all = new Collection(context, self, node);
  const changes = (): number => changesTo(context, all.keys);
  const fact = context.fact(node, 'watch', () => ({ isChanged: false }));
  const first = changes();
  const keys = fact.isChanged ? all.listed(all.key) : undefined;
  const values = fact.isChanged && all.isMap ? all.listed(all.value) : undefined;
  const at = (array: Compound, index: Atom): Value => heap.elementAt(context, array, index, node);
  return {
    before: (index) => {
      if (!keys) return;
      const found = all.indexOf(at(keys, index));
      b.check(m.le(0, found), CHANGED_AHEAD);
      const old = values && at(values, index);
      if (old && old.kind !== 'known' && (old.kind !== 'compound' || old.region.kind === 'record'))
        b.check(equals(context, old, all.value(found), node), CHANGED_AHEAD);
    },
    after: (going) => {
      if (changes() > first) context.facts.learn(fact, 'isChanged', true);
      if (!keys) return;
      // What is added comes last.
      b.if(m.and(going ? b.get(going) : true, m.lt(0, all.size)), () => {
        const last = all.key(m.sub(all.size, 1));
        const isOld = firstPassing(context, heap.lengthOf(context, keys), (i) =>
          equals(context, at(keys, i), last, node),
        );
        b.check(m.le(0, isOld), CHANGED_AHEAD);
      });
    },
  };
}

const changesTo = ({ changedKeys }: Context, keys: Compound): number =>
  changedKeys.filter((region) => region.find() === keys.region.find()).length;
