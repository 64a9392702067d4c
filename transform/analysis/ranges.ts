// Bounds on each number, which prove indexes in bounds, numbers whole and loops short.
import { COUNT_LIMIT, isName, type Atom, type Block, type Name, type Program } from '../../runtime/ir/ir.js';
import type { StatementOf } from '../../runtime/ir/ir.js';
import { primitives } from '../../runtime/ir/primitives.js';

/** A range is either finite, which rules out NaN too, or `UNKNOWN`. */
export interface Range {
  low: number;
  high: number;
  whole: boolean;
}

export const UNKNOWN: Range = { low: -Infinity, high: Infinity, whole: false };
export const INT32: Range = { low: -(2 ** 31), high: 2 ** 31 - 1, whole: true };

export function rangeOver(values: ArrayLike<number>, whole?: boolean): Range {
  const range = { low: values[0] ?? 0, high: values[0] ?? 0, whole: whole ?? true };
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) return UNKNOWN;
    range.low = Math.min(range.low, values[i]);
    range.high = Math.max(range.high, values[i]);
    if (whole === undefined) range.whole &&= Number.isInteger(values[i]);
  }
  return range;
}

const join = (a: Range | undefined, b: Range): Range =>
  a ? rangeOver([a.low, a.high, b.low, b.high], a.whole && b.whole) : b;

export const isInt32 = (range: Range): boolean => range.whole && range.low >= INT32.low && range.high <= INT32.high;

function rangeOfOp({ op, args }: StatementOf<'op'>, [a, b, c]: Range[]): Range {
  const value = primitives[op].value as (...operands: number[]) => number;
  const corners = (whole: boolean): Range =>
    rangeOver(
      [a.low, a.high].flatMap((x) => [value(x, b.low), value(x, b.high)]),
      whole,
    );
  if (op === 'select') return join(b, c);
  if (op === 'bitAnd' && typeof args[1] === 'number' && isInt32(b) && b.low >= 0) return rangeOver([0, b.high]);
  if (op === 'unsigned') return isInt32(a) && a.low >= 0 ? a : rangeOver([0, 2 ** 32 - 1]);
  if (op === 'toInt' && isInt32(a)) return a;
  if (op === 'shrU' && typeof args[1] === 'number' && args[1] & 31) return rangeOver([0, -1 >>> args[1]]);
  if (primitives[op].signature.endsWith('i')) return INT32;
  if (a === UNKNOWN || b === UNKNOWN) return UNKNOWN;
  switch (op) {
    case 'add':
    case 'sub':
    case 'mul':
    case 'min':
    case 'max':
      return corners(a.whole && b.whole);
    case 'div':
      return b.low > 0 || b.high < 0 ? corners(false) : UNKNOWN;
    case 'rem':
      return b.low > 0 ? rangeOver([a.low < 0 ? -b.high : 0, b.high], a.whole && b.whole) : UNKNOWN;
    case 'neg':
    case 'stop':
    case 'opaque':
    case 'tangentCount':
      return rangeOver([value(a.low), value(a.high)], a.whole);
    case 'abs':
      return rangeOver([0, Math.abs(a.low), Math.abs(a.high)], a.whole);
    case 'floor':
    case 'ceil':
    case 'round':
    case 'trunc':
    case 'sign':
      return rangeOver([value(a.low), value(a.high)]);
    default:
      return UNKNOWN;
  }
}

/** A range that has changed this often is taken to have no bound. */
const MOST_CHANGES = 8;

export class Ranges {
  private readonly ranges = new Map<Name, Range>();
  private readonly changes = new Map<Name, number>();
  private readonly definitions = new Map<Name, StatementOf<'op' | 'get'>>();
  private readonly frames = new Map<Name, Atom[]>();
  /** For each cell and buffer, in this sweep: the values put in it, and the most that increments can add to those. */
  private contents = new Map<Name, { put?: Range; added: Range; passes: number }>();
  private changed = true;

  constructor(program: Program, inputs: Record<Name, Range> = {}) {
    for (const [buffer, role] of Object.entries(program.buffers)) {
      if (role === 'input') this.ranges.set(buffer, inputs[buffer] ?? UNKNOWN);
    }
    while (this.changed) {
      this.changed = false;
      this.contents = new Map();
      this.sweep(program.body, 1);
      for (const [state, { put = UNKNOWN, added }] of this.contents) {
        this.widen(state, rangeOver([put.low + added.low, put.high + added.high], put.whole && added.whole));
      }
    }
  }

  of(atom: Atom): Range {
    if (isName(atom)) return this.ranges.get(atom) ?? rangeOver([0]);
    return typeof atom === 'number' ? rangeOver([atom]) : UNKNOWN;
  }

  /** The most passes that a loop can make; Infinity if only the limit on all loops holds it. */
  passes({ args: [from, to] }: StatementOf<'loop'>): number {
    return Math.max(this.of(to).high - this.of(from).low, 0);
  }

  private widen(name: Name, range: Range): void {
    const old = this.ranges.get(name);
    const joined = join(old, range);
    if (old && old.low === joined.low && old.high === joined.high && old.whole === joined.whole) return;
    const changes = (this.changes.get(name) ?? 0) + 1;
    this.changes.set(name, changes);
    this.ranges.set(name, changes > MOST_CHANGES ? UNKNOWN : joined);
    this.changed = true;
  }

  private put(state: Name, range: Range, passes: number): void {
    const entry = this.contents.get(state) ?? { added: rangeOver([0]), passes };
    this.contents.set(state, { ...entry, put: join(entry.put, range) });
    // Waiting for the end of the sweep would take a sweep for each link in a chain of cells.
    if (range === UNKNOWN) this.widen(state, UNKNOWN);
  }

  /** What a value adds to an earlier value of the cell, if that is what it is. */
  private increment(atom: Atom, cell: Name, known = new Map<Atom, Range | undefined>()): Range | undefined {
    // Both sides of a select lead back to the same values, and a run of selects would double the work at each.
    if (!known.has(atom)) known.set(atom, this.newIncrement(atom, cell, known));
    return known.get(atom);
  }

  private newIncrement(atom: Atom, cell: Name, known: Map<Atom, Range | undefined>): Range | undefined {
    const definition = isName(atom) ? this.definitions.get(atom) : undefined;
    if (!definition) return undefined;
    if (definition.kind === 'get') return definition.cell === cell ? rangeOver([0]) : undefined;
    const { op, args } = definition;
    const earlier = ['add', 'sub', 'select'].includes(op) && this.increment(args[op === 'select' ? 1 : 0], cell, known);
    if (!earlier) return undefined;
    if (op !== 'select') return rangeOfOp(definition, [earlier, this.of(args[1])]);
    const other = this.increment(args[2], cell, known);
    return other && join(earlier, other);
  }

  private sweep(block: Block, passes: number): void {
    for (const s of block) {
      const args = s.args.map((arg) => this.of(arg));
      if (s.kind === 'op' || s.kind === 'get') this.definitions.set(s.to, s);
      if (s.kind === 'op') this.ranges.set(s.to, rangeOfOp(s, args));
      else if (s.kind === 'get') this.ranges.set(s.to, this.of(s.cell));
      else if (s.kind === 'load') this.ranges.set(s.to, this.of(s.buffer));
      else if (s.kind === 'place') this.ranges.set(s.to, rangeOver([0, s.of === 'chunk' ? INT32.high : 2 ** 16]));
      else if ('to' in s) this.ranges.set(s.to, UNKNOWN);
      else if (s.kind === 'store') this.put(s.buffer, args[1], passes);
      else if (s.kind === 'push') this.frames.set(s.frame, s.args);
      else if (s.kind === 'pop')
        s.values.forEach((value, i) => this.ranges.set(value, this.of(this.frames.get(s.frame)![i])));
      else if (s.kind === 'if') [s.then, s.else].forEach((branch) => this.sweep(branch, passes));
      else if (s.kind === 'cell') {
        this.put(s.cell, args[0], passes);
        if (!this.ranges.has(s.cell)) this.widen(s.cell, args[0]);
      } else if (s.kind === 'set') {
        const step = this.increment(s.args[0], s.cell);
        const entry = this.contents.get(s.cell)!;
        const times = Math.ceil(passes / entry.passes);
        if (!step || step === UNKNOWN) this.put(s.cell, step ?? args[0], passes);
        else {
          const { low, high, whole } = entry.added;
          entry.added = rangeOver(
            [low + Math.min(step.low, 0) * times, high + Math.max(step.high, 0) * times],
            whole && step.whole,
          );
        }
      } else if (s.kind === 'loop') {
        const low = Math.max(args[0].low, -COUNT_LIMIT);
        this.ranges.set(s.index, rangeOver([low, Math.max(low, Math.min(Math.ceil(args[1].high), COUNT_LIMIT) - 1)]));
        this.sweep(s.body, passes * Math.max(1, Math.min(this.passes(s), 2 * COUNT_LIMIT)));
      }
    }
  }
}

/** The most that one run of a block can total, where each statement counts as `weigh` says. */
export function mostOf(block: Block, ranges: Pick<Ranges, 'passes'>, weigh: (s: Block[number]) => number): number {
  return block.reduce((total, s) => {
    if (s.kind === 'if')
      return total + weigh(s) + Math.max(mostOf(s.then, ranges, weigh), mostOf(s.else, ranges, weigh));
    const each = s.kind === 'loop' ? mostOf(s.body, ranges, weigh) : 0;
    return total + weigh(s) + (s.kind === 'loop' && each > 0 ? ranges.passes(s) * each : 0);
  }, 0);
}
