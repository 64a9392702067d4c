// Runs a program on the calling thread in such a way that a signal can stop it inside a loop.
import { supportWith, type Buffers } from '../../runtime/backends/js/evaluate.js';
import { printYielding } from '../../runtime/backends/js/print.js';
import type { Support } from '../../runtime/backends/js/support.js';
import type { Program } from '../../runtime/ir.js';
import { memo } from '../../runtime/memo.js';
import { Pacer } from '../../runtime/pacer.js';

type Yielding = (buffers: Buffers, support: Support) => Generator<void>;

const PASSES_PER_YIELD = 2 ** 14;

/** More operations than this could keep the calling thread from an abort signal for long. */
export const MOST_BLOCKING = 3e8;

/** `extra` is added to the program's support. Each stretch of it runs within `trace`, which explains a failure. */
export async function runAbortably(
  program: Program,
  buffers: Buffers,
  extra: object,
  signal: AbortSignal | undefined,
  trace: <T>(run: () => T) => T,
): Promise<void> {
  const start = memo(program, 'yielding', () => {
    return new Function(`return function* (buffers, support) {${printYielding(program)}}`)() as Yielding;
  });
  let passes = 0;
  const mustYield = (): boolean => ++passes % PASSES_PER_YIELD === 0;
  const [running, pacer] = [start(buffers, supportWith({ ...extra, mustYield })), new Pacer()];
  while (!trace(() => running.next()).done) await pacer.pace(signal);
}
