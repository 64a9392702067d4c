// Adds the boundary terms of the paths that a device has flagged. Finding a boundary takes double precision.
import { BATCHES, type Chunk, type Outcome } from '../../../runtime/backends/contract/contract.js';
import { columnsIn } from '../../../runtime/backends/gpu/sweep.js';
import type { Kernel } from '../../../transform/kernel/kernel.js';
import { LISTED } from '../../../transform/lower/gpu/kernels.js';
import type { Engine, Runnable } from '../../job/engine.js';
import type { KernelJob } from '../../job/kernel-job.js';

/** In the form of LISTED. `paths` are in order, and numbered from the start of their chunk. */
function listOf(paths: number[], size: number): Float64Array {
  const list = new Float64Array(BATCHES + 1 + paths.length);
  list[0] = BATCHES + 1;
  for (const path of paths) list[1 + Math.floor(path / size)]++;
  for (let batch = 0; batch < BATCHES; batch++) list[batch + 1] += list[batch];
  paths.forEach((path, i) => (list[BATCHES + 1 + i] = path % size));
  return list;
}

/** Changes `outcomes`, and ends them at the first fault. `kernel` is the job's listed one. */
export async function addBoundaryTerms(
  host: Engine<Runnable>,
  { work, width }: KernelJob,
  kernel: Kernel,
  chunks: Chunk[],
  flagged: number[][],
  outcomes: Outcome[],
): Promise<void> {
  const outputs = work.outputs.filter(({ name }) => name in kernel.program.buffers);
  const columns = columnsIn(
    work.outputs,
    outputs.map(({ name }) => name),
  );
  const wanted = [...outcomes.keys()].filter((i) => 'rows' in outcomes[i] && flagged[i].length > 0);
  const run = async (i: number, turn: number): Promise<void> => {
    const list = listOf(flagged[i], work.size);
    const size = Math.max(...list.subarray(0, BATCHES).map((start, batch) => list[batch + 1] - start));
    const runnable = { kernel: () => kernel, work: { ...work, outputs, size } };
    const chunk = { ...chunks[i], inputs: { ...chunks[i].inputs, [LISTED]: list } };
    const [terms] = await host.run(turn % host.slots, runnable, false, [chunk]);
    const { rows } = outcomes[i] as Extract<Outcome, { rows: unknown }>;
    if ('fault' in terms) return void (outcomes[i] = terms);
    for (let batch = 0; batch < chunk.batches; batch++)
      for (let j = 0; j < columns.length; j++)
        rows[batch * width + columns[j]] += terms.rows[batch * columns.length + j];
  };
  await Promise.all(wanted.map(run));
  const fault = outcomes.findIndex((outcome) => 'fault' in outcome);
  if (fault >= 0) outcomes.length = fault + 1;
}
