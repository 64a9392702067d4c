// A loop that never ends is slow to reach its limit on every lane of every pilot run, so one path goes first.
import { tracing } from '../../runtime/backends/js/evaluate.js';
import { contains, OPEN_LOOP_LIMIT } from '../../runtime/ir/ir.js';
import type { PriceOptions } from '../core/options.js';
import { runAbortably } from './abortable.js';
import type { Sampling } from './sampling.js';
import type { Integrand } from './integrand.js';

/** Runs a path's value alone, and throws as the run would if it fails. */
export function rehearse(
  { program, columns, site }: Integrand,
  normal: () => number,
  path: number,
  signal?: AbortSignal,
): Promise<void> {
  return runAbortably(program, columns, { normal }, signal, (run) => tracing(program.sites, run, path, site));
}

export async function rehearseIfOpenEnded(
  integrand: Integrand,
  sampling: Sampling,
  { normals, signal }: PriceOptions,
): Promise<void> {
  const isOpenEnded = contains(
    integrand.prepared.path.body,
    (s) => s.kind === 'loop' && s.args[1] === OPEN_LOOP_LIMIT + 1,
  );
  // Given normals run out first.
  if (isOpenEnded && !normals) await rehearse(integrand, sampling.normalsOf(0), 0, signal);
}
