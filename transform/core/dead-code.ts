// Removes what bears on neither the result, an output buffer, a check nor the order of the draws.
import { blocksOf, mapBlocks, stateIn, stateRead, stateWritten } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement } from '../../runtime/ir/ir.js';

export function removeDeadCode(program: Program): Program {
  return removeUnneeded({ ...program, body: removeOverwritten(removeUnneeded(program).body, new Set()) });
}

/** A statement, and the branch or loop that it stands in. */
interface Placed {
  s: Statement;
  parent?: Placed;
}

/** The statements that are needed, and the values, cells and buffers that they read. */
function findNeeded(program: Program): { live: Set<Statement>; needed: Set<Atom>; popped: Map<Name, Name[]> } {
  const [roots, writers] = [[] as Placed[], new Map<Atom, Placed[]>()];
  const [pushes, popped] = [new Map<Name, Placed>(), new Map<Name, Name[]>()];
  const visit = (block: Block, parent?: Placed): void => {
    for (const s of block) {
      const placed = { s, parent };
      if (s.kind === 'if' || s.kind === 'loop') blocksOf(s).forEach((inner) => visit(inner, placed));
      else if (s.kind === 'check' || s.kind === 'draw' || s.kind === 'exercise') roots.push(placed);
      else if (s.kind === 'push') pushes.set(s.frame, placed);
      else if (s.kind === 'pop') {
        popped.set(s.frame, s.values);
        for (const value of s.values) writers.set(value, [placed]);
      } else if ('to' in s) writers.set(s.to, [placed]);
      else if (!writers.get(stateWritten(s)!)?.push(placed)) writers.set(stateWritten(s)!, [placed]);
    }
  };
  visit(program.body);

  const live = new Set<Statement>();
  const outputs = Object.keys(program.buffers).filter((buffer) => program.buffers[buffer] === 'output');
  const needed = new Set<Atom>([program.result, ...outputs]);
  const mark = (first: Placed | undefined): void => {
    for (let placed = first; placed && !live.has(placed.s); placed = placed.parent) {
      const { s } = placed;
      live.add(s);
      if (s.kind !== 'push') for (const arg of s.args) needed.add(arg);
      needed.add(stateRead(s) ?? 0);
    }
  };
  roots.forEach(mark);
  // The set grows as it is walked.
  for (const name of needed) {
    for (const placed of writers.get(name) ?? []) {
      mark(placed);
      if (placed.s.kind !== 'pop') continue;
      const push = pushes.get(placed.s.frame)!;
      mark(push);
      needed.add(push.s.args[placed.s.values.indexOf(name as Name)]);
    }
  }
  return { live, needed, popped };
}

function removeUnneeded(program: Program): Program {
  const { live, needed, popped } = findNeeded(program);
  const keep = (block: Block): Block =>
    block
      .filter((s) => live.has(s))
      .map((s) => {
        if (s.kind === 'push') return { ...s, args: s.args.filter((_, i) => needed.has(popped.get(s.frame)![i])) };
        return s.kind === 'pop' ? { ...s, values: s.values.filter((value) => needed.has(value)) } : mapBlocks(s, keep);
      });
  const buffers = Object.fromEntries(Object.entries(program.buffers).filter(([buffer]) => needed.has(buffer)));
  return { ...program, buffers, body: keep(program.body) };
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
