// Writes a counter in terms of its loop's index. Within the loop it is then the same in every lane, however many
// passes each makes, and the reverse sweep need not tape it.
import { isName, stateIn, stateWritten, walk } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../../runtime/ir/ir.js';
import { Ranges } from '../analysis/ranges.js';
import { Builder } from '../core/builder.js';
import { Rewriter } from '../core/rewriter.js';
import { simplify } from '../core/simplify.js';
import type { Bounds } from './specialise.js';

type Loop = StatementOf<'loop'>;

interface Counter {
  cell: Name;
  step: number;
  set: Statement;
  /** The reads that come before the step. */
  gets: Statement[];
}

/** The statements that every pass runs, unless it is the last. */
function alwaysRun(block: Block, stop?: Name): Statement[] {
  const leaves = (branch: Block): boolean =>
    branch.some((s) => s.kind === 'set' && s.cell === stop && s.args[0] === false);
  return block.flatMap((s) => {
    if (s.kind !== 'if') return [s];
    return leaves(s.else) ? alwaysRun(s.then, stop) : leaves(s.then) ? alwaysRun(s.else, stop) : [];
  });
}

function countersOf(loop: Loop, ranges: Ranges): Counter[] {
  const statements: Statement[] = [];
  walk(loop.body, (s) => statements.push(s));
  const definitions = new Map(statements.flatMap((s) => ('to' in s ? [[s.to as Atom, s] as const] : [])));
  return alwaysRun(loop.body, loop.while).flatMap((set) => {
    if (set.kind !== 'set' || !ranges.of(set.cell).whole) return [];
    const { cell } = set;
    if (statements.some((s) => s !== set && stateWritten(s) === cell)) return [];
    let step = 0;
    let source = definitions.get(set.args[0]);
    while (
      source?.kind === 'op' &&
      (source.op === 'add' || source.op === 'sub') &&
      typeof source.args[1] === 'number'
    ) {
      step += source.op === 'add' ? source.args[1] : -source.args[1];
      source = definitions.get(source.args[0]);
    }
    const gets = statements.slice(0, statements.indexOf(set)).filter((s) => s.kind === 'get' && s.cell === cell);
    return source && gets.includes(source) ? [{ cell, step, set, gets }] : [];
  });
}

class CounterWriter extends Rewriter {
  found = false;
  private readonly replaced = new Map<Statement, () => void>();

  constructor(
    program: Program,
    private readonly ranges: Ranges,
  ) {
    super(new Builder(program.buffers));
  }

  protected override statement(s: Statement, args: Atom[]): void {
    if (s.kind === 'loop' && !s.reverse) return this.loop(s, args);
    (this.replaced.get(s) ?? (() => super.statement(s, args)))();
  }

  private loop(s: Loop, [from, to]: Atom[]): void {
    const { b } = this;
    const { m } = b;
    // Where the passes can be counted, the cell is set once, and may then be a counter of the loop outside.
    const isCounted = !s.while && !isName(from) && !isName(to);
    const afterwards = countersOf(s, this.ranges).map(({ cell, step, set, gets }) => {
      this.found = true;
      const first = b.get(this.name(cell));
      const at = (index: Atom): Atom => m.add(first, m.mul(m.sub(index, from), step));
      for (const get of gets as StatementOf<'get'>[])
        this.replaced.set(get, () => this.names.set(get.to, at(this.atom(s.index))));
      const isReadLater = [
        ...stateIn([s], (inner) => (inner.kind === 'get' && !gets.includes(inner) ? inner.cell : undefined)),
      ].includes(cell);
      if (!isCounted || isReadLater) return () => {};
      this.replaced.set(set, () => {});
      return () => b.set(this.name(cell), at(Math.max(Number(from), Number(to))));
    });
    super.statement(s, [from, to]);
    afterwards.forEach((write) => write());
  }
}

const DEEPEST_NEST = 4;

export function indexCounters(given: Program, bounds: Bounds): Program {
  let program = given;
  for (let depth = 0; depth < DEEPEST_NEST; depth++) {
    const writer = new CounterWriter(program, new Ranges(program, bounds));
    const written = writer.run(program);
    if (!writer.found) break;
    program = simplify(written, { eager: true });
  }
  return program;
}
