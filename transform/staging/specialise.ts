// Builds into a program what is known when a run starts: its counts, lengths, kinds and flags.
import type { Name, Program } from '../../runtime/ir/ir.js';
import { rangeOver, Ranges, UNKNOWN, type Range } from '../analysis/ranges.js';
import { replacing } from '../core/rewriter.js';
import { simplify } from '../core/simplify.js';

/** The range of each column that gets no Greek. Programs are specialised to this, and cached by it. */
export type Bounds = Record<Name, Range>;

export function boundsOf(columns: Record<Name, ArrayLike<number>>): Bounds {
  return Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, rangeOver(values)]));
}

/** Replaces what the ranges settle. */
export function foldRanges(program: Program, bounds: Bounds): Program {
  const ranges = new Ranges(program, bounds);
  return replacing(program, (s, args) => {
    const own = s.kind === 'load' && program.buffers[s.buffer] === 'input' ? ranges.of(s.buffer) : UNKNOWN;
    if (own.low === own.high) return own.low;
    if (s.kind !== 'op') return undefined;
    if (s.op === 'tangentCount') return args[0];
    const [a, b] = s.args.map((arg) => ranges.of(arg));
    if (a === UNKNOWN || b === UNKNOWN) return undefined;
    if (['floor', 'ceil', 'round', 'trunc'].includes(s.op) && a.whole) return args[0];
    if (s.op === 'inBounds') return (a.whole && a.low >= 0 && a.high < b.low) || undefined;
    if (s.op === 'lt') return a.high < b.low ? true : a.low >= b.high ? false : undefined;
    if (s.op === 'le') return a.high <= b.low ? true : a.low > b.high ? false : undefined;
    if ((s.op === 'eq' || s.op === 'ne') && (a.high < b.low || a.low > b.high)) return s.op === 'ne';
    return undefined;
  });
}

export function specialise(program: Program, bounds: Bounds): Program {
  const once = (given: Program): Program => simplify(foldRanges(given, bounds), { eager: true });
  return once(once(program));
}
