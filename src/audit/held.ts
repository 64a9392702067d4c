// The function whose derivative a run takes, where `stopGradient` or an exercise rule cuts the derivative off. The
// program runs twice on the same draws: once at the inputs as they are, and once at moved inputs, where each stopped
// value is that of the first run. A bump of this is comparable with the Greek, path for path.
import { companion, isName, walk, type Atom, type Name, type Program, type Statement } from '../../runtime/ir/ir.js';
import type { Columns } from '../../runtime/model/model.js';
import { cached } from '../../runtime/support/cache.js';
import { Builder } from '../../transform/core/builder.js';
import { removeDeadCode } from '../../transform/core/dead-code.js';
import { KeyedRewriter } from '../../transform/core/keyed.js';
import { placesOfRule } from '../../transform/exercise/decide.js';

/** How many stopped values the second run may pass over at once, where it took another branch than the first. */
const MOST_SKIPPED = 16;

const unmoved = (buffer: Name): Name => companion(buffer, 'held');

/** `withDerivative` stops its arguments too, and its derivative is audited. Undefined if the two cannot be told apart. */
export function stopsOf(program: Program): Statement[] | undefined {
  const [stops, custom]: Statement[][] = [[], []];
  walk(program.body, (s) => {
    if (s.kind === 'op' && s.op === 'stop') stops.push(s);
    if (s.kind === 'op' && s.op === 'customDerivative' && isName(s.args[1])) custom.push(s);
  });
  const own = stops.filter((stop) => !custom.some(({ args }) => args[1] === stop.args[0]));
  return own.length > 0 && stops.length - own.length !== custom.length ? undefined : own;
}

/** A list that the first run writes and the second reads. */
class Tape {
  readonly buffer: Name;
  readonly written: Name;
  readonly read: Name;

  constructor(private readonly b: Builder) {
    this.buffer = b.buffer('held', 'local');
    [this.written, this.read] = [b.cell(0), b.cell(0)];
  }

  write(...values: Atom[]): void {
    const { b } = this;
    const start = b.get(this.written);
    b.set(this.written, b.m.add(start, values.length));
    b.reserve(this.buffer, b.get(this.written));
    values.forEach((value, i) => b.store(this.buffer, b.m.add(start, i), value));
  }

  /** Runs `use` with a reader of the entries that come next, if any are left. */
  ifLeft(use: (next: (offset: number) => Atom) => void, otherwise?: () => void): void {
    const { b } = this;
    const at = b.get(this.read);
    const next = (offset: number): Atom => b.load(this.buffer, b.m.add(at, offset));
    b.if(b.m.lt(at, b.get(this.written)), () => use(next), otherwise);
  }
}

abstract class Run extends KeyedRewriter {
  constructor(
    b: Builder,
    protected readonly draws: Tape,
    protected readonly stops: Map<Statement, Tape>,
  ) {
    super(b);
  }
}

class FirstRun extends Run {
  protected override statement(s: Statement, args: Atom[]): void {
    super.statement(s, args);
    if (s.kind === 'draw') this.draws.write(this.atom(s.to));
    else this.stops.get(s)?.write(this.key(), args[0]);
  }
}

class SecondRun extends Run {
  protected override statement(s: Statement, args: Atom[]): void {
    const tape = this.stops.get(s);
    if (s.kind === 'draw') this.names.set(s.to, this.draw());
    else if (tape && 'to' in s) this.names.set(s.to, this.stopped(tape, args[0]));
    else super.statement(s, args);
  }

  private draw(): Atom {
    const { b, draws } = this;
    const value = b.cell(0);
    draws.ifLeft(
      (next) => b.set(value, next(0)),
      () => b.set(value, b.ask('draw', [])),
    );
    b.addTo(draws.read, 1);
    return b.get(value);
  }

  /** The first run's value in the same pass of the same loops, or its own if the first run had none. */
  private stopped(tape: Tape, own: Atom): Atom {
    const { b } = this;
    const [key, value, isBehind] = [this.key(), b.cell(own), b.cell(true)];
    const advance = (): void => {
      b.set(isBehind, false);
      tape.ifLeft((next) => {
        b.if(b.m.eq(next(0), key), () => b.set(value, next(1)));
        b.set(isBehind, b.m.lt(next(0), key));
        b.if(b.m.le(next(0), key), () => b.addTo(tape.read, 2));
      });
    };
    b.loop(0, MOST_SKIPPED, advance, { while: isBehind });
    return b.get(value);
  }
}

/** Where the payoff can jump, so can the holder's state, and an exercise rule must be free to follow it. */
function stopsToHold(program: Program, mayJump: boolean): Statement[] {
  const free = mayJump ? placesOfRule(program) : new Set();
  return stopsOf(program)?.filter(({ at }) => !free.has(at)) ?? [];
}

function twice(program: Program, reals: readonly Name[], mayJump: boolean): Program {
  const b = new Builder(program.buffers);
  const copied = Object.entries(program.buffers).filter(([name, role]) => role !== 'input' || reals.includes(name));
  for (const [name, role] of copied) b.buffers[unmoved(name)] = role === 'input' ? role : 'local';
  const [draws, stops] = [new Tape(b), new Map(stopsToHold(program, mayJump).map((stop) => [stop, new Tape(b)]))];
  const first = new FirstRun(b, draws, stops);
  for (const [name] of copied) first.names.set(name, unmoved(name));
  first.inline(program);
  return removeDeadCode(new SecondRun(b, draws, stops).run(program));
}

/** The program with its stopped values held, and the further columns that it needs. */
export function held(program: Program, columns: Columns, reals: readonly Name[], mayJump = false): [Program, Columns] {
  if (cached(stopsToHold, program, mayJump).length === 0) return [program, {}];
  return [
    cached(twice, program, reals, mayJump),
    Object.fromEntries(reals.map((name) => [unmoved(name), columns[name]])),
  ];
}
