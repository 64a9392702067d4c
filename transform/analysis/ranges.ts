// Bounds on each number, which prove indexes in bounds, numbers whole and loops short.
import { COUNT_LIMIT, isName, stateRead, type Atom, type Block, type Name, type Program } from '../../runtime/ir/ir.js';
import type { Statement, StatementOf } from '../../runtime/ir/ir.js';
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
    rangeOver([value(a.low, b.low), value(a.low, b.high), value(a.high, b.low), value(a.high, b.high)], whole);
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

const ZERO = rangeOver([0]);

/** What is known of a value, a cell or a buffer. */
class Slot {
  changes = 0;
  /** The steps whose own range follows from this one. */
  readonly readers: Step[] = [];
  definition?: Step = undefined;
  /** In this sweep: the values put in a cell or buffer, and the most that increments can add to those. */
  contents?: { put: Range; added: Range; passes: number } = undefined;

  constructor(public range?: Range) {}

  assign(range: Range): void {
    const old = this.range;
    this.range = range;
    if (old && isSame(old, range)) return;
    for (const reader of this.readers) reader.isStale = true;
  }
}

/** A statement with its names looked up. `target` is what it defines or writes, and `sources` what it reads. */
interface Step {
  s: Statement;
  target: Slot;
  sources: Slot[];
  body?: Step[];
  /** Whether the next sweep has to visit it. */
  isStale: boolean;
}

const rangeIn = (slot: Slot): Range => slot.range ?? ZERO;

const isSame = (a: Range, b: Range): boolean => a.low === b.low && a.high === b.high && a.whole === b.whole;

const passesBetween = (from: Range, to: Range): number => Math.max(to.high - from.low, 0);

/** What a value adds to an earlier value of the cell, if that is what it is. */
function increment(value: Slot, cell: Slot, known = new Map<Slot, Range | undefined>()): Range | undefined {
  // Both sides of a select lead back to the same values, and a run of selects would double the work at each.
  if (!known.has(value)) known.set(value, value.definition && newIncrement(value.definition, cell, known));
  return known.get(value);
}

function newIncrement({ s, sources }: Step, cell: Slot, known: Map<Slot, Range | undefined>): Range | undefined {
  if (s.kind !== 'op') return sources[0] === cell ? ZERO : undefined;
  const { op } = s;
  const earlier = ['add', 'sub', 'select'].includes(op) && increment(sources[op === 'select' ? 1 : 0], cell, known);
  if (!earlier) return undefined;
  if (op !== 'select') return rangeOfOp(s, [earlier, rangeIn(sources[1])]);
  const other = increment(sources[2], cell, known);
  return other && join(earlier, other);
}

/** A chain of cells takes a sweep for each link, so a sweep works out only the values whose operands have changed. */
export class Ranges {
  private readonly slots = new Map<Atom, Slot>();
  private readonly frames = new Map<Name, Atom[]>();
  /** The cells and buffers that this sweep has written. */
  private readonly written: Slot[] = [];
  private changed = true;

  constructor(program: Program, inputs: Record<Name, Range> = {}) {
    for (const [buffer, role] of Object.entries(program.buffers)) {
      if (role === 'input') this.slots.set(buffer, new Slot(inputs[buffer] ?? UNKNOWN));
    }
    const steps = this.stepsOf(program.body, []);
    while (this.changed) {
      this.changed = false;
      this.sweep(steps, 1);
      for (const state of this.written.splice(0)) {
        const { put, added } = state.contents!;
        state.contents = undefined;
        this.widen(state, rangeOver([put.low + added.low, put.high + added.high], put.whole && added.whole));
      }
    }
  }

  of(atom: Atom): Range {
    if (isName(atom)) return this.slots.get(atom)?.range ?? ZERO;
    return typeof atom === 'number' ? rangeOver([atom]) : UNKNOWN;
  }

  /** The most passes that a loop can make; Infinity if only the limit on all loops holds it. */
  passes({ args: [from, to] }: StatementOf<'loop'>): number {
    return passesBetween(this.of(from), this.of(to));
  }

  private slot(atom: Atom): Slot {
    let slot = this.slots.get(atom);
    if (!slot) this.slots.set(atom, (slot = new Slot(isName(atom) ? undefined : this.of(atom))));
    return slot;
  }

  /** Appends to `steps`. Both sides of a branch count, so only loops nest. */
  private stepsOf(block: Block, steps: Step[]): Step[] {
    const add = (s: Statement, target: Name, sources: Atom[]): Step => {
      const slots = sources.map((atom) => this.slot(atom));
      const step: Step = { s, target: this.slot(target), sources: slots, body: undefined, isStale: true };
      steps.push(step);
      return step;
    };
    const define = (s: Statement, value: Name, sources: Atom[]): void => {
      const step = add(s, value, sources);
      for (const source of step.sources) source.readers.push(step);
      if (s.kind === 'op' || s.kind === 'get') step.target.definition = step;
    };
    for (const s of block) {
      if (s.kind === 'op') define(s, s.to, s.args);
      else if (s.kind === 'get' || s.kind === 'load') define(s, s.to, [stateRead(s)!]);
      else if (s.kind === 'place') this.slot(s.to).assign(rangeOver([0, s.of === 'chunk' ? INT32.high : 2 ** 16]));
      else if ('to' in s) this.slot(s.to).assign(UNKNOWN);
      else if (s.kind === 'store') add(s, s.buffer, [s.args[1]]);
      else if (s.kind === 'cell' || s.kind === 'set') add(s, s.cell, s.args);
      else if (s.kind === 'push') this.frames.set(s.frame, s.args);
      else if (s.kind === 'pop') s.values.forEach((value, i) => define(s, value, [this.frames.get(s.frame)![i]]));
      else if (s.kind === 'if') this.stepsOf(s.else, this.stepsOf(s.then, steps));
      else if (s.kind === 'loop') add(s, s.index, s.args).body = this.stepsOf(s.body, []);
    }
    return steps;
  }

  private widen(state: Slot, range: Range): void {
    const joined = join(state.range, range);
    if (state.range && isSame(state.range, joined)) return;
    state.assign(++state.changes > MOST_CHANGES ? UNKNOWN : joined);
    this.changed = true;
  }

  private put(state: Slot, range: Range, passes: number): void {
    if (state.contents) state.contents.put = join(state.contents.put, range);
    else {
      state.contents = { put: range, added: ZERO, passes };
      this.written.push(state);
    }
    // Waiting for the end of the sweep would take a sweep for each link in a chain of cells.
    if (range === UNKNOWN) this.widen(state, UNKNOWN);
  }

  private write({ s, target, sources: [value] }: Step, passes: number): void {
    const step = s.kind === 'set' ? increment(value, target) : undefined;
    if (!step || step === UNKNOWN) {
      this.put(target, step ?? rangeIn(value), passes);
      if (s.kind === 'cell' && !target.range) this.widen(target, rangeIn(value));
      return;
    }
    const contents = target.contents!;
    const times = Math.ceil(passes / contents.passes);
    const { low, high, whole } = contents.added;
    contents.added = rangeOver(
      [low + Math.min(step.low, 0) * times, high + Math.max(step.high, 0) * times],
      whole && step.whole,
    );
  }

  private sweep(steps: Step[], passes: number): void {
    for (const step of steps) {
      if (!step.isStale) continue;
      const { s, target, sources } = step;
      if (s.kind === 'loop') {
        const [from, to] = sources.map(rangeIn);
        const low = Math.max(from.low, -COUNT_LIMIT);
        target.assign(rangeOver([low, Math.max(low, Math.min(Math.ceil(to.high), COUNT_LIMIT) - 1)]));
        this.sweep(step.body!, passes * Math.max(1, Math.min(passesBetween(from, to), 2 * COUNT_LIMIT)));
      } else if (s.kind === 'cell' || s.kind === 'set' || s.kind === 'store') {
        // What has lost its bounds never gets them back.
        if (target.range === UNKNOWN) step.isStale = false;
        else this.write(step, passes);
      } else {
        step.isStale = false;
        target.assign(s.kind === 'op' ? rangeOfOp(s, sources.map(rangeIn)) : rangeIn(sources[0]));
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
