// Removes what bears on neither the result, an output buffer, a check nor the order of the draws.
import { blocksOf, isName, sizeOf, stateIn, stateRead, stateWritten } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement } from '../../runtime/ir/ir.js';

export function removeDeadCode(program: Program): Program {
  const needed = removeUnneeded(program);
  const body = removeOverwritten(needed.body, new Set());
  return sizeOf(body) < sizeOf(needed.body) ? removeUnneeded({ ...program, body }) : needed;
}

/** A statement in its place. */
interface Placed {
  s: Statement;
  /** The branch or loop that it stands in. */
  parent: Placed | undefined;
  blocks: Placed[][] | undefined;
  /** The statement before it that writes the same cell or buffer. */
  earlier: Placed | undefined;
  isLive: boolean;
}

class Liveness {
  readonly body: Placed[];
  private readonly roots: Placed[] = [];
  /** The last statement that writes each value, cell and buffer; null once it is needed. */
  private readonly writers = new Map<Name, Placed | null>();
  private readonly pushes = new Map<Name, Placed>();
  readonly popped = new Map<Name, Name[]>();
  private readonly waiting: Placed[] = [];

  constructor({ body, buffers, result }: Program) {
    this.body = this.place(body, undefined);
    this.need(result);
    for (const buffer of Object.keys(buffers)) if (buffers[buffer] === 'output') this.need(buffer);
    for (const root of this.roots) this.mark(root);
    while (this.waiting.length > 0) {
      const { s, parent } = this.waiting.pop()!;
      if (s.kind !== 'push') for (const arg of s.args) this.need(arg);
      this.need(stateRead(s) ?? 0);
      if (parent) this.mark(parent);
    }
  }

  isNeeded(name: Name): boolean {
    return this.writers.get(name) === null;
  }

  private place(block: Block, parent: Placed | undefined): Placed[] {
    const { writers } = this;
    return block.map((s) => {
      const placed: Placed = { s, parent, blocks: undefined, earlier: undefined, isLive: false };
      if (s.kind === 'if' || s.kind === 'loop') placed.blocks = blocksOf(s).map((inner) => this.place(inner, placed));
      else if (s.kind === 'check' || s.kind === 'draw' || s.kind === 'exercise') this.roots.push(placed);
      else if (s.kind === 'push') this.pushes.set(s.frame, placed);
      else if (s.kind === 'pop') {
        this.popped.set(s.frame, s.values);
        for (const value of s.values) writers.set(value, placed);
      } else if ('to' in s) writers.set(s.to, placed);
      else {
        placed.earlier = writers.get(stateWritten(s)!) ?? undefined;
        writers.set(stateWritten(s)!, placed);
      }
      return placed;
    });
  }

  private mark(placed: Placed): void {
    if (!placed.isLive) this.waiting.push(placed);
    placed.isLive = true;
  }

  private need(atom: Atom): void {
    if (!isName(atom)) return;
    const last = this.writers.get(atom);
    if (last === null) return;
    this.writers.set(atom, null);
    for (let placed = last; placed; placed = placed.earlier) this.mark(placed);
    if (last?.s.kind !== 'pop') return;
    const push = this.pushes.get(last.s.frame)!;
    this.mark(push);
    this.need(push.s.args[last.s.values.indexOf(atom)]);
  }
}

function removeUnneeded(program: Program): Program {
  const liveness = new Liveness(program);
  const isNeeded = (name: Name): boolean => liveness.isNeeded(name);
  const pruned = ({ s, blocks = [] }: Placed): Statement => {
    if (s.kind === 'push') return { ...s, args: s.args.filter((_, i) => isNeeded(liveness.popped.get(s.frame)![i])) };
    if (s.kind === 'pop') return { ...s, values: s.values.filter(isNeeded) };
    if (s.kind === 'if') return { ...s, then: keep(blocks[0]), else: keep(blocks[1]) };
    return s.kind === 'loop' ? { ...s, body: keep(blocks[0]) } : s;
  };
  const keep = (block: Placed[]): Block => block.filter(({ isLive }) => isLive).map(pruned);
  const buffers = Object.fromEntries(Object.entries(program.buffers).filter(([buffer]) => isNeeded(buffer)));
  return { ...program, buffers, body: keep(liveness.body) };
}

/** All that the inside of a statement needs of `read`, which a long program makes too large to copy. */
const readAmongWritten = (s: Statement, read: Set<Name>): Name[] =>
  [...stateIn([s], stateWritten)].filter((cell) => read.has(cell));

/** Drops assignments that nothing reads. `read` holds the cells that are read later, and is updated. */
function removeOverwritten(block: Block, read: Set<Name>): Block {
  const kept: Block = [];
  const storedLater = new Map<Name, Set<Atom>>();
  for (let s of block.toReversed()) {
    if (s.kind === 'set' && !read.delete(s.cell)) continue;
    if (s.kind === 'store') {
      const indexes = storedLater.get(s.buffer) ?? new Set();
      if (indexes.has(s.args[0])) continue;
      storedLater.set(s.buffer, indexes.add(s.args[0]));
    }
    if (s.kind === 'op') {
      kept.push(s);
      continue;
    }
    const reads = s.kind === 'if' || s.kind === 'loop' ? stateIn([s], stateRead) : [stateRead(s) ?? ''];
    reads.forEach((state) => storedLater.delete(state));
    if (s.kind === 'if') {
      const written = readAmongWritten(s, read);
      const [inThen, inElse] = [new Set(written), new Set(written)];
      s = { ...s, then: removeOverwritten(s.then, inThen), else: removeOverwritten(s.else, inElse) };
      written.forEach((cell) => read.delete(cell));
      for (const cell of [...inThen, ...inElse]) read.add(cell);
    } else {
      reads.forEach((state) => read.add(state));
      if (s.kind === 'loop') s = { ...s, body: removeOverwritten(s.body, new Set(readAmongWritten(s, read))) };
    }
    kept.push(s);
  }
  return kept.reverse();
}
