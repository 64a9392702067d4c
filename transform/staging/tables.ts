// Which static values are worth a table, and how each table is laid out.
import { blocksOf, isName, labelOf, OPEN_LOOP_LIMIT } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../../runtime/ir/ir.js';
import { isCheap } from '../autodiff/recovery.js';
import type { Rewriter } from '../core/rewriter.js';
import { spell } from '../core/sharing-builder.js';
import { bitOf, DYNAMIC, type BindingTimes } from './binding-times.js';

type Loop = StatementOf<'loop'>;

/** Of all tables together. Each entry with a derivative also widens the sums of every batch. */
export const MOST_ENTRIES = 2 ** 16;

/** The passes of some loops, laid out in a row. All values that depend on just those loops share it. */
export interface Grid {
  /** The first changes slowest. */
  axes: { loop: Loop; low: number; stride: number }[];
  /** The depth just inside the innermost of the loops. */
  depth: number;
  /** A loop whose count only the setup knows. It is the first axis, and `size` is then for one of its passes. */
  growsWith?: Loop;
  size: number;
}

export interface Table {
  buffer: Name;
  grid: Grid;
}

export function positionIn({ axes }: Grid, rewriter: Rewriter): Atom {
  const { m } = rewriter.b;
  return axes.reduce<Atom>(
    (sum, { loop, low, stride }) => m.add(sum, m.mul(m.sub(rewriter.atom(loop.index), low), stride)),
    0,
  );
}

function gridOver(loops: Loop[], depth: number, { ranges, speculate }: BindingTimes): Grid | undefined {
  const open = loops.filter((loop) => ranges.passes(loop) > OPEN_LOOP_LIMIT);
  if (open.length > Number(speculate) || open.some(({ index }) => ranges.of(index).low < 0)) return undefined;
  const grid: Grid = { axes: [], depth, growsWith: open[0], size: 1 };
  for (const loop of [...open, ...loops.filter((other) => other !== open[0])].reverse()) {
    const { low, high } = ranges.of(loop.index);
    grid.axes.unshift({ loop, low, stride: grid.size });
    if (loop !== open[0]) grid.size *= high - low + 1;
  }
  return grid.size <= MOST_ENTRIES ? grid : undefined;
}

/** Whether a load reads a local buffer that the setup has finished, and so can hand to the path as it is. */
export const readsFinished = (s: Statement, times: BindingTimes): boolean =>
  s.kind === 'load' && times.contents.get(s) === 0n && times.uses.followsAllWrites(s);

/**
 * The table of each value that should come from one, if the path needs it. A path repeats cheap arithmetic where its
 * table would be larger than those of its operands: a[i] * b[j] needs two short rows of adjoints, and not a square.
 * Values that are computed alike get one table, so that later passes still see that they are equal.
 */
export function candidateTables(program: Program, times: BindingTimes): Map<Name, Table> {
  const tables = new Map<Name, Table>();
  const grids = new Map<string, Grid | undefined>();
  /** The first value with each formula, and for each value that first one. */
  const [firstWith, representatives] = [new Map<string, Name>(), new Map<Atom, Name>()];
  /** The values that take an entry in memory for each pass of their loops. */
  const inMemory = new Set<Atom>();

  const consider = (s: Statement & { to: Name }, around: Loop[]): void => {
    const dependence = times.of(s.to);
    const loops = around.filter((_, depth) => dependence & bitOf(depth));
    const isLookUp = s.kind === 'load' && (program.buffers[s.buffer] === 'input' || readsFinished(s, times));
    const operands = s.args.map((arg) => representatives.get(arg) ?? spell(arg));
    const formula = s.kind === 'op' ? `${s.op} ${operands}` : isLookUp ? `${s.buffer} ${operands}` : s.to;
    const first = firstWith.get(formula) ?? firstWith.set(formula, s.to).get(formula)!;
    representatives.set(s.to, first);

    const replacesOperand = s.args.some((arg) => isName(arg) && inMemory.has(arg) && times.of(arg) === dependence);
    if (isLookUp && loops.length === 1) inMemory.add(s.to);
    if (loops.length > 0 && (isLookUp || isCheap(s)) && !replacesOperand) return;
    const key = loops.map(({ index }) => index).join();
    if (!grids.has(key)) grids.set(key, gridOver(loops, around.indexOf(loops.at(-1)!) + 1, times));
    const grid = grids.get(key);
    if (!grid) return;
    inMemory.add(s.to);
    const twin = tables.get(first);
    tables.set(s.to, twin?.grid === grid ? twin : { buffer: newBuffer(labelOf(s.to) || 'shared'), grid });
  };
  /** A path that is split in its turn already reads tables. */
  const newBuffer = (label: string): Name => {
    const name = `${label}%t${tables.size}`;
    return name in program.buffers ? newBuffer(`${label}_`) : name;
  };
  const visit = (block: Block, around: Loop[]): void => {
    for (const s of block) {
      if ('to' in s && times.of(s.to) !== DYNAMIC) consider(s, around);
      for (const inner of blocksOf(s)) visit(inner, s.kind === 'loop' ? [...around, s] : around);
    }
  };
  visit(program.body, []);
  return tables;
}
