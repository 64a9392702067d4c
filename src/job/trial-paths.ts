// Fixed paths on which the host tries a program, to learn about it before a run. They do not depend on the seed.
import { supportWith, type Buffers } from '../../runtime/backends/js/evaluate.js';
import type { Failure, Support } from '../../runtime/backends/js/support.js';
import type { Program } from '../../runtime/ir/ir.js';
import { pathNormals } from '../../runtime/model/random.js';
import { cached } from '../../runtime/support/cache.js';
import { runWithin } from './abortable.js';
import { printed } from './integrand.js';
import { STREAMS } from './sampling.js';

/** One long sequence serves every trial: each path starts at its own place in it. */
const POOL_SIZE = 2 ** 13 - 1;
let pool: Float64Array | undefined;

/** A moved input can make a loop endless, as in `t !== maturity`. */
const MOST_TRIAL_PASSES = 2 ** 21;

function normalsOf(path: number, onDraw = (): void => {}): () => number {
  const normals = (pool ??= Float64Array.from({ length: POOL_SIZE }, pathNormals(0, 0, STREAMS.trial)));
  let index = (path * 2654) % POOL_SIZE;
  return () => (onDraw(), normals[(index = (index + 1 + path) % POOL_SIZE)]);
}

const newSupport = (): Support => supportWith({});

function unlessFailed(run: () => number | undefined): number | undefined {
  try {
    return run();
  } catch (thrown) {
    if ((thrown as Failure).failure) return undefined;
    throw thrown;
  }
}

/** The result of a program on a trial path, or undefined if the path fails: the run will report that. */
export function onTrialPath(program: Program, buffers: Buffers, path: number, onDraw?: () => void): number | undefined {
  const support = cached(newSupport, program);
  return unlessFailed(() => printed(program)(buffers, Object.assign(support, { normal: normalsOf(path, onDraw) })));
}

/** As `onTrialPath`, for a trial that is not worth a long wait. */
export const onShortTrialPath = (
  program: Program,
  buffers: Buffers,
  path: number,
  onDraw?: () => void,
): number | undefined =>
  unlessFailed(() => runWithin(program, buffers, { normal: normalsOf(path, onDraw) }, MOST_TRIAL_PASSES));
