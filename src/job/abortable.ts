// Runs a program on the calling thread in such a way that it can be stopped inside a loop.
import { evaluate, supportWith, type Buffers } from '../../runtime/backends/js/evaluate.js';
import { printYielding } from '../../runtime/backends/js/print.js';
import type { Support } from '../../runtime/backends/js/support.js';
import type { Program } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import { Pacer } from '../../runtime/support/pacer.js';

type Yielding = (buffers: Buffers, support: Support) => Generator<void, number>;

const PASSES_PER_YIELD = 2 ** 14;

/** More operations than this could keep the calling thread from an abort signal for long. */
export const MOST_BLOCKING = 3e8;

const compileYielding = (program: Program): Yielding =>
  new Function(`return function* (buffers, support) {${printYielding(program)}}`)() as Yielding;

/** `extra` is added to the program's support. Each stretch of it runs within `trace`, which explains a failure. */
export async function runAbortably(
  program: Program,
  buffers: Buffers,
  extra: object,
  signal: AbortSignal | undefined,
  trace: <T>(run: () => T) => T,
): Promise<void> {
  let passes = 0;
  const support = supportWith({ ...extra, mustYield: () => ++passes % PASSES_PER_YIELD === 0 });
  const [running, pacer] = [cached(compileYielding, program)(buffers, support), new Pacer()];
  while (!trace(() => running.next()).done) await pacer.pace(signal);
}

/** The program's result, or nothing if its loops make this many passes in all. */
export function runWithin(program: Program, buffers: Buffers, extra: object, passes: number): number | undefined {
  return cached(evaluate, program)(buffers, supportWith({ ...extra, passesLeft: Math.ceil(passes) }));
}
