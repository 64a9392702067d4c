// Places that hold a value of any shape, as a set of scalar leaves in cells or buffers.
import type { ts } from 'ts-morph';
import type { Atom, Block, Name } from '../../runtime/ir/ir.js';
import { boxBinding, constantBinding, depthOf } from './captures.js';
import { Scope, type Context } from './context.js';
import { moduleKnown } from './modules.js';
import { absorb, Shape, sortOf, type Region } from './shapes.js';
import { codeOf } from './unions.js';
import {
  casesOf,
  compound,
  describe,
  never,
  nothing,
  PRESENT,
  type Choice,
  type Compound,
  type Known,
  type Value,
} from './values.js';

/** Scalar storage, by the path of each leaf within the value. */
export interface Leaves {
  read(path: string, isBoolean: boolean): Atom;
  write(path: string, atom: Atom, isBoolean: boolean): void;
  /** The depth of the block that the storage lasts for. */
  depth: number;
}

export class Slot {
  /** The records and tuples whose fields are being read, outermost first. */
  private readonly open: Region[] = [];

  constructor(
    private readonly context: Context,
    private readonly shape: Shape,
    private readonly leaves: Leaves,
    private readonly path = '',
  ) {}

  read(node: ts.Node): Value {
    return this.readShape(this.shape, this.path, node);
  }

  write(value: Value, node: ts.Node): void {
    this.writeShape(this.shape, value, this.path, node);
  }

  private readShape(shape: Shape, path: string, node: ts.Node): Value {
    const value = this.readPresent(shape, path, node);
    if (!shape.optional) return value;
    return { kind: 'maybe', presence: this.leaves.read(`${path}.given`, false), value };
  }

  private readPresent(shape: Shape, path: string, node: ts.Node): Value {
    const { context, leaves } = this;
    switch (shape.kind) {
      case undefined:
        return never;
      case 'opaque':
        return { kind: 'opaque', why: shape.why };
      case 'union': {
        const cases = [...shape.cases].map(
          ([sort, each]) => [sort, this.readPresent(each, `${path}.${sort}`, node)] as const,
        );
        return { kind: 'union', cases: new Map(cases), tag: leaves.read(`${path}.sort`, false) };
      }
      case 'known': {
        const options = shape.options.map((key) => this.readKnown(key, path, node));
        return { kind: 'known', options, tag: options.length > 1 ? leaves.read(path, false) : 0 };
      }
      case 'compound': {
        const region = shape.region!.find();
        const value = compound(region, { frozen: region.everFrozen && leaves.read(`${path}.shared`, true) });
        for (const part of partsOf(region)) value[part] = context.whole(leaves.read(`${path}.${part}`, false));
        if (region.inMemory) return value;
        if (this.open.includes(region)) {
          // What holds its own kind has no fixed size, and so is kept in memory and held by a handle.
          const cycle = this.open.slice(this.open.indexOf(region));
          context.facts.learn(cycle.find(({ kind }) => kind === 'record') ?? region, 'inMemory', true);
          return never;
        }
        this.open.push(region);
        for (const [name, field] of region.fields) {
          value.fields.set(name, this.readShape(field, fieldPath(path, name), node));
        }
        this.open.pop();
        return value;
      }
      default:
        return { kind: shape.kind, atom: leaves.read(path, shape.kind === 'boolean') };
    }
  }

  /** A function comes with the values that were stored beside it. */
  private readKnown(key: string, path: string, node: ts.Node): Known {
    const { context } = this;
    const option = context.knowns.get(key) ?? moduleKnown(context, key, node);
    const carried = carriedBy(context, key);
    if (!option || path.includes(`.${key}:`)) return { key, name: 'a function', isUnborn: true };
    if (!option.captures || carried.size === 0) return option;
    const scope = new Scope(option.captures.scope);
    for (const [name, shape] of carried) {
      const value = this.readShape(shape, fieldPath(`${path}.${key}`, name), node);
      const { slot, ofModule } = scope.find(name) ?? {};
      const binding = slot && value.kind === 'compound' ? boxBinding(context, value) : constantBinding(context, value);
      scope.bindings.set(name, { ...binding, ofModule });
    }
    return option.captures.over(scope);
  }

  /** The constants and boxes that a function would outlive are stored beside it. */
  private writeCaptures({ key, depth, captures }: Known, path: string, node: ts.Node): void {
    const { context, leaves } = this;
    if (!captures) {
      if ((depth?.() ?? 0) > leaves.depth) context.refuse(node, OUTLIVES);
      return;
    }
    const carried = carriedBy(context, key);
    for (const name of captures.names) {
      const binding = captures.scope.find(name);
      if (!carried.has(name) && depthOf(binding) <= leaves.depth) continue;
      binding?.box?.();
      if (!binding?.value || path.includes(`.${key}:`)) return void context.refuse(node, OUTLIVES);
      if (!carried.has(name)) context.facts.changed = true;
      carried.set(name, carried.get(name) ?? new Shape());
      this.writeShape(carried.get(name)!, binding.value, fieldPath(`${path}.${key}`, name), node);
    }
  }

  private writeShape(shape: Shape, given: Value, path: string, node: ts.Node): void {
    const { context, leaves } = this;
    if (given.kind === 'never') return;
    if (!absorb(context.facts, shape, given)) {
      const message = `this puts ${describe(given)} where a value of another type also goes`;
      return void context.refuse(node, `${message}; give each variable, field and array one type`);
    }
    if (shape.optional) leaves.write(`${path}.given`, given.kind === 'maybe' ? given.presence : PRESENT, false);
    const value = given.kind === 'maybe' ? given.value : given;
    if (shape.kind === 'opaque' || value.kind === 'never') return;
    if (shape.kind === 'union') {
      leaves.write(`${path}.sort`, value.kind === 'union' ? value.tag : codeOf(sortOf(value)!), false);
      for (const each of casesOf(value)) {
        const sort = sortOf(each)!;
        if (each.kind !== 'never') this.writeShape(shape.cases.get(sort)!, each, `${path}.${sort}`, node);
      }
    } else if (value.kind === 'known') this.writeChoice(shape, value, path, node);
    else if (value.kind === 'compound') this.writeCompound(value, path, node);
    else if ('atom' in value && shape.kind === value.kind) leaves.write(path, value.atom, value.kind === 'boolean');
  }

  private writeChoice(shape: Shape, value: Choice, path: string, node: ts.Node): void {
    const { context, leaves } = this;
    let tag: Atom = 0;
    value.options.forEach((option, i) => {
      this.writeCaptures(option, path, node);
      if (!option.isUnborn && (option.depth || !context.knowns.has(option.key))) context.knowns.set(option.key, option);
      tag = context.m.select(context.m.eq(value.tag, i), shape.options.indexOf(option.key), tag);
    });
    leaves.write(path, tag, false);
  }

  private writeCompound(value: Compound, path: string, node: ts.Node): void {
    const region = value.region.find();
    if (region.everFrozen) this.leaves.write(`${path}.shared`, value.frozen, true);
    for (const part of partsOf(region)) this.leaves.write(`${path}.${part}`, value[part], false);
    if (region.inMemory) return;
    for (const [name, field] of [...region.fields]) {
      this.writeShape(field, value.fields.get(name) ?? nothing, fieldPath(path, name), node);
    }
  }
}

export const OUTLIVES =
  'this function would outlive the loop or branch whose variables it uses; ' +
  'copy those variables to constants just before it, or keep the values in a record';

/** The values that are stored with a function wherever it is, by name. */
const carriedBy = ({ facts }: Context, key: string): Map<string, Shape> => facts.at(`carried ${key}`, () => new Map());

/** The colon keeps a user's field apart from a part of the same name. */
export const fieldPath = (path: string, name: string): string => `${path}:${encodeURIComponent(name)}`;

function partsOf(region: Region): ('handle' | 'start' | 'length')[] {
  if (!region.inMemory) return [];
  return region.kind === 'array' && !region.grows ? ['start', 'length'] : ['handle'];
}

/** `state:s.length` gives `state_s_length`. */
export const leafLabel = (label: string, path: string): string => `${label}${path}`.replace(/[.:]/g, '_');

/** Leaves in cells that last as long as the block. */
export function cellLeaves(context: Context, label: string, block: Block = context.b.block): Leaves {
  const { b } = context;
  const cells = new Map<string, Name>();
  const cellAt = (path: string, isBoolean: boolean): Name => {
    if (!cells.has(path)) cells.set(path, b.cellAtStart(block, isBoolean ? false : 0, leafLabel(label, path)));
    return cells.get(path)!;
  };
  return {
    read: (path, isBoolean) => b.get(cellAt(path, isBoolean)),
    write: (path, atom, isBoolean) => b.set(cellAt(path, isBoolean), atom),
    depth: b.depthOf(block),
  };
}

export function variable(context: Context, node: ts.Node, label: string, block?: Block): Slot {
  const shape = context.fact(node, `slot ${label}`, () => new Shape());
  return new Slot(context, shape, cellLeaves(context, label, block));
}

/** The value of one of two branches, of which only one runs. */
export function either(
  context: Context,
  node: ts.Node,
  condition: Atom,
  then: () => Value,
  otherwise: () => Value,
): Value {
  if (typeof condition === 'boolean') return condition ? then() : otherwise();
  const slot = variable(context, node, '');
  context.b.if(
    condition,
    () => slot.write(then(), node),
    () => slot.write(otherwise(), node),
  );
  return slot.read(node);
}
