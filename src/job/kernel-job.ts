// A kernel with its data, and what to say when it fails.
import { BATCHES, type Chunk, type Outcome, type Work } from '../../runtime/backends/contract/contract.js';
import { TOO_BIG, tracing } from '../../runtime/backends/js/evaluate.js';
import { RunError } from '../../runtime/support/errors.js';
import type { Name } from '../../runtime/ir/ir.js';
import type { Columns } from '../../runtime/model/model.js';
import { explainNonFinite } from '../../runtime/backends/js/non-finite.js';
import { kernelFor, PAYOFF, type Kernel, type KernelSpec } from '../../transform/kernel/kernel.js';
import { runAbortably } from './abortable.js';
import { Job, type Costs } from './job.js';
import { pathsIn, type Sampling } from './sampling.js';
import type { Integrand } from './integrand.js';

export type Fault = Extract<Outcome, { fault: string }>;

export interface JobSpec extends Partial<Pick<KernelSpec, 'pathwise' | 'jumps' | 'members' | 'report'>> {
  /** The columns to differentiate by. */
  columns?: Name[];
  /** After the sum of the payoffs, which starts every row. */
  outputs?: Work['outputs'];
  /** For boundary terms: about how many times the path is run, for each path of the sampling. */
  runs?: number;
  inputs?: Columns;
  chunkInputs?(chunk: number): Columns;
}

const LONGEST_SLICE = 2 ** 10;
const OPERATIONS_PER_SLICE = 2 ** 24;

export class KernelJob extends Job {
  readonly work: Work;
  readonly width: number;
  readonly costs: Costs;

  constructor(
    readonly integrand: Integrand,
    readonly sampling: Sampling,
    readonly spec: JobSpec = {},
  ) {
    super();
    this.costs = integrand.prepared;
    const { size } = sampling.layout;
    const affordable =
      2 ** Math.floor(Math.log2(OPERATIONS_PER_SLICE / Math.min(integrand.prepared.pathCost + 1, 2 ** 18)));
    this.work = {
      inputs: { ...integrand.pathInputs, ...sampling.inputs, ...spec.inputs },
      outputs: [{ name: PAYOFF, length: 1 }, ...(spec.outputs ?? [])],
      size,
      slice: Math.min(size, LONGEST_SLICE, affordable),
    };
    this.width = this.work.outputs.reduce((sum, { length }) => sum + length, 0);
  }

  /** Where an output starts in a row. */
  startOf(output: Name): number {
    const { outputs } = this.work;
    return outputs
      .slice(
        0,
        outputs.findIndex(({ name }) => name === output),
      )
      .reduce((sum, { length }) => sum + length, 0);
  }

  kernelSpec(guarded: boolean): KernelSpec {
    const { columns = [], pathwise = false, jumps = false, members, report } = this.spec;
    return {
      recipe: this.sampling.recipe,
      inputs: this.integrand.activeInputs(columns),
      pathwise,
      jumps,
      guarded: guarded && (pathwise || jumps),
      ...(members && { members }),
      ...(report && { report }),
    };
  }

  kernel(guarded: boolean): Kernel {
    return kernelFor(this.integrand.prepared, this.kernelSpec(guarded));
  }

  /** A derivative costs a few times the value. */
  override get operations(): number {
    return super.operations * (this.spec.runs ?? (this.spec.pathwise ? 3 : 1));
  }

  override chunk(chunk: number): Chunk {
    const own = [this.sampling.chunkInputs?.(chunk), this.spec.chunkInputs?.(chunk)].filter(Boolean);
    return {
      ...super.chunk(chunk),
      inputs: own.length ? Object.assign({}, ...own) : undefined,
    };
  }

  /** Runs the paths again, one by one, to name the first that fails and the line where it does. */
  async explain(chunk: number, { fault, batch: firstBatch }: Fault, signal?: AbortSignal): Promise<RunError> {
    const { integrand, sampling, work } = this;
    if (fault === 'memory') return new RunError(TOO_BIG, integrand.site, (chunk * BATCHES + firstBatch) * work.size);
    const { program } = this.kernel(true);
    const outputs = work.outputs.map(({ name, length }) => [name, new Float64Array(length)] as const);
    const buffers = { ...work.inputs, ...this.chunk(chunk).inputs, ...Object.fromEntries(outputs) };
    for (let batch = firstBatch; batch < BATCHES; batch++) {
      for (let from = 0; from < pathsIn(sampling.layout, chunk * BATCHES + batch); from++) {
        const path = (chunk * BATCHES + batch) * work.size + from;
        const place = { chunk, batch, from, to: from + 1 };
        await runAbortably(program, buffers, place, signal, (run) => tracing(program.sites, run, path, integrand.site));
        if (outputs.every(([, sums]) => sums.every(Number.isFinite))) continue;
        return explainNonFinite({ ...integrand, active: this.spec.columns ?? [] }, sampling.normalsOf(path), path);
      }
    }
    const path = (chunk * BATCHES + firstBatch) * work.size;
    const what = fault === 'check' ? 'fails a check' : 'gives NaN or Infinity';
    return new RunError(
      `this or a nearby path ${what} in this back end's rounding or range, though not on backend 'js'; use that one, or rescale the model`,
      integrand.site,
      path,
    );
  }
}
