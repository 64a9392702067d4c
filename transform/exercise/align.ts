// Numbers a path's draws by where they stand in the program, not by how many came before. An exercise that ends one
// trade early then leaves the draws of the next trade alone, so that two futures differ by that trade only.
import type { Atom, Block, Statement } from '../../runtime/ir/ir.js';
import { mostOf, Ranges } from '../analysis/ranges.js';
import { Builder } from '../core/builder.js';
import { Rewriter } from '../core/rewriter.js';
import { simplify } from '../core/simplify.js';
import type { Prepared } from '../staging/prepare.js';

const MOST_INDEX = 2 ** 30;
const FEWEST_PASSES = 2 ** 9;

class Aligner extends Rewriter {
  /** The index of the first draw of the statement at hand, as the start of its loop's pass and an offset. */
  private start: Atom = 0;
  private offset = 0;

  constructor(
    b: Builder,
    private readonly room: (block: Block) => number,
  ) {
    super(b);
  }

  override block(block: Block): void {
    const first = this.offset;
    for (const s of block) {
      super.block([s]);
      this.offset += this.room([s]);
    }
    this.offset = first;
  }

  protected override statement(s: Statement, args: Atom[]): void {
    const { b, start } = this;
    const { m } = b;
    if (s.kind === 'normal') return super.statement(s, [m.add(start, this.offset)]);
    const perPass = s.kind === 'loop' ? this.room(s.body) : 0;
    if (s.kind !== 'loop' || perPass === 0) return super.statement(s, args);
    const pass = (index: string): void => {
      this.names.set(s.index, index);
      this.start = m.add(start, m.mul(m.sub(index, args[0]), perPass));
      this.block(s.body);
    };
    b.loop(args[0], args[1], pass, { while: s.while && this.name(s.while), reverse: s.reverse });
    this.start = start;
  }
}

/**
 * Loops of no known length are each given room for the same number of passes, as many as the numbers allow. If that is
 * too few to trust, the path is left as it is.
 */
export function aligned(prepared: Prepared): Prepared {
  const { path, bounds } = prepared;
  const ranges = new Ranges(path, bounds);
  const roomWith =
    (most: number) =>
    (block: Block): number =>
      mostOf(block, { passes: (loop) => Math.min(ranges.passes(loop), most) }, (s) => Number(s.kind === 'normal'));
  let passes = MOST_INDEX;
  while (roomWith(passes)(path.body) > MOST_INDEX) passes /= 2;
  if (passes < FEWEST_PASSES) return prepared;
  return {
    ...prepared,
    mostDraws: roomWith(Infinity)(path.body),
    path: simplify(new Aligner(new Builder(path.buffers), roomWith(passes)).run(path), { eager: true }),
  };
}
