// Orders the code of a straight run of statements. Writing each statement for all of its vectors in turn keeps more
// values alive than there are registers. So the run's scalar code goes first, and then all of it for one vector
// after another; the processor still overlaps them.
import type { Statement } from '../../ir/ir.js';
import type { VectorProgram } from './contract.js';

export class Interleaver<Piece> {
  private readonly done: Piece[] = [];
  /** The scalar code, then each group's. */
  private readonly waiting: Piece[][];
  private inOrder = false;

  constructor(
    private readonly vector: VectorProgram,
    /** How many vectors hold a real. */
    private readonly groups: number,
  ) {
    this.waiting = Array.from({ length: groups + 1 }, () => []);
  }

  /** Whether the statement moves data between groups, or has scalar effects that vector code before it must not see. */
  private crossesGroups(s: Statement): boolean {
    const { kinds, isVarying } = this.vector;
    if (s.kind === 'store') return !isVarying(s.buffer) || isVarying(s.args[0]);
    if (s.kind !== 'op') return s.kind === 'if' || s.kind === 'loop';
    return s.args.some(
      (arg) => isVarying(arg) && (!isVarying(s.to) || (kinds.of(s.to) === 'int' && kinds.of(arg) !== 'int')),
    );
  }

  /** Call before each statement. Gives whether it ended the run. */
  start(s: Statement): boolean {
    this.inOrder = this.crossesGroups(s);
    if (this.inOrder) this.endRun();
    return this.inOrder;
  }

  scalar(piece: Piece): void {
    this.waiting[0].push(piece);
  }

  /** A piece for each vector of a value. */
  vectors(pieces: Piece[]): void {
    pieces.forEach((piece, i) =>
      this.waiting[this.inOrder ? 0 : 1 + Math.floor((i * this.groups) / pieces.length)].push(piece),
    );
  }

  /** Gives all the code so far. */
  endRun(): Piece[] {
    for (const pieces of this.waiting) for (const piece of pieces.splice(0)) this.done.push(piece);
    return this.done;
  }
}
