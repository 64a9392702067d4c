// The pathwise Greeks of several outputs at once, in reverse or in forward mode.
import { walk } from '../../../runtime/ir/ir.js';
import { OUTPUTS, WEIGHTS } from '../../../runtime/model/outputs.js';
import { adjointBuffer } from '../../../transform/autodiff/adjoint.js';
import { tangentBuffer } from '../../../transform/autodiff/tangent.js';
import { memberBuffer, SHARES } from '../../../transform/kernel/outputs/replicate.js';
import { tangentIntegrand } from '../../estimators/methods.js';
import { meanSummand } from '../../estimators/summands.js';
import type { Task } from '../../estimators/task.js';
import { columnsOf, type Integrand } from '../../job/integrand.js';
import { KernelJob } from '../../job/kernel-job.js';
import { queuedPullBackOf } from '../../job/pull-back.js';
import { summingJob } from './means.js';

/** Puts the integrand's payoff at 0, and each member's gradient after the last from `task.at` on. */
export type Mode = (task: Task, members: number[]) => void;

/** One forward sweep, and one reverse sweep with an adjoint for each member. */
export const inReverse: Mode = ({ integrand, sampling, inputs, estimator, at }, members) => {
  const columns = columnsOf(inputs);
  const weights = integrand.columns[WEIGHTS];
  const outputs = members.map((_, i) =>
    integrand
      .activeInputs(columns)
      .map((name) => ({ name: memberBuffer(adjointBuffer(name), i), length: integrand.pathInputs[name].length })),
  );
  const own = members.map((output, i) => [memberBuffer(WEIGHTS, i), weights.map((_, j) => Number(j === output))]);
  const job = new KernelJob(integrand, sampling, {
    columns,
    pathwise: true,
    members: members.length,
    runs: 2 + members.length,
    outputs: outputs.flat(),
    inputs: { ...Object.fromEntries(own), [SHARES]: Float64Array.from(members, (output) => weights[output]) },
  });
  const starts = outputs.map((each) => each.map(({ name }) => job.startOf(name)));
  const { queue, flush } = queuedPullBackOf(integrand, inputs);
  const add = (row: Float64Array, sample: Float64Array): void => {
    sample[0] += row[0];
    starts.forEach((each, i) => queue(row, each, sample, at + i * inputs.length, 1));
  };
  estimator.summands.push({ job, add, flush });
};

/** A tangent for each input, which gives the derivative of every output. */
export const inForward: Mode = ({ integrand, sampling, inputs, estimator, at }, members) => {
  estimator.summands.push(meanSummand(integrand, sampling, [[0, 1]]));
  inputs.forEach((input, k) =>
    estimator.summands.push({
      job: summingJob(
        tangentIntegrand(integrand, input),
        sampling,
        tangentBuffer(OUTPUTS),
        integrand.columns[WEIGHTS].length,
      ),
      add: (row, sample) => members.forEach((output, i) => (sample[at + i * inputs.length + k] += row[1 + output])),
    }),
  );
};

/** A reverse sweep has its code once for each member. Beyond these, it is slow to compile and gains nothing. */
const MOST = { members: 16, statements: 2 ** 14 };

export function mostInReverse({ prepared }: Integrand): number {
  let statements = 0;
  walk(prepared.path.body, () => statements++);
  return Math.max(Math.min(Math.floor(MOST.statements / statements), MOST.members), 1);
}
