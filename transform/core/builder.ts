// Writes IR, one statement at a time.
// This folder has what every pass needs to write, copy and simplify IR. It knows no calculus and no TypeScript.
import { isName, labelOf, walk } from '../../runtime/ir/ir.js';
import type { Atom, Block, BufferRole, Name, Place, Program, Site, StatementOf } from '../../runtime/ir/ir.js';
import type { BranchingOps } from '../../runtime/math/ops.js';
import { arityOf, opsFrom, type Primitive } from '../../runtime/ir/primitives.js';
import { fold } from './fold.js';

export interface LoopOptions {
  label?: string;
  while?: Name;
  reverse?: boolean;
}

export class Builder {
  readonly root: Block = [];
  block: Block = this.root;
  /** The site that new statements get. */
  at: number | undefined;
  readonly buffers: Record<Name, BufferRole>;
  readonly definitions = new Map<Name, StatementOf<'op' | 'load'>>();
  private serial = 0;
  private readonly bufferSerials = new Map<string, number>();
  private readonly labels = new Map<Name, string>();
  private readonly depths = new Map<Block | Name, number>([[this.root, 0]]);

  readonly m: BranchingOps<Atom> = {
    ...opsFrom<Atom>(
      (op) =>
        (...args: Atom[]) =>
          this.op(op, args.slice(0, arityOf(op))),
    ),
    unless: (value, condition, rare) => {
      const result = this.cell(value);
      this.if(condition, () => this.set(result, rare()));
      return this.get(result);
    },
  };

  constructor(buffers: Record<Name, BufferRole> = {}) {
    this.buffers = { ...buffers };
  }

  finish(result: Atom, sites: Site[]): Program {
    const { labels } = this;
    const named = <A extends Atom>(atom: A): A =>
      (isName(atom) && labels.has(atom) ? labels.get(atom)! + atom : atom) as A;
    if (labels.size) {
      walk(this.root, (s) => {
        s.args = s.args.map(named);
        if ('to' in s) s.to = named(s.to);
        if (s.kind === 'pop') s.values = s.values.map(named);
      });
    }
    return { buffers: this.buffers, body: this.root, result: named(result), sites };
  }

  /** Gives a temporary the name that generated code will call it by. */
  label(atom: Atom, label: string): void {
    if (isName(atom) && label && !labelOf(atom) && !this.labels.has(atom)) this.labels.set(atom, label);
  }

  /** The label that a name has, or will get when the program is finished. */
  labelOf(name: Name): string {
    return this.labels.get(name) ?? labelOf(name);
  }

  /** How many values and cells have been named. */
  get size(): number {
    return this.serial;
  }

  fresh(label = ''): Name {
    const name = `${label}%${this.serial++}`;
    this.depths.set(name, this.depthOf(this.block));
    return name;
  }

  /** How many blocks enclose a block, or the definition of an atom. */
  depthOf(item: Block | Atom): number {
    return typeof item === 'number' || typeof item === 'boolean' ? 0 : (this.depths.get(item) ?? 0);
  }

  buffer(label: string, role: BufferRole): Name {
    let serial = this.bufferSerials.get(label) ?? 0;
    while (`${label}%b${serial}` in this.buffers) serial++;
    this.bufferSerials.set(label, serial);
    this.buffers[`${label}%b${serial}`] = role;
    return `${label}%b${serial}`;
  }

  within<T>(block: Block, write: () => T): T {
    const outer = this.block;
    this.block = block;
    try {
      return write();
    } finally {
      this.block = outer;
    }
  }

  /** Writes a block that the caller will place inside the current one. */
  nested(write: () => void): Block {
    const block: Block = [];
    this.depths.set(block, this.depthOf(this.block) + 1);
    this.within(block, write);
    return block;
  }

  op(op: Primitive, args: Atom[], label?: string): Atom {
    return fold(this, op, args) ?? this.define({ kind: 'op', to: this.fresh(label), op, args, at: this.at });
  }

  private define(statement: StatementOf<'op' | 'load'>): Name {
    this.block.push(statement);
    this.definitions.set(statement.to, statement);
    return statement.to;
  }

  cell(first: Atom, label?: string): Name {
    const cell = this.fresh(label);
    this.block.push({ kind: 'cell', cell, args: [first], at: this.at });
    return cell;
  }

  /** Declares a cell at the start of a block, for a need that shows only once the block is partly written. */
  cellAtStart(block: Block, first: number | boolean, label?: string): Name {
    const cell = this.within(block, () => this.fresh(label));
    block.unshift({ kind: 'cell', cell, args: [first], at: this.at });
    return cell;
  }

  get(cell: Name, label?: string): Atom {
    const to = this.fresh(label);
    this.block.push({ kind: 'get', to, cell, args: [], at: this.at });
    return to;
  }

  set(cell: Name, value: Atom): void {
    this.block.push({ kind: 'set', cell, args: [value], at: this.at });
  }

  addTo(cell: Name, amount: Atom): void {
    this.set(cell, this.m.add(this.get(cell), amount));
  }

  load(buffer: Name, index: Atom, label?: string): Atom {
    return this.define({ kind: 'load', to: this.fresh(label), buffer, args: [index], at: this.at });
  }

  store(buffer: Name, index: Atom, value: Atom): void {
    this.block.push({ kind: 'store', buffer, args: [index, value], at: this.at });
  }

  addAt(buffer: Name, index: Atom, amount: Atom): void {
    this.store(buffer, index, this.m.add(this.load(buffer, index), amount));
  }

  reserve(buffer: Name, length: Atom): void {
    this.block.push({ kind: 'reserve', buffer, args: [length], at: this.at });
  }

  ask(kind: 'draw' | 'normal', args: Atom[], label?: string): Name {
    const to = this.fresh(label);
    this.block.push({ kind, to, args, at: this.at });
    return to;
  }

  exercise(args: Atom[], buffer?: Name, label?: string): Name {
    const to = this.fresh(label);
    this.block.push({ kind: 'exercise', to, args, ...(buffer && { buffer }), at: this.at });
    return to;
  }

  place(of: Place): Name {
    const to = this.fresh(of);
    this.block.push({ kind: 'place', to, of, args: [] });
    return to;
  }

  check(ok: Atom, message: string, details: Atom[] = []): void {
    if (ok !== true) this.block.push({ kind: 'check', args: [ok, ...details], message, at: this.at });
  }

  if(condition: Atom, whenTrue: () => void, whenFalse: () => void = () => {}): void {
    if (typeof condition === 'boolean') return condition ? whenTrue() : whenFalse();
    const { at } = this;
    const [then, otherwise] = [this.nested(whenTrue), this.nested(whenFalse)];
    this.block.push({ kind: 'if', args: [condition], then, else: otherwise, at });
  }

  loop(from: Atom, to: Atom, pass: (index: Name) => void, options: LoopOptions = {}): void {
    const { at } = this;
    const { label = 'k', ...form } = options;
    let index = '';
    const body = this.nested(() => pass((index = this.fresh(label))));
    this.block.push({ kind: 'loop', index, args: [from, to], body, ...form, at });
  }
}
