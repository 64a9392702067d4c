// The kernels that share a job between a single-precision device and the host.
// This folder knows what single precision cannot be trusted with. It does not know WGSL.
import { INT32 } from '../../analysis/ranges.js';
import { KernelWriter, type Kernel, type KernelSpec } from '../../kernel/kernel.js';
import type { Prepared } from '../../staging/prepare.js';
import { EXTENTS, lookingUpDecisions, recordingDecisions, TIE_KEYS } from './host-decisions.js';

/** For the device. */
export function bulkKernel(prepared: Prepared, spec: KernelSpec): Kernel & { extents?: number } {
  const writer = new KernelWriter(prepared, spec);
  const { path, extents } = lookingUpDecisions(prepared.path, prepared.bounds);
  writer.sum(path);
  return { ...writer.finish({ [EXTENTS]: INT32, [TIE_KEYS]: INT32 }), extents };
}

/** For the host: records the decisions that `bulkKernel` looks up, on path `from`. */
export function decidingKernel(prepared: Prepared, spec: KernelSpec): Kernel {
  const writer = new KernelWriter(prepared, spec);
  writer.run(recordingDecisions(prepared.path, prepared.bounds), writer.b.place('from'));
  return writer.finish();
}
