// Names how a number came about, for numbers that depend on the draws only through the branches taken: a clock that
// stops at a barrier, or the coupons paid so far. Paths whose keys agree hold the same number in any one precision.
import { companion, stateRead, stateWritten, walk } from '../../../runtime/ir/ir.js';
import type { Atom, Name, Program, Statement } from '../../../runtime/ir/ir.js';
import type { Rewriter } from '../../core/rewriter.js';

/** The values, cells and buffers that are computed from a draw, and not just chosen by one. */
function drawnNames({ body }: Program): Set<Atom | undefined> {
  const drawn = new Set<Atom | undefined>();
  for (let known = -1; known !== drawn.size;) {
    known = drawn.size;
    walk(body, (s) => {
      const target = 'to' in s ? s.to : s.kind === 'reserve' ? undefined : stateWritten(s);
      const sources = s.kind === 'op' && s.op === 'select' ? s.args.slice(1) : [...s.args, stateRead(s)];
      if (target && (s.kind === 'normal' || sources.some((source) => drawn.has(source)))) drawn.add(target);
    });
  }
  return drawn;
}

const wordsOf = (x: number): number[] => [...new Int32Array(Float64Array.of(x).buffer)];

/** Writes a 32-bit key beside each such number, as a rewriter copies the path. Unused keys are dead code. */
export class Histories {
  private readonly drawn: Set<Atom | undefined>;
  /** By old name: the key of each value, and the cell that holds the key of each cell. */
  private readonly keys = new Map<Name, Atom>();
  private serial = 0;

  /** `isExact` holds for booleans and 32-bit integers, which need no key but themselves. */
  constructor(
    private readonly rewriter: Rewriter,
    private readonly path: Program,
    private readonly isExact: (old: Atom) => boolean,
  ) {
    this.drawn = drawnNames(path);
  }

  has(old: Atom): boolean {
    return !this.drawn.has(old);
  }

  private mix(words: Atom[]): Atom {
    const { m } = this.rewriter.b;
    return words.reduce((hash, word) => {
      const product = m.imul(m.bitXor(hash, word), 0x9e3779b1 | 0);
      return m.bitXor(product, m.shrU(product, 15));
    }, 0x2545f491);
  }

  private keyOf(old: Atom): Atom {
    if (typeof old === 'number') return this.mix(wordsOf(old));
    return this.isExact(old) ? this.mix([this.rewriter.atom(old)]) : this.keys.get(old as Name)!;
  }

  /** The key of something new that is computed from these. */
  keyFrom(olds: Atom[]): Atom {
    return this.mix([++this.serial, ...olds.map((old) => this.keyOf(old))]);
  }

  /** Call it once the statement has been copied. */
  follow(s: Statement): void {
    const { rewriter, keys } = this;
    const { b } = rewriter;
    const target = 'to' in s ? s.to : stateWritten(s);
    if (!target || !this.has(target) || this.isExact(target)) return;
    const [first, second, third] = s.args;
    if (s.kind === 'op' && s.op === 'select')
      keys.set(s.to, b.m.select(rewriter.atom(first), this.keyOf(second), this.keyOf(third)));
    else if (s.kind === 'op') keys.set(s.to, this.keyFrom(s.args));
    else if (s.kind === 'cell') keys.set(s.cell, b.cell(this.keyOf(first), 'history'));
    else if (s.kind === 'set') b.set(keys.get(s.cell) as Name, this.keyOf(first));
    else if (s.kind === 'get') keys.set(s.to, b.get(keys.get(s.cell) as Name));
    else if (
      (s.kind === 'load' || s.kind === 'store' || s.kind === 'reserve') &&
      this.path.buffers[s.buffer] === 'local'
    ) {
      const buffer = companion(s.buffer, 'history');
      b.buffers[buffer] = 'local';
      if (s.kind === 'load') keys.set(s.to, b.load(buffer, rewriter.atom(first)));
      else if (s.kind === 'store') b.store(buffer, rewriter.atom(first), this.keyOf(second));
      else b.reserve(buffer, rewriter.atom(first));
    } else if (s.kind === 'load') keys.set(s.to, this.keyFrom(s.args));
  }
}
