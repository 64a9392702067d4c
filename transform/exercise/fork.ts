// Runs a path, and at any date runs the rest of it again, on a copy of its state.
import { isName, stateIn, stateWritten, walk } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../../runtime/ir/ir.js';
import type { Builder } from '../core/builder.js';
import { Rewriter } from '../core/rewriter.js';
import { questionIn, type Question } from './calls.js';

interface Future {
  /** The answer at this date, and at each later one. */
  now: boolean;
  later(question: Question): Atom;
  /** Default: the path's own draws. */
  normal?(index: Atom): Atom;
}

/** Writes the rest of the path, and gives the model's result. */
type Fork = (future: Future) => Atom;
/** Gives the answer that the path itself goes on with. */
export type Visit = (question: Question, fork: Fork) => Atom;

/** Follows the literals in cells, so that what an answer rules out, such as all later dates, is not written. */
class Follower extends Rewriter {
  private literals = new Map<Name, Atom>();

  constructor(
    b: Builder,
    private readonly future: Future,
  ) {
    super(b);
  }

  override statement(s: Statement, args: Atom[]): void {
    const { names, future, literals } = this;
    if (s.kind === 'exercise') return void names.set(s.to, future.later(questionIn(args)));
    if (s.kind === 'normal' && future.normal) return void names.set(s.to, future.normal(args[0]));
    if (s.kind === 'get' && literals.has(s.cell)) return void names.set(s.to, literals.get(s.cell)!);
    if (s.kind === 'if' && isName(args[0])) return this.branch(s, args[0]);
    if (s.kind === 'loop') return this.loop(s, args);
    if (s.kind === 'cell' || s.kind === 'set') {
      if (isName(args[0])) literals.delete(s.cell);
      else literals.set(s.cell, args[0]);
    }
    super.statement(s, args);
  }

  private keepAgreeing(other: Map<Name, Atom>): void {
    this.literals = new Map([...other].filter(([cell, literal]) => Object.is(this.literals.get(cell), literal)));
  }

  private branch(s: StatementOf<'if'>, condition: Atom): void {
    let other = new Map(this.literals);
    this.b.if(
      condition,
      () => this.block(s.then),
      () => {
        [other, this.literals] = [this.literals, other];
        this.block(s.else);
      },
    );
    this.keepAgreeing(other);
  }

  /** Assumes that the literals hold on every pass, and writes the loop again without those that do not. */
  private loop(s: StatementOf<'loop'>, args: Atom[]): void {
    if (s.while && this.literals.get(s.while) === false) return;
    for (;;) {
      const assumed = new Map(this.literals);
      super.statement(s, args);
      this.keepAgreeing(assumed);
      if (this.literals.size === assumed.size) return;
      this.b.block.pop();
    }
  }
}

class Forker extends Rewriter {
  /** The statement at hand, and each one around it, outermost first. */
  private readonly frames: { block: Block; position: number }[] = [];
  /** A cell for the length of each local buffer. */
  private readonly lengths = new Map<Name, Name>();

  constructor(
    b: Builder,
    private readonly program: Program,
    private readonly visit: Visit,
    private readonly onDraw?: (z: Atom) => void,
  ) {
    super(b);
    for (const [buffer, role] of Object.entries(program.buffers))
      if (role === 'local') this.lengths.set(buffer, b.cell(0));
  }

  override block(block: Block): void {
    const frame = { block, position: 0 };
    this.frames.push(frame);
    for (; frame.position < block.length; frame.position++) super.block([block[frame.position]]);
    this.frames.pop();
  }

  protected override statement(s: Statement, args: Atom[]): void {
    const { b } = this;
    if (s.kind === 'exercise') {
      const answer = this.visit(questionIn(args), (future) => this.fork(s, future));
      return void this.names.set(s.to, answer);
    }
    const length = s.kind === 'reserve' && this.lengths.get(s.buffer);
    if (length) b.set(length, b.m.max(b.get(length), args[0]));
    super.statement(s, args);
    if (s.kind === 'normal') this.onDraw?.(this.atom(s.to));
  }

  private fork(call: StatementOf<'exercise'>, future: Future): Atom {
    const { b, frames } = this;
    const follower = new Follower(b, future);
    this.names.forEach((atom, old) => follower.names.set(old, atom));
    follower.names.set(call.to, future.now);
    for (const s of frames.flatMap(({ block, position }) => block.slice(0, position)))
      if (s.kind === 'cell') follower.names.set(s.cell, b.cell(b.get(this.name(s.cell)), this.label(s.cell)));

    const start = b.block.length;
    for (const { block, position } of frames.toReversed()) {
      const s = block[position];
      if (s.kind === 'loop') follower.statement(s, [b.m.add(this.atom(s.index), 1), this.atom(s.args[1])]);
      follower.block(block.slice(position + 1));
    }
    const rest = b.block.splice(start);
    for (const state of stateIn(rest, stateWritten)) if (this.lengths.has(state)) this.useCopy(state, rest);
    b.block.push(...rest);
    b.at = call.at;
    return follower.atom(this.program.result);
  }

  private useCopy(buffer: Name, rest: Block): void {
    const { b } = this;
    const [copy, length] = [b.buffer(this.label(buffer), 'local'), b.get(this.lengths.get(buffer)!)];
    b.reserve(copy, length);
    b.loop(0, length, (i) => b.store(copy, i, b.load(buffer, i)));
    walk(rest, (s) => 'buffer' in s && s.buffer === buffer && (s.buffer = copy));
  }
}

/** Copies a dated path, whose draws are numbered, into the builder, and gives its result. */
export function forking(b: Builder, path: Program, visit: Visit, onDraw?: (z: Atom) => void): Atom {
  Object.assign(b.buffers, path.buffers);
  return new Forker(b, path, visit, onDraw).inline(path);
}
