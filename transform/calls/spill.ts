// When a block is cut into pieces, what one piece defines is out of scope in the next. It is passed on in a cell.
import { append, blocksOf, isName, stateRead, stateWritten, walk } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name } from '../../runtime/ir/ir.js';
import { blank, namesDefinedBy } from './routines.js';
import { renamed, type Workspace } from './workspace.js';

export class Spill {
  /** The piece that defines each name. */
  readonly homes = new Map<Name, Block>();
  /** The names that each piece uses and another defines. */
  readonly imports = new Map<Block, Set<Name>>();
  /** The cell that carries each of those. A cell carries itself. */
  readonly cells = new Map<Name, Name>();

  /** Declares the cells in the builder's current block, which must enclose all the pieces. */
  constructor(
    private readonly work: Workspace,
    pieces: Block[],
  ) {
    const declared = new Set<Name>();
    for (const piece of pieces) {
      walk(piece, (s) => {
        for (const name of namesDefinedBy(s)) this.homes.set(name, piece);
        if (s.kind === 'cell') declared.add(s.cell);
      });
    }
    for (const piece of pieces) {
      const imports = new Set<Name>();
      walk(piece, (s) => {
        for (const atom of [...s.args, stateRead(s) ?? 0, stateWritten(s) ?? 0])
          if (isName(atom) && (this.homes.get(atom) ?? piece) !== piece) imports.add(atom);
      });
      this.imports.set(piece, imports);
      for (const name of imports) {
        if (this.cells.has(name)) continue;
        if (declared.has(name)) work.b.block.push({ kind: 'cell', cell: name, args: [blank(work.port(name))] });
        this.cells.set(name, declared.has(name) ? name : work.cellFor(work.port(name)));
      }
    }
  }

  /** Writes a piece into the builder's current block. */
  write(piece: Block): void {
    const { b } = this.work;
    const names = new Map<Name, Atom>();
    for (const name of this.imports.get(piece)!) {
      if (this.cells.get(name) !== name) names.set(name, b.get(this.cells.get(name)!));
    }
    this.redirect(piece, names);
    append(b.block, piece);
  }

  private redirect(block: Block, names: Map<Name, Atom>): void {
    for (const s of block.splice(0)) {
      s.args = s.args.map((arg) => renamed(arg, names));
      for (const inner of blocksOf(s)) this.redirect(inner, names);
      block.push(s.kind === 'cell' && this.cells.has(s.cell) ? { ...s, kind: 'set' } : s);
      for (const name of namesDefinedBy(s)) {
        const cell = this.cells.get(name) ?? name;
        if (cell !== name) block.push({ kind: 'set', cell, args: [name], at: s.at });
      }
    }
  }
}
