// The two summands that estimators are made of: the mean of a program, and the gradient of that mean.
import type { Input } from '../../runtime/model/params.js';
import { adjointBuffer } from '../../transform/autodiff/adjoint.js';
import { sharesBuffer, TALLIES, TALLY } from '../../transform/jumps/boundary.js';
import { lineCount } from '../../transform/jumps/sites.js';
import { KernelJob } from '../job/kernel-job.js';
import { queuedPullBackOf } from '../job/pull-back.js';
import type { Sampling } from '../job/sampling.js';
import type { Summand } from '../run/simulate.js';
import { columnsOf, type Integrand } from '../job/integrand.js';
import { boundaryInputs, type JumpPlan } from './plan.js';

/** Adds the payoff, times each weight, at each position. */
export function meanSummand(
  integrand: Integrand,
  sampling: Sampling,
  weights: [position: number, weight: number][],
): Summand {
  return {
    job: new KernelJob(integrand, sampling),
    add: (row, sample) => weights.forEach(([position, weight]) => (sample[position] += weight * row[0])),
  };
}

export interface GradientSpec {
  inputs: readonly Input[];
  /** Where the gradient goes, and what it is multiplied by. */
  at: number;
  weight?: number;
  /** Whether the payoff is added to the price. */
  price?: boolean;
  /** False for the boundary terms alone. */
  pathwise?: boolean;
  jumps?: JumpPlan;
  /** Where each line's share of the gradient goes, and where the sites' tallies go. */
  sharesAt?: number;
  talliesAt?: number;
}

export const TALLIES_PER_SITE = Object.keys(TALLY).length;

export function gradientSummand(integrand: Integrand, sampling: Sampling, spec: GradientSpec): Summand {
  const { inputs, at, weight = 1, price, pathwise = true, jumps, sharesAt, talliesAt } = spec;
  const columns = columnsOf(inputs);
  const active = integrand.activeInputs(columns);
  const lengths = active.map((name) => integrand.pathInputs[name].length);
  const lines = jumps ? lineCount(jumps.sites) : 0;
  const tallies = jumps ? jumps.sites.length * TALLIES_PER_SITE : 0;
  const outputs = [
    ...(pathwise ? active.map((name, i) => ({ name: adjointBuffer(name), length: lengths[i] })) : []),
    ...(jumps
      ? [
          ...active.map((name, i) => ({ name: sharesBuffer(name), length: lines * lengths[i] })),
          { name: TALLIES, length: tallies },
        ]
      : []),
  ];
  const job = new KernelJob(integrand, sampling, {
    columns,
    pathwise,
    jumps: jumps !== undefined,
    outputs,
    ...(jumps && boundaryInputs(integrand, columns, jumps)),
  });
  const { queue: pullBack, settle } = queuedPullBackOf(integrand, inputs);
  const starts = pathwise ? active.map((name) => job.startOf(adjointBuffer(name))) : [];
  const lineStarts = Array.from({ length: lines }, (_, line) =>
    active.map((name, i) => job.startOf(sharesBuffer(name)) + line * lengths[i]),
  );
  const firstTally = jumps ? job.startOf(TALLIES) : 0;

  const hasJumps = (row: Float64Array, line: number): boolean =>
    jumps!.sites.some((site, i) => site.line === line && row[firstTally + i * TALLIES_PER_SITE + TALLY.jumps] > 0);
  const add = (row: Float64Array, sample: Float64Array): void => {
    if (price) sample[0] += row[0];
    if (pathwise) pullBack(row, starts, sample, at, weight);
    for (let line = 0; line < lines; line++) {
      if (!hasJumps(row, line)) continue;
      pullBack(row, lineStarts[line], sample, at, weight);
      if (sharesAt !== undefined) pullBack(row, lineStarts[line], sample, sharesAt + line * inputs.length, weight);
    }
    if (talliesAt !== undefined) for (let i = 0; i < tallies; i++) sample[talliesAt + i] += row[firstTally + i];
  };
  return { job, add, settle };
}
