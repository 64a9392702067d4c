// The kernels that share a job between a single-precision device and the host.
// This folder knows what single precision cannot be trusted with. It does not know WGSL.
import { BATCHES } from '../../../runtime/backends/contract/contract.js';
import { SIGNALS } from '../../../runtime/backends/gpu/contract.js';
import type { Atom, Name, Program, Statement } from '../../../runtime/ir/ir.js';
import { INT32, rangeOver } from '../../analysis/ranges.js';
import { NEAR, screened } from '../../jumps/probes.js';
import { jumpSites } from '../../jumps/sites.js';
import { EXTENTS, lookingUpDecisions, recordingDecisions, TIE_KEYS } from './host-decisions.js';
import { KernelWriter, type Intercept, type Kernel, type KernelSpec } from '../../kernel/kernel.js';
import type { Prepared } from '../../staging/prepare.js';

/** Input: where the paths of each batch start in this buffer, where the last end, and then their numbers in it. */
export const LISTED: Name = 'listed%kernel';

const isNear = (s: Statement): boolean => s.kind === 'store' && s.buffer === NEAR;

const forwardOf = (prepared: Prepared, { jumps, inputs }: KernelSpec): Program =>
  jumps ? screened(prepared.path, jumpSites(prepared, inputs)) : prepared.path;

/** For the device: all but the boundary terms. It flags the paths that may have one. */
export function bulkKernel(prepared: Prepared, spec: KernelSpec): Kernel & { extents?: number } {
  const writer = new KernelWriter(prepared, spec);
  const { b } = writer;
  const { path, extents } = lookingUpDecisions(forwardOf(prepared, spec), prepared.bounds);
  const flag: Intercept = (s, _args, _k, counts) => {
    if (!isNear(s)) return undefined;
    b.buffers[SIGNALS.flagged] = 'output';
    b.if(counts, () => b.store(SIGNALS.flagged, 0, 1));
    return null;
  };
  writer.sum(path, flag);
  delete b.buffers[NEAR];
  return { ...writer.finish({ [EXTENTS]: INT32, [TIE_KEYS]: INT32 }), extents };
}

/** For the host: the boundary terms alone, of entries `from` up to `to` in the batch's list of paths. */
export function listedKernel(prepared: Prepared, spec: KernelSpec): Kernel {
  const writer = new KernelWriter(prepared, spec);
  const { b } = writer;
  const { m } = b;
  const boundary = writer.boundaryTerms();
  b.buffers[LISTED] = 'input';
  const batch = b.place('batch');
  const start = b.load(LISTED, batch);
  const count = m.sub(b.load(LISTED, m.add(batch, 1)), start);
  const screen = (i: Atom): void =>
    void writer.run(boundary.screened, b.load(LISTED, m.add(start, i)), boundary.enqueue.bind(boundary));
  b.loop(b.place('from'), m.min(b.place('to'), count), screen, { label: 'entry' });
  boundary.drain();
  return writer.finish({ ...boundary.bounds, [LISTED]: rangeOver([0, BATCHES * 2 ** 17]) });
}

/** For the host: records the decisions that `bulkKernel` looks up, on path `from`. */
export function decidingKernel(prepared: Prepared, spec: KernelSpec): Kernel {
  const writer = new KernelWriter(prepared, spec);
  const path = recordingDecisions(forwardOf(prepared, spec), prepared.bounds);
  writer.run(path, writer.b.place('from'), (s) => (isNear(s) ? null : undefined));
  return writer.finish();
}
