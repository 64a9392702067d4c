// Cuts code at its calls into pieces, each of which runs straight through and ends by naming the next.
import { contains, type Atom, type Block, type Name, type StatementOf } from '../../runtime/ir/ir.js';
import type { Builder } from '../core/builder.js';
import { asCall, type Call } from './routines.js';

export interface Piece {
  number: number;
  block: Block;
  /** The pieces of the same routine that can run next. That after a call is one. */
  next: Piece[];
}

/** Where the next statement goes: the piece's own block, or a branch within it. */
export interface Cursor {
  piece: Piece;
  block: Block;
}

export class Cutter {
  readonly pieces: Piece[] = [];

  /** `counter` is the cell that holds the number of the piece to run. `call` must end the piece that it is given. */
  constructor(
    private readonly b: Builder,
    private readonly counter: Name,
    private readonly isCut: (call: Call) => boolean,
    private readonly call: (call: Call, from: Cursor) => Cursor,
  ) {}

  start(): Cursor {
    const piece: Piece = { number: this.pieces.length, block: [], next: [] };
    this.pieces.push(piece);
    return { piece, block: piece.block };
  }

  private jump(from: Cursor, to: Cursor): void {
    from.piece.next.push(to.piece);
    this.b.within(from.block, () => this.b.set(this.counter, to.piece.number));
  }

  /** Gives the place where the code after the block goes. */
  cut(block: Block, from: Cursor): Cursor {
    let cursor = from;
    for (const s of block) {
      this.b.at = s.at;
      if (!contains([s], (inner) => asCall(inner) !== undefined && this.isCut(asCall(inner)!))) cursor.block.push(s);
      else if (s.kind === 'if') cursor = this.branch(s, cursor);
      else if (s.kind === 'loop') cursor = this.loop(s, cursor);
      else cursor = this.call(asCall(s)!, cursor);
    }
    return cursor;
  }

  private fork(condition: Atom, { piece, block }: Cursor): Cursor[] {
    const [then, otherwise]: Block[] = [[], []];
    block.push({ kind: 'if', args: [condition], then, else: otherwise, at: this.b.at });
    return [then, otherwise].map((side) => ({ piece, block: side }));
  }

  private branch(s: StatementOf<'if'>, from: Cursor): Cursor {
    const ends = this.fork(s.args[0], from).map((side, i) => this.cut(i ? s.else : s.then, side));
    const join = this.start();
    for (const end of ends) this.jump(end, join);
    return join;
  }

  /** The front end writes no reverse loop. */
  private loop(s: StatementOf<'loop'>, from: Cursor): Cursor {
    const { b } = this;
    const { m } = b;
    const next = b.within(from.block, () => b.cell(s.args[0], b.labelOf(s.index)));
    const head = this.start();
    this.jump(from, head);
    head.block.push({ kind: 'get', to: s.index, cell: next, args: [], at: s.at });
    const goesOn = b.within(head.block, () => {
      b.set(next, m.add(s.index, 1));
      return m.and(m.lt(s.index, s.args[1]), !s.while || b.get(s.while));
    });
    const [inside, outside] = this.fork(goesOn, head);
    this.jump(this.cut(s.body, inside), head);
    const after = this.start();
    this.jump(outside, after);
    return after;
  }
}
