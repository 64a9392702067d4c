// Keeps in double precision the decisions that many paths share.
//
// Whether `t < maturity` holds after ten steps of 0.1 depends on the precision, and a different answer would move all
// those paths alike. So the host takes such decisions, on a few paths, and a device looks them up. A device that finds
// no entry says so, and the host then runs that path too.
//
// A decision that is the same on every path is a function of the passes of the loops around it. One that depends on the
// branches taken is looked up by the history of its operands, and only where it is close to a tie.
import { SIGNALS } from '../../../runtime/backends/gpu/contract.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../../../runtime/ir/ir.js';
import { Kinds } from '../../../runtime/ir/kinds.js';
import { primitives, type Primitive } from '../../../runtime/ir/primitives.js';
import { isInt32, Ranges } from '../../analysis/ranges.js';
import { Varying } from '../../analysis/varying.js';
import { Builder } from '../../core/builder.js';
import { removeDeadCode } from '../../core/dead-code.js';
import { Rewriter } from '../../core/rewriter.js';
import { Histories } from './decision-histories.js';
import type { Bounds } from '../../staging/specialise.js';

/** Input: the outcomes that every path shares. Its first entry is UNDECIDED. */
export const DECIDED: Name = 'decided%kernel';
/** Input: for each such decision, where its outcomes start and then how many passes of each loop they cover. */
export const EXTENTS: Name = 'extents%kernel';
/** Inputs: n and then 2^n keys of histories in order; and the outcome of each. */
export const [TIE_KEYS, TIES]: Name[] = ['tie_keys%kernel', 'ties%kernel'];
/**
 * Output on the host: how many numbers follow; then for each outcome its place in EXTENTS, its number of loops, their
 * passes, and its value. A tie has the place TIE, and its key as its one pass.
 */
export const TAKEN: Name = 'taken%kernel';
export const TIE = -1;
/** Not a whole number, nor a remainder that anyone will meet. */
export const UNDECIDED = -1.25 * 2 ** -120;

/** Two numbers are close to a tie within this share of their size, or of 1. */
const CLOSE = 2 ** -11;
const ROUNDINGS: Primitive[] = ['floor', 'ceil', 'round', 'trunc'];

abstract class Deciding extends Rewriter {
  /** How many entries of EXTENTS the decisions so far take. */
  extents = 0;
  /** How many passes each enclosing loop has made. */
  protected readonly passes: Atom[] = [];
  private readonly loops = new Map<Block, StatementOf<'loop'>>();
  private readonly varying: Varying;
  private readonly ranges: Ranges;
  private readonly histories: Histories;
  private readonly isExact: (old: Atom) => boolean;

  constructor(
    path: Program,
    bounds: Bounds,
    private readonly closeness: number,
  ) {
    super(new Builder(path.buffers));
    const kinds = new Kinds(path);
    [this.varying, this.ranges] = [new Varying(path), new Ranges(path, bounds)];
    this.isExact = (old) => kinds.of(old) === 'bool' || isInt32(this.ranges.of(old));
    this.histories = new Histories(this, path, this.isExact);
  }

  /** The number that stands for `outcome`, whose entries in EXTENTS start at `place`. */
  protected abstract shared(place: number, outcome: () => Atom): Atom;
  protected abstract tie(key: Atom, outcome: () => Atom): Atom;

  /** `x` and `y` are equal where the outcome changes. */
  private decide(operands: Atom[], outcome: () => Atom, [x, y]: Atom[]): Atom {
    const { m } = this.b;
    if (!operands.some((old) => this.varying.has(old))) {
      const place = this.extents;
      this.extents += 1 + this.passes.length;
      return this.shared(place, outcome);
    }
    const own = outcome();
    const isClose = m.lt(m.abs(m.sub(x, y)), m.mul(this.closeness, m.add(m.abs(x), 1)));
    return m.unless(own, isClose, () => this.tie(this.histories.keyFrom(operands), () => own));
  }

  private isDelicate(operands: Atom[]): boolean {
    return operands.every((old) => this.histories.has(old)) && !operands.every(this.isExact);
  }

  private decision({ op, args: operands }: StatementOf<'op'>, args: Atom[]): Atom | undefined {
    const { b } = this;
    const { m } = b;
    if (op === 'inBounds' || !this.isDelicate(operands)) return undefined;
    const [x, y] = args;
    const own = (): Atom => b.op(op, args);
    const decide = (outcome: () => Atom, sides: Atom[]): Atom => this.decide(operands, outcome, sides);
    const whole = (value: Atom): Atom[] => [value, m.round(value)];
    const truth = (): Atom => m.select(own(), 1, 0);
    const stopped = (): Atom => m.stop(own());
    const truncated = (): Atom => m.trunc(x);
    if (primitives[op].signature === 'nnb') return m.eq(decide(truth, args), 1);
    if (op === 'rem') return m.customDerivative(decide(stopped, whole(m.div(x, y))), own(), 1);
    if (this.ranges.of(operands[0]).whole) return undefined;
    if (op === 'toInt') return m.toInt(decide(truncated, whole(x)));
    if (op === 'sign') return decide(own, [x, 0]);
    return ROUNDINGS.includes(op) ? decide(own, whole(op === 'round' ? m.add(x, 0.5) : x)) : undefined;
  }

  override block(block: Block): void {
    const loop = this.loops.get(block);
    if (loop) this.passes.push(this.b.m.sub(this.atom(loop.index), this.atom(loop.args[0])));
    super.block(block);
    if (loop) this.passes.pop();
  }

  private loop(s: StatementOf<'loop'>, [from, to]: Atom[]): void {
    const { m } = this.b;
    const end = s.args[1];
    const isRagged = !this.ranges.of(end).whole && this.isDelicate([end]);
    this.loops.set(s.body, s);
    const decided = isRagged ? this.decide([end], () => m.ceil(to), [to, m.round(to)]) : to;
    super.statement(s, [from, decided]);
  }

  protected override statement(s: Statement, args: Atom[]): void {
    if (s.kind === 'loop') return this.loop(s, args);
    const decided = s.kind === 'op' ? this.decision(s, args) : undefined;
    if (decided === undefined) super.statement(s, args);
    else this.names.set((s as StatementOf<'op'>).to, decided);
    this.histories.follow(s);
  }
}

class LookingUp extends Deciding {
  private orElse(entry: Atom, outcome: () => Atom): Atom {
    const { b } = this;
    b.buffers[SIGNALS.undecided] = 'output';
    return b.m.unless(entry, b.m.eq(entry, UNDECIDED), () => (b.store(SIGNALS.undecided, 0, 1), outcome()));
  }

  protected shared(place: number, outcome: () => Atom): Atom {
    const { b } = this;
    const { m } = b;
    b.buffers[DECIDED] = b.buffers[EXTENTS] = 'input';
    let [index, isCovered]: Atom[] = [0, true];
    this.passes.forEach((pass, depth) => {
      const extent = b.load(EXTENTS, place + 1 + depth);
      index = m.iadd(m.imul(index, extent), pass);
      isCovered = m.and(isCovered, m.lt(pass, extent));
    });
    const entry = b.load(DECIDED, m.select(isCovered, m.iadd(b.load(EXTENTS, place), index), 0), 'decided');
    return this.orElse(entry, outcome);
  }

  protected tie(key: Atom, outcome: () => Atom): Atom {
    const { b } = this;
    const { m } = b;
    b.buffers[TIE_KEYS] = b.buffers[TIES] = 'input';
    const found = b.cell(0, 'found');
    const keyAt = (index: Atom): Atom => b.load(TIE_KEYS, m.iadd(index, 1));
    const halve = (bit: Atom): void => {
      const next = m.iadd(b.get(found), m.shl(1, bit));
      b.set(found, m.select(m.le(keyAt(next), key), next, b.get(found)));
    };
    b.loop(0, b.load(TIE_KEYS, 0), halve, { label: 'bit', reverse: true });
    return this.orElse(m.select(m.eq(keyAt(b.get(found)), key), b.load(TIES, b.get(found)), UNDECIDED), outcome);
  }
}

class Recording extends Deciding {
  private record(place: number, passes: Atom[], value: Atom): Atom {
    const { b } = this;
    const record = [place, passes.length, ...passes, value];
    b.buffers[TAKEN] = 'output';
    const used = b.load(TAKEN, 0);
    b.reserve(TAKEN, b.m.add(used, 1 + record.length));
    record.forEach((field, i) => b.store(TAKEN, b.m.add(used, 1 + i), field));
    b.addAt(TAKEN, 0, record.length);
    return value;
  }

  protected shared(place: number, outcome: () => Atom): Atom {
    return this.record(place, this.passes, outcome());
  }

  protected tie(key: Atom, outcome: () => Atom): Atom {
    return this.record(TIE, [key], outcome());
  }
}

/** The path with its decisions looked up; and the length of EXTENTS, unless it has no such decision. */
export function lookingUpDecisions(path: Program, bounds: Bounds): { path: Program; extents?: number } {
  const rewriter = new LookingUp(path, bounds, CLOSE);
  const rewritten = rewriter.run(path);
  return SIGNALS.undecided in rewritten.buffers
    ? { path: removeDeadCode(rewritten), extents: rewriter.extents }
    : { path };
}

/** It takes more for ties than the device does, so that rounding hides none. */
export const recordingDecisions = (path: Program, bounds: Bounds): Program =>
  new Recording(path, bounds, 2 * CLOSE).run(path);
