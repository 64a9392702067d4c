// Names each execution of a statement by the passes of the loops around it, so that two runs of a path can be lined up.
import type { Atom, Name, Statement } from '../../runtime/ir/ir.js';
import { Rewriter } from './rewriter.js';

const EXACT_BITS = 52;

export abstract class KeyedRewriter extends Rewriter {
  private readonly indexes: Name[] = [];

  /** A number that grows from one execution of the current statement to the next. */
  protected key(): Atom {
    const { m } = this.b;
    const base = 2 ** Math.floor(EXACT_BITS / Math.max(this.indexes.length, 2));
    return this.indexes.reduce<Atom>((key, index) => m.add(m.mul(key, base), this.atom(index)), 0);
  }

  protected override statement(s: Statement, args: Atom[]): void {
    if (s.kind === 'loop') this.indexes.push(s.index);
    super.statement(s, args);
    if (s.kind === 'loop') this.indexes.pop();
  }
}
