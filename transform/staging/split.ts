// Splits a program into the setup, which is the same on every path and so runs once, and the path itself. What no
// draw affects goes to the setup wherever it stands. Inside a loop, it leaves a table with an entry for each pass.
import { companion, labelOf } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement } from '../../runtime/ir/ir.js';
import { Kinds } from '../../runtime/ir/kinds.js';
import { Ranges } from '../analysis/ranges.js';
import { Builder } from '../core/builder.js';
import { removeDeadCode } from '../core/dead-code.js';
import { Rewriter } from '../core/rewriter.js';
import { BindingTimes } from './binding-times.js';
import { setupOf } from './setup.js';
import type { Bounds } from './specialise.js';
import { candidateTables, MOST_ENTRIES, positionIn, readsFinished, type Grid, type Table } from './tables.js';

export interface Split {
  /** Its output buffers, which it sizes itself, are inputs of the path. */
  setup: Program;
  path: Program;
  /** Whether the setup can fail where no path would. An entry that no path reads may be NaN in any case. */
  speculates: boolean;
}

/** Reads every static value that has a table from that table, which leaves the code that computed it dead. */
class PathWriter extends Rewriter {
  /** The block in which each enclosing loop stands, outermost first. */
  private readonly outside: Block[] = [];
  private readonly kinds: Kinds;
  readonly finished = new Set<Name>();

  constructor(
    program: Program,
    private readonly times: BindingTimes,
    private readonly tables: Map<Name, Table>,
  ) {
    super(new Builder(program.buffers));
    this.kinds = new Kinds(program);
    for (const s of times.contents.keys())
      if (s.kind === 'load' && readsFinished(s, times)) this.finished.add(s.buffer);
    for (const buffer of this.finished) {
      // Where the path also reads it half-written, it fills one of its own.
      this.names.set(buffer, companion(buffer, 'own'));
      Object.assign(this.b.buffers, { [buffer]: 'input', [this.name(buffer)]: 'local' });
    }
  }

  protected override statement(s: Statement, args: Atom[]): void {
    const { b, times, names } = this;
    const table = 'to' in s && this.tables.get(s.to);
    if (table) return void names.set(s.to, this.lookUp(s.to, table));
    if (s.kind === 'check' && times.effects.has(s)) return;
    if (s.kind === 'load' && readsFinished(s, times))
      return void names.set(s.to, b.load(s.buffer, args[0], labelOf(s.to)));
    if (s.kind === 'loop') this.outside.push(b.block);
    super.statement(s, args);
    if (s.kind === 'loop') this.outside.pop();
  }

  private lookUp(value: Name, { buffer, grid }: Table): Atom {
    const { b } = this;
    b.buffers[buffer] = 'input';
    return b.within(grid.depth === 0 ? b.root : (this.outside[grid.depth] ?? b.block), () => {
      const entry = b.load(buffer, positionIn(grid, this), labelOf(value));
      return this.kinds.of(value) === 'bool' ? b.m.ne(entry, 0) : entry;
    });
  }
}

/** The entries that the tables take on each grid. Values that depend on no loop are not counted. */
function entriesByGrid(tables: Iterable<Table>): Map<Grid, number> {
  const entries = new Map<Grid, number>();
  for (const { grid } of new Set(tables)) if (grid.depth > 0) entries.set(grid, (entries.get(grid) ?? 0) + grid.size);
  return entries;
}

/** Unless it may `speculate`, the setup runs only what every path would, and makes no table of unknown size. */
export function split(program: Program, bounds: Bounds, speculate: boolean): Split {
  const times = new BindingTimes(program, new Ranges(program, bounds), speculate);
  for (let candidates = candidateTables(program, times); ;) {
    const writer = new PathWriter(program, times, candidates);
    const path = removeDeadCode(writer.run(program));
    const tables = new Map([...candidates].filter(([, { buffer }]) => buffer in path.buffers));
    const entries = entriesByGrid(tables.values());
    const spare = [...entries.values()].reduce((left, count) => left - count, MOST_ENTRIES);
    if (spare >= 0) {
      const growing = new Set([...tables.values()].filter(({ grid }) => grid.growsWith));
      const finished = [...writer.finished].filter((buffer) => buffer in path.buffers);
      return { path, ...setupOf(program, times, { tables, finished, room: spare / growing.size }) };
    }
    const [[largest]] = [...entries].sort(([, a], [, b]) => b - a);
    candidates = new Map([...candidates].filter(([, { grid }]) => grid !== largest));
  }
}
