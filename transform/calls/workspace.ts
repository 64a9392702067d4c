// What the passes of this folder share while they rewrite one program, in place and under its own names.
import { isName, mapBlocks, walk, type Atom, type Block, type Name, type Statement } from '../../runtime/ir/ir.js';
import type { Kinds } from '../../runtime/ir/kinds.js';
import type { Builder } from '../core/builder.js';
import { asCall, asStatement, blank, namesDefinedBy, type Port, type Routine } from './routines.js';

/** A block that a later pass will look for. Any name among its other fields is one of the program's. */
export interface Marked {
  block: Block;
}

const NAME_FIELDS = ['to', 'cell', 'buffer', 'index', 'while'];

export class Workspace {
  readonly marked = new Map<Block, Marked>();
  /** Buffers that hold nothing between two runs of the code that uses them. Each copy of that code gets its own. */
  private readonly scratch = new Set<Name>();

  /** `b` has written the program, and so makes names that are new to it. */
  constructor(
    readonly b: Builder,
    readonly kinds: Kinds,
  ) {}

  port(name: Name): Pick<Port, 'name' | 'isBoolean'> {
    return { name, isBoolean: this.kinds.of(name) === 'bool' };
  }

  /** A cell that can hold the port's values. */
  cellFor(port: Pick<Port, 'name' | 'isBoolean'>): Name {
    const cell = this.b.cell(blank(port), this.b.labelOf(port.name));
    if (port.isBoolean) this.kinds.set(cell, 'bool');
    return cell;
  }

  /** Defines a name that is already in use further on, as what a cell holds. */
  defineFrom(name: Name, cell: Name): void {
    this.b.block.push({ kind: 'get', to: name, cell, args: [], at: this.b.at });
  }

  define(name: Name, value: Atom): void {
    this.defineFrom(name, this.b.cell(value));
  }

  table(label: string): Name {
    const buffer = this.b.buffer(label, 'local');
    this.scratch.add(buffer);
    return buffer;
  }

  store(table: Name, index: Atom, value: Atom, { isBoolean }: Pick<Port, 'isBoolean'>): void {
    this.b.store(table, index, isBoolean ? this.b.m.select(value, 1, 0) : value);
  }

  load(table: Name, index: Atom, { isBoolean }: Pick<Port, 'isBoolean'>): Atom {
    const value = this.b.load(table, index);
    return isBoolean ? this.b.m.ne(value, 0) : value;
  }

  /** Writes a block, which keeps its literal branches and its calls. */
  write(lower: () => void): Block {
    const block = this.b.nested(lower);
    this.kinds.add(block);
    return block;
  }

  /** Gives new names, in `names`, to what a block defines and to its scratch buffers. */
  rename(block: Block, names: Map<Name, Atom>): void {
    walk(block, (s) => {
      for (const name of namesDefinedBy(s)) if (!names.has(name)) names.set(name, this.twin(name));
      const buffer = 'buffer' in s && s.buffer;
      if (buffer && this.scratch.has(buffer) && !names.has(buffer))
        names.set(buffer, this.table(this.b.labelOf(buffer)));
    });
  }

  /** A copy with other names and, where `routines` says so, other callees. */
  copy(block: Block, names: Map<Name, Atom>, routines?: Map<Routine, Routine>): Block {
    const copied = block.map((s) => {
      const args = s.args.map((arg) => renamed(arg, names));
      const call = asCall(s);
      if (call) {
        const routine = routines?.get(call.routine) ?? call.routine;
        return asStatement({ ...call, routine, args, values: renamedPorts(call.values, names) });
      }
      const copy: Record<string, unknown> = { ...mapBlocks(s, (inner) => this.copy(inner, names, routines)), args };
      for (const field of NAME_FIELDS) if (field in copy) copy[field] = renamed(copy[field] as Atom, names);
      return copy as Statement;
    });
    if (this.marked.has(block)) {
      const fields = Object.entries(this.marked.get(block)!).map(([field, value]) => [field, renamed(value, names)]);
      this.marked.set(copied, { ...Object.fromEntries(fields), block: copied });
    }
    return copied;
  }

  twin(name: Name): Name {
    const twin = this.b.fresh(this.b.labelOf(name));
    this.kinds.set(twin, this.kinds.of(name));
    return twin;
  }
}

export const renamed = <A extends Atom>(atom: A, names: Map<Name, Atom>): A =>
  (isName(atom) ? (names.get(atom) ?? atom) : atom) as A;

export const renamedPorts = (ports: Port[], names: Map<Name, Atom>): Port[] =>
  ports.map((port) => ({ ...port, name: renamed(port.name, names) }));
