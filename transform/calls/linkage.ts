// How a call in a dispatch loop finds its way back, and what it must keep until then.
import type { Atom, Name } from '../../runtime/ir/ir.js';
import type { Piece } from './pieces.js';
import type { Routine } from './routines.js';
import type { Spill } from './spill.js';
import type { Workspace } from './workspace.js';

/** JavaScript's own stack, on which the unchanged function runs, holds not many more. */
export const DEEPEST_CALL = 5_000;

const TOO_DEEP = `calls are nested ${DEEPEST_CALL} deep here, the limit; check that the recursion ends, or write it as a loop`;

/** Each method writes into the builder's current block. */
export interface Linkage {
  /** Gives the number of the piece that a routine goes back to. */
  leave(routine: Routine): Atom;
  /** Just before a call. `resume` is the piece after it. */
  enter(routine: Routine, resume: Piece): void;
  /** At the start of that piece. */
  resume(piece: Piece): void;
}

/** With no recursion, a routine has at most one call under way, and no variable is used twice at once. */
export function cellLinkage({ b }: Workspace, members: Set<Routine>): Linkage {
  const cells = new Map([...members].map((routine) => [routine, b.cell(0, `${routine.label}_caller`)]));
  return {
    leave: (routine) => b.get(cells.get(routine)!),
    enter: (routine, resume) => b.set(cells.get(routine)!, resume.number),
    resume: () => {},
  };
}

/** For each piece, the names that it or a later one needs from before it. */
function liveNames(pieces: Piece[], { homes, imports }: Spill): Map<Piece, Set<Name>> {
  const live = new Map(pieces.map((piece) => [piece, new Set(imports.get(piece.block))]));
  for (let changed = true; changed;) {
    changed = false;
    for (const piece of pieces.toReversed()) {
      const own = live.get(piece)!;
      const { size } = own;
      for (const next of piece.next)
        for (const name of live.get(next)!) if (homes.get(name) !== piece.block) own.add(name);
      changed ||= own.size > size;
    }
  }
  return live;
}

export class Stack implements Linkage {
  private readonly depth: Name;
  /** At each depth, the piece to go back to. */
  private readonly returns: Name;
  /** A buffer for each cell keeps apart what has a derivative and what has none. */
  private readonly buffers = new Map<Name, Name>();
  /** For each piece, the cells that must be as they were before the call that leads back to it. */
  private readonly saved = new Map<Piece, Name[]>();

  /** If a call of an enclosing recursion can start this one again, that must leave the stack below it as it is. */
  constructor(
    private readonly work: Workspace,
    isReentered: boolean,
  ) {
    const { b } = work;
    this.depth = isReentered ? b.cellAtStart(b.root, 0, 'depth') : b.cell(0, 'depth');
    this.returns = work.table('returns');
  }

  /** `pieces` are those of the routines. It must come before any `enter`. */
  findSaved(pieces: Piece[], spill: Spill): void {
    for (const [piece, names] of liveNames(pieces, spill))
      this.saved.set(
        piece,
        [...names].map((name) => spill.cells.get(name)!),
      );
  }

  private savedFor(piece: Piece): { cell: Name; buffer: Name; isBoolean: boolean }[] {
    const { work, buffers } = this;
    return (this.saved.get(piece) ?? []).map((cell) => {
      if (!buffers.has(cell)) buffers.set(cell, work.table(`${work.b.labelOf(cell) || 'value'}_saved`));
      return { cell, buffer: buffers.get(cell)!, isBoolean: work.port(cell).isBoolean };
    });
  }

  leave(): Atom {
    const { b } = this.work;
    b.addTo(this.depth, -1);
    return b.load(this.returns, b.get(this.depth));
  }

  enter(_routine: Routine, resume: Piece): void {
    const { work } = this;
    const { b } = work;
    const saved = this.savedFor(resume);
    const depth = b.get(this.depth);
    const deeper = b.m.add(depth, 1);
    b.check(b.m.lt(depth, DEEPEST_CALL), TOO_DEEP);
    for (const buffer of [this.returns, ...saved.map((each) => each.buffer)]) b.reserve(buffer, deeper);
    b.store(this.returns, depth, resume.number);
    for (const each of saved) work.store(each.buffer, depth, b.get(each.cell), each);
    b.set(this.depth, deeper);
  }

  resume(piece: Piece): void {
    const { work } = this;
    for (const each of this.savedFor(piece))
      work.b.set(each.cell, work.load(each.buffer, work.b.get(this.depth), each));
  }
}
