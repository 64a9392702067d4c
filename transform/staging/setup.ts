// Writes the setup: the static statements of a program, which fill the tables as they go.
//
// Where a draw chooses, the setup takes both sides, and it stays in a loop for as long as any path could. It may thus
// meet a failed check or an endless loop that no path would. It then fails, and is written again without speculation.
import type { Atom, Name, Program, Statement, StatementOf } from '../../runtime/ir/ir.js';
import { Kinds } from '../../runtime/ir/kinds.js';
import { Builder } from '../core/builder.js';
import { removeDeadCode } from '../core/dead-code.js';
import { Rewriter } from '../core/rewriter.js';
import { DYNAMIC, MOST_SPECULATIVE_PASSES, type BindingTimes } from './binding-times.js';
import { positionIn, type Table } from './tables.js';

type Loop = StatementOf<'loop'>;

export interface Handover {
  /** By the value that each holds. */
  tables: Map<Name, Table>;
  /** Local buffers that the path reads as the setup leaves them. */
  finished: Name[];
  /** The most entries of a table that grows. */
  room: number;
}

class SetupWriter extends Rewriter {
  speculates = false;
  private isSpeculative = false;
  private readonly kinds: Kinds;
  private readonly tables: Table[];
  /** For each loop that runs as its longest path would, the cell that ends it. */
  private readonly stops = new Map<Loop, Name>();

  constructor(
    program: Program,
    private readonly times: BindingTimes,
    private readonly handover: Handover,
  ) {
    super(new Builder(Object.fromEntries(Object.entries(program.buffers).filter(([, role]) => role !== 'output'))));
    this.kinds = new Kinds(program);
    this.tables = [...new Set(handover.tables.values())];
    for (const buffer of handover.finished) this.b.buffers[buffer] = 'output';
    for (const { buffer, grid } of this.tables) {
      this.b.buffers[buffer] = 'output';
      this.b.reserve(buffer, grid.size);
    }
  }

  private speculatively(write: () => void): void {
    const outer = this.isSpeculative;
    this.isSpeculative = true;
    if (this.times.speculate) write();
    this.isSpeculative = outer;
  }

  protected override statement(s: Statement, args: Atom[]): void {
    const { b, times } = this;
    if (s.kind === 'if') return this.branch(s, args);
    if (s.kind === 'loop') return this.loop(s, args);
    if ('to' in s ? times.of(s.to) === DYNAMIC : !times.effects.has(s)) {
      // The cell may yet be given a static value.
      if (s.kind === 'cell') super.statement(s, [this.kinds.of(s.cell) === 'bool' ? false : 0]);
      return;
    }
    super.statement(s, args);
    this.speculates ||= this.isSpeculative && (s.kind === 'check' || s.kind === 'reserve');
    const table = 'to' in s && this.handover.tables.get(s.to);
    if (!table) return;
    const value = this.kinds.of(s.to) === 'bool' ? b.m.select(this.atom(s.to), 1, 0) : this.atom(s.to);
    b.store(table.buffer, positionIn(table.grid, this), value);
  }

  private branch(s: StatementOf<'if'>, args: Atom[]): void {
    const { b, times } = this;
    const possibly = (truth: boolean): Atom =>
      times.conditions.possibly(b.m, s.args[0], truth, (old) => this.atom(old));
    const exit = times.exits.get(s);
    const stop = exit && this.stops.get(exit.loop);
    if (stop) b.set(stop, b.m.and(b.get(stop), possibly(exit.stay)));
    if (times.of(s.args[0]) !== DYNAMIC) return super.statement(s, args);
    for (const truth of exit?.stay ? [false, true] : [true, false])
      this.speculatively(() => b.if(possibly(truth), () => this.block(truth ? s.then : s.else)));
  }

  private loop(s: Loop, [from, to]: Atom[]): void {
    const { b, times } = this;
    const form = times.formOf(s);
    const write = (end: Atom, stop?: Name): void =>
      b.loop(from, end, (index) => this.pass(s, index), {
        label: this.label(s.index),
        while: stop,
        reverse: s.reverse,
      });
    if (form === 'exact') return write(to, s.while && this.name(s.while));
    this.speculatively(() => {
      if (form === 'once') return this.block(s.body);
      this.stops.set(s, b.cell(true, 'going'));
      write(times.of(s.args[1]) === DYNAMIC ? times.ranges.of(s.args[1]).high : to, this.stops.get(s));
    });
  }

  private pass(s: Loop, index: Name): void {
    const { b } = this;
    const { m } = b;
    const limit = (count: Atom, most: number): void => {
      this.speculates = true;
      b.check(m.le(count, most), 'this loop is too long for the setup');
    };
    this.names.set(s.index, index);
    if (this.isSpeculative && this.times.ranges.passes(s) > MOST_SPECULATIVE_PASSES)
      limit(m.sub(index, this.atom(s.args[0])), MOST_SPECULATIVE_PASSES);
    for (const { buffer, grid } of this.tables.filter(({ grid }) => grid.growsWith === s)) {
      const length = m.mul(m.add(index, 1 - grid.axes[0].low), grid.size);
      limit(length, this.handover.room);
      b.reserve(buffer, length);
    }
    this.block(s.body);
  }
}

/** If the setup `speculates`, its failure is not yet that of the run. */
export function setupOf(
  program: Program,
  times: BindingTimes,
  handover: Handover,
): { setup: Program; speculates: boolean } {
  const writer = new SetupWriter(program, times, handover);
  const setup = removeDeadCode(writer.run({ ...program, result: 0 }));
  return { setup, speculates: writer.speculates };
}
