// What a variable, field or element can hold. A model is lowered again and again, each pass learning more of these
// facts, until a pass learns nothing; so the last pass can choose the cheapest layout that is right.
import type { Schema } from '../../runtime/model/model.js';
import { KEYS, OBJECT, TIME, VALUES } from './hidden.js';
import { casesOf, type Value } from './values.js';

export class Facts {
  /** Whether this pass has learned anything. */
  changed = false;
  private readonly table = new Map<string, unknown>();

  at<T>(key: string, make: () => T): T {
    if (!this.table.has(key)) this.table.set(key, make());
    return this.table.get(key) as T;
  }

  learn<T, K extends keyof T>(target: T, key: K, value: T[K]): void {
    if (target[key] === value) return;
    target[key] = value;
    this.changed = true;
  }
}

export class Shape {
  kind?: Exclude<Value['kind'], 'maybe' | 'never' | 'spread'>;
  optional = false;
  region?: Region;
  /** The keys of the compile-time things that it can be. */
  options: string[] = [];
  why = '';
  /** A union's shape for each sort. */
  cases = new Map<string, Shape>();
}

/** Values of one sort can share a layout. */
export function sortOf({ kind, region: member }: { kind?: string; region?: Region }): string | undefined {
  if (kind !== 'compound') return kind;
  const region = member!.find();
  if (region.kind === 'array') return storage(region) === 'Float64Array' ? 'array' : storage(region);
  const has = (field: string): boolean => region.fields.has(field);
  return has(TIME) ? 'date' : has(OBJECT) ? 'object' : has(VALUES) ? 'map' : has(KEYS) ? 'set' : 'record';
}

const FLAGS = ['inMemory', 'grows', 'escapes', 'madeInLoop', 'everFrozen', 'holey', 'extensible', 'ofParams'] as const;
type Flag = (typeof FLAGS)[number];

/** The arrays or records that can meet in one place. They share a layout and its buffers. */
export class Region implements Record<Flag, boolean> {
  private parent?: Region;
  /** A record's fields, or a tuple's elements by index. */
  readonly fields = new Map<string, Shape>();
  readonly item = new Shape();
  /** A record that is assigned to, or an array that is more than a tuple. Others are held by value. */
  inMemory = false;
  grows = false;
  escapes = false;
  madeInLoop = false;
  everFrozen = false;
  /** Made by `new Array(n)`, whose elements do not exist until they are assigned. */
  holey = false;
  /** Made by a literal, which users extend by assigning just past its end. */
  extensible = false;
  /** Some of them are part of the params. */
  ofParams = false;
  /** Made in more than one place. */
  merged = false;
  /** The typed array's name, if it is one. */
  typed?: string;
  /** Set while the region is one array of the params and nothing else: it is then read in place. */
  view?: Extract<Schema, { kind: 'array' }>;

  constructor(
    readonly kind: 'array' | 'record',
    public label = '',
  ) {}

  find(): Region {
    return this.parent ? (this.parent = this.parent.find()) : this;
  }

  /** Whether only one of them is alive at a time, so that it can have a fixed place. */
  get single(): boolean {
    return !this.merged && !(this.madeInLoop && this.escapes);
  }

  field(facts: Facts, name: string): Shape {
    if (!this.fields.has(name)) {
      this.fields.set(name, new Shape());
      facts.changed = true;
    }
    return this.fields.get(name)!;
  }

  /** False if the two cannot share a layout. */
  merge(facts: Facts, other: Region): boolean {
    if (this === other) return true;
    if (this.kind !== other.kind || storage(this) !== storage(other)) return false;
    other.parent = this;
    facts.changed = this.merged = true;
    this.view = undefined;
    this.typed ??= other.typed;
    this.label ||= other.label;
    if (this.kind === 'array' && this.fields.size !== other.fields.size) this.inMemory = true;
    for (const flag of FLAGS) this[flag] ||= other[flag];
    // A clash among the members shows when the next pass stores them.
    mergeShapes(facts, this.item, other.item);
    for (const [name, shape] of other.fields) mergeShapes(facts, this.field(facts, name), shape);
    return true;
  }
}

const storage = (region: Region): string => region.typed ?? 'Float64Array';

function mergeShapes(facts: Facts, into: Shape, from: Shape): void {
  into.optional ||= from.optional;
  if (into.kind && (into.kind === 'union' || sortOf(into) !== sortOf(from))) return;
  if (!into.kind) [into.kind, into.cases] = [from.kind, from.cases];
  into.why ||= from.why;
  into.options = [...new Set([...into.options, ...from.options])];
  if (into.region && from.region) into.region.find().merge(facts, from.region.find());
  into.region ??= from.region;
}

/** Widens the shape to hold the value. False if no shape can hold both. */
export function absorb(facts: Facts, shape: Shape, value: Value): boolean {
  if (value.kind === 'never') return true;
  if (value.kind === 'spread') return false;
  if (value.kind === 'maybe') {
    facts.learn(shape, 'optional', true);
    return absorb(facts, shape, value.value);
  }
  if (value.kind === 'opaque' || shape.kind === 'opaque') {
    facts.learn(shape, 'kind', 'opaque');
    if (value.kind === 'opaque') shape.why ||= value.why;
    return true;
  }
  const isOtherSort = shape.kind !== undefined && sortOf(shape) !== sortOf(value);
  if (shape.kind !== 'union' && (isOtherSort || value.kind === 'union')) {
    const { kind, region, options } = shape;
    if (kind) shape.cases = new Map([[sortOf(shape)!, Object.assign(new Shape(), { kind, region, options })]]);
    facts.learn(shape, 'kind', 'union');
  }
  if (shape.kind === 'union') {
    return casesOf(value).every((each) => {
      if (each.kind === 'never') return true;
      const sort = sortOf(each)!;
      if (!shape.cases.has(sort)) shape.cases.set(sort, new Shape());
      return absorb(facts, shape.cases.get(sort)!, each);
    });
  }
  facts.learn(shape, 'kind', value.kind);
  if (value.kind === 'known') {
    const added = value.options.map(({ key }) => key).filter((key) => !shape.options.includes(key));
    if (added.length) facts.learn(shape, 'options', [...shape.options, ...added]);
  }
  if (value.kind !== 'compound') return true;
  const region = value.region.find();
  facts.learn(region, 'escapes', true);
  if (value.frozen !== false) facts.learn(region, 'everFrozen', true);
  if (!shape.region) facts.learn(shape, 'region', region);
  return shape.region!.find().merge(facts, region);
}
