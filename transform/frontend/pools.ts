// Where arrays and records are kept. Each region has buffers of its own, one for each leaf.
import type { Atom, Block, Name } from '../../runtime/ir/ir.js';
import type { Context } from './context.js';
import type { Region } from './shapes.js';
import { cellLeaves, leafLabel, type Leaves } from './slots.js';
import type { Compound } from './values.js';

function stored<T>(context: Context, region: Region, purpose: string, make: () => T): T {
  if (!context.storage.has(region)) context.storage.set(region, new Map());
  const table = context.storage.get(region)!;
  if (!table.has(purpose)) table.set(purpose, make());
  return table.get(purpose) as T;
}

/** A family of buffers that are indexed alike: a region's elements, or its objects' fields and headers. */
class Pool {
  private readonly buffers = new Map<string, Name>();
  private readonly reservations: { block: Block; length: Atom; at?: number }[] = [];
  /** The cell that holds where the next entry goes. */
  top?: Name;

  constructor(
    private readonly context: Context,
    private readonly label: string,
  ) {}

  private buffer(path: string): Name {
    if (!this.buffers.has(path)) {
      const buffer = this.context.b.buffer(leafLabel(this.label, path), 'local');
      this.buffers.set(path, buffer);
      for (const { block, length, at } of this.reservations)
        block.push({ kind: 'reserve', buffer, args: [length], at });
    }
    return this.buffers.get(path)!;
  }

  /** The reservation is a block of its own, so that a buffer first used further on can still join it. */
  reserve(length: Atom): void {
    const { b } = this.context;
    const block = b.nested(() => this.buffers.forEach((buffer) => b.reserve(buffer, length)));
    b.block.push({ kind: 'if', args: [true], then: block, else: [] });
    this.reservations.push({ block, length, at: b.at });
  }

  /** Where `count` new entries start. Nothing is freed until the path ends. */
  allocate(count: Atom): Atom {
    const { b, m, prelude } = this.context;
    this.top ??= b.cellAtStart(prelude, 0, `${this.label}_used`);
    const start = this.context.whole(b.get(this.top));
    const end = m.add(start, count);
    b.set(this.top, end);
    this.reserve(end);
    return start;
  }

  at(index: Atom): Leaves {
    const { b, m } = this.context;
    return {
      read: (path, isBoolean) => {
        const atom = b.load(this.buffer(path), index);
        return isBoolean ? m.ne(atom, 0) : atom;
      },
      write: (path, atom, isBoolean) => b.store(this.buffer(path), index, isBoolean ? m.select(atom, 1, 0) : atom),
      depth: 0,
    };
  }
}

export const items = (context: Context, region: Region): Pool =>
  stored(context, region, 'items', () => new Pool(context, region.label || 'array'));
export const objects = (context: Context, region: Region): Pool =>
  stored(context, region, 'objects', () => new Pool(context, region.label || 'record'));

/** The fields of a record that changes, or the header of an array that grows. */
export function leavesOf(context: Context, { region: member, handle }: Compound): Leaves {
  const region = member.find();
  if (!region.single) return objects(context, region).at(handle);
  return stored(context, region, 'cells', () => cellLeaves(context, region.label || 'object', context.prelude));
}

export const allocatorsOf = ({ storage }: Context): Name[] =>
  [...storage.values()].flatMap((table) =>
    [...table.values()].flatMap((pool) => (pool instanceof Pool && pool.top) || []),
  );
