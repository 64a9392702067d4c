// The two summands that estimators are made of: the mean of a program, and the mean of its pathwise gradient.
import type { Input } from '../../runtime/model/params.js';
import { adjointBuffer } from '../../transform/autodiff/adjoint.js';
import { columnsOf, type Integrand } from '../job/integrand.js';
import { KernelJob } from '../job/kernel-job.js';
import { queuedPullBackOf } from '../job/pull-back.js';
import type { Sampling } from '../job/sampling.js';
import type { Summand } from '../run/simulate.js';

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
}

export function gradientSummand(integrand: Integrand, sampling: Sampling, spec: GradientSpec): Summand {
  const { inputs, at, weight = 1, price } = spec;
  const columns = columnsOf(inputs);
  const active = integrand.activeInputs(columns);
  const outputs = active.map((name) => ({ name: adjointBuffer(name), length: integrand.pathInputs[name].length }));
  const job = new KernelJob(integrand, sampling, { columns, pathwise: true, outputs });
  const [{ queue, flush }, starts] = [
    queuedPullBackOf(integrand, inputs),
    outputs.map(({ name }) => job.startOf(name)),
  ];
  const add = (row: Float64Array, sample: Float64Array): void => {
    if (price) sample[0] += row[0];
    queue(row, starts, sample, at, weight);
  };
  return { job, add, flush };
}
