// Keeps the tape of a long loop short. The loop is cut into segments, and the forward sweep saves only the state at
// the start of each. The reverse sweep runs each segment again, with its tape, before reversing it.
import { definedBy, isName, OPEN_LOOP_LIMIT, stateIn, stateRead, stateWritten, walk } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../../runtime/ir/ir.js';
import { Ranges, type Range } from '../analysis/ranges.js';
import type { Builder } from '../core/builder.js';
import { isCheap } from './recovery.js';
import { Rewriter } from '../core/rewriter.js';

type Loop = StatementOf<'loop'>;

export interface CheckpointOptions {
  /** Of the program's inputs. */
  bounds: Record<Name, Range>;
  /** Whether to cut loops whose length is not known, which is worth it only once memory has run out. */
  unknownToo: boolean;
}

/** Below this many values on a path's tape, running the loop again costs more than the memory is worth. */
const LONGEST_TAPE = 2 ** 20;
const FEWEST_PASSES = 64;
const LARGEST_SAVED_ARRAY = 2 ** 14;
/** What stands in for the passes of a loop, where they are not known: the one being cut, and one inside it. */
const [MANY_PASSES, FEW_PASSES] = [2 ** 20, 16];

/** The length of each local buffer that a segment reads and that can change. */
export type SavedArrays = Map<Name, number>;

/** Copies a program, with each loop that is worth it cut into a loop over segments. */
export class Segmenter extends Rewriter {
  readonly segmented = new Map<Statement, SavedArrays>();
  private readonly lengths = new Map<Name, number>();
  private readonly ranges?: Ranges;
  private inSegment = false;

  constructor(
    b: Builder,
    program: Program,
    private readonly options?: CheckpointOptions,
  ) {
    super(b);
    if (!options) return;
    const ranges = (this.ranges = new Ranges(program, options.bounds));
    walk(program.body, (s) => {
      if (s.kind === 'reserve')
        this.lengths.set(s.buffer, Math.max(this.lengths.get(s.buffer) ?? 0, ranges.of(s.args[0]).high));
    });
  }

  private passes(loop: Loop, ifUnknown: number): number {
    const passes = this.ranges!.passes(loop);
    return passes < OPEN_LOOP_LIMIT ? passes : ifUnknown;
  }

  private tapeOf(block: Block): number {
    return block.reduce((total, s) => {
      if (s.kind === 'if') return total + this.tapeOf(s.then) + this.tapeOf(s.else);
      return (
        total +
        (s.kind === 'loop' ? this.passes(s, FEW_PASSES) * this.tapeOf(s.body) : Number('to' in s && !isCheap(s)))
      );
    }, 0);
  }

  protected override statement(s: Statement, args: Atom[]): void {
    if (s.kind !== 'loop' || !this.options || this.inSegment) return super.statement(s, args);
    const passes = this.passes(s, this.options.unknownToo ? MANY_PASSES : 0);
    const tape = this.tapeOf(s.body);
    const read = [...stateIn(s.body, stateRead)];
    const arrays: SavedArrays = new Map(
      read.filter((state) => this.lengths.has(state)).map((buffer) => [buffer, this.lengths.get(buffer)!]),
    );
    const saved = [...arrays.values()].reduce((sum, length) => sum + length, read.length);
    if (passes < FEWEST_PASSES || passes * tape < LONGEST_TAPE || saved > LARGEST_SAVED_ARRAY)
      return super.statement(s, args);
    // This length makes the saved states and one segment's tape equal, and their sum least.
    this.cut(s, args, Math.ceil(Math.sqrt((passes * saved) / tape)), arrays);
  }

  private cut(s: Loop, [from, to]: Atom[], length: number, arrays: SavedArrays): void {
    const { b } = this;
    const { m } = b;
    arrays.forEach((size, buffer) => b.reserve(buffer, size));
    const segment = (index: Name): void => {
      const start = m.add(from, m.mul(index, length));
      super.statement(s, [start, m.min(m.add(start, length), to)]);
    };
    this.inSegment = true;
    b.loop(0, m.ceil(m.div(m.sub(to, from), length)), segment, {
      label: 'segment',
      while: s.while && this.name(s.while),
    });
    this.inSegment = false;
    this.segmented.set(b.block.at(-1)!, arrays);
  }
}

/** A second run of a segment has passed its checks, and made its reports, the first time. */
class Replayer extends Rewriter {
  protected override statement(s: Statement, args: Atom[]): void {
    const isReport = s.kind === 'store' && this.b.buffers[s.buffer] === 'output';
    if (s.kind !== 'check' && !isReport) super.statement(s, args);
  }

  copy(block: Block): void {
    const plain = new Rewriter(this.b);
    this.names.forEach((atom, name) => plain.names.set(name, atom));
    plain.block(block);
  }
}

/**
 * Writes the reverse of one segment, and makes its forward loop save its state in place of its tape. `reverse` writes
 * the reverse of a block and adds the tape to that block; `mention` names an outer value in the reverse sweep.
 */
export function reverseSegment(
  b: Builder,
  loop: Loop,
  arrays: SavedArrays,
  reverse: (block: Block) => void,
  mention: (atom: Atom) => Atom,
): void {
  const { body } = loop;
  const own = new Set<Atom>();
  walk(body, (s) => definedBy(s).forEach((name) => own.add(name)));
  const cells = [...new Set([...stateIn(body, stateRead), ...stateIn(body, stateWritten)])].filter(
    (state) => !own.has(state) && !(state in b.buffers),
  );
  const [cellFrame, arrayFrames] = [
    b.fresh(),
    [...arrays].map(([buffer, length]) => ({ buffer, length, frame: b.fresh() })),
  ];

  loop.body = b.nested(() => {
    const args = cells.map((cell) => b.get(cell));
    b.block.push({ kind: 'push', frame: cellFrame, args });
    for (const { buffer, length, frame } of arrayFrames) {
      b.loop(0, length, (i) => {
        const value = b.load(buffer, i);
        b.block.push({ kind: 'push', frame, args: [value] });
      });
    }
    new Rewriter(b).block(body);
  });

  const replayer = new Replayer(b);
  walk(body, (s) => s.args.forEach((arg) => isName(arg) && !own.has(arg) && replayer.names.set(arg, mention(arg))));
  const reversed = b.nested(() => reverse(body));
  const pop = (frame: Name, count: number): Name[] => {
    const values = Array.from({ length: count }, () => b.fresh());
    b.block.push({ kind: 'pop', frame, args: [], values });
    return values;
  };
  for (const { buffer, length, frame } of arrayFrames.toReversed())
    b.loop(0, length, (i) => b.store(buffer, i, pop(frame, 1)[0]), { reverse: true });
  pop(cellFrame, cells.length).forEach((value, i) => replayer.names.set(cells[i], b.cell(value)));
  replayer.block(body);
  replayer.copy(reversed);
}
