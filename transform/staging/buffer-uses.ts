// Where a local buffer's contents begin, and from where on they stay as they are.
import { blocksOf, isName, type Block, type Name, type Program, type Statement } from '../../runtime/ir/ir.js';

export class BufferUses {
  private readonly openings = new Map<Name, { s: Statement; block: Block } | undefined>();
  private readonly loadsSinceWrite = new Map<Name, Set<Statement>>();

  constructor({ body, buffers }: Program) {
    const open = new Set<Block>();
    const visit = (block: Block): void => {
      open.add(block);
      for (const s of block) {
        blocksOf(s).forEach(visit);
        if (!('buffer' in s) || !s.buffer || buffers[s.buffer] !== 'local') continue;
        // An array that shares its buffer with others, or that grows, reserves a length that a cell holds.
        const isNewArray = s.kind === 'reserve' && !isName(s.args[0]);
        if (!this.openings.has(s.buffer)) this.openings.set(s.buffer, isNewArray ? { s, block } : undefined);
        else if (!open.has(this.openings.get(s.buffer)?.block ?? body)) this.openings.set(s.buffer, undefined);
        if (s.kind === 'load') this.loadsSinceWrite.get(s.buffer)?.add(s);
        else this.loadsSinceWrite.set(s.buffer, new Set());
      }
      open.delete(block);
    };
    visit(body);
  }

  /** Whether this makes the one array of its buffer, before all its uses: so no earlier pass left anything in it. */
  startsAfresh(s: Statement & { buffer: Name }): boolean {
    return this.openings.get(s.buffer)?.s === s;
  }

  /** Whether no statement after this load writes to its local buffer. */
  followsAllWrites(s: Statement & { buffer: Name }): boolean {
    return this.loadsSinceWrite.get(s.buffer)?.has(s) ?? false;
  }
}
