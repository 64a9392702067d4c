// How much memory one path of a kernel works in, which decides how many paths can share a cache.
import { walk, type Block, type Name, type Program } from '../../runtime/ir/ir.js';
import { Ranges, type Range } from './ranges.js';

/** The most numbers that a block has on the tape at once, and whether it also takes some off. */
function tapeOf(block: Block, ranges: Ranges): { numbers: number; pops: boolean } {
  const total = { numbers: 0, pops: false };
  const include = (inner: Block, passes: number): void => {
    const { numbers, pops } = tapeOf(inner, ranges);
    // A loop that both fills and empties the tape uses the same room in each pass.
    total.numbers += pops || numbers === 0 ? numbers : passes * numbers;
    total.pops ||= pops;
  };
  for (const s of block) {
    if (s.kind === 'push') total.numbers += s.args.length;
    else if (s.kind === 'pop') total.pops = true;
    else if (s.kind === 'if') [s.then, s.else].forEach((branch) => include(branch, 1));
    else if (s.kind === 'loop') include(s.body, ranges.passes(s));
  }
  return total;
}

/** An upper bound on the bytes of a path's tape, arrays and sums. It is huge or infinite where a count is not known. */
export function footprintOf(program: Program, bounds: Record<Name, Range>): number {
  const ranges = new Ranges(program, bounds);
  const lengths = new Map<Name, number>();
  walk(program.body, (s) => {
    const isSized = s.kind === 'reserve' || (s.kind === 'store' && program.buffers[s.buffer] === 'output');
    const length = isSized ? ranges.of(s.args[0]).high : Infinity;
    if (isSized && length < Infinity) lengths.set(s.buffer, Math.max(lengths.get(s.buffer) ?? 1, length));
  });
  return 8 * [...lengths.values()].reduce((sum, length) => sum + length, tapeOf(program.body, ranges).numbers);
}
