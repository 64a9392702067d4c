// Runs the paths that a rule is fitted on; first of all, to find how many dates they have, and how large a state.
import { cached } from '../../runtime/support/cache.js';
import { callsOf, measuring, MOST, mostAt, type Slots } from '../../transform/exercise/calls.js';
import type { PriceOptions } from '../core/options.js';
import type { Integrand } from '../job/integrand.js';
import { KernelJob } from '../job/kernel-job.js';
import { layoutFor, randomSampling, type Sampling } from '../job/sampling.js';
import { JobFault, stream } from '../run/stream.js';
import { EXERCISE_STREAMS, ownOptions, slotsFor } from './paths.js';

export interface FitRun {
  paths: number;
  seed: number;
  options: PriceOptions;
}

/** By default each path has a row to itself. */
export const fitSampling = ({ paths, seed }: FitRun, batch = 1): Sampling =>
  randomSampling(layoutFor(paths, batch), seed, EXERCISE_STREAMS.fit);

export async function eachRow(
  job: KernelJob,
  options: PriceOptions,
  visit: (rows: Float64Array, at: number) => void,
): Promise<void> {
  try {
    await stream([job], ownOptions(options), false, (_, [rows]) => {
      for (let at = 0; at < rows.length; at += job.width) visit(rows, at);
    });
  } catch (error) {
    if (!(error instanceof JobFault)) throw error;
    throw await job.explain(error.chunk, error.fault, options.signal);
  }
}

export interface Measures {
  slots: Slots;
  /** On one path. */
  mostCalls: number;
  mostExercises: number;
}

/** The paths never exercise, unless they `explore`. */
export async function measure(integrand: Integrand, run: FitRun, explore = false): Promise<Measures> {
  const calls = callsOf(integrand.program);
  const most = new Array<number>(mostAt(calls, calls.length)).fill(0);
  const batch = Math.min(2 ** 6, 2 ** Math.floor(Math.log2(Math.max(run.paths / 256, 1))));
  const job = new KernelJob(integrand.derived(cached(measuring, integrand.program, explore)), fitSampling(run, batch), {
    outputs: [{ name: MOST, length: most.length }],
  });
  const start = job.startOf(MOST);
  await eachRow(job, run.options, (rows, at) =>
    most.forEach((old, i) => (most[i] = Math.max(old, rows[at + start + i]))),
  );
  const shapes = calls.map((_, call) => {
    const [width, ...extents] = most.slice(mostAt(calls, call), mostAt(calls, call + 1));
    return { width, extents };
  });
  return { slots: slotsFor(integrand, shapes), mostCalls: most[0], mostExercises: most[1] };
}
