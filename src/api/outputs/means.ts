// The mean of every output, from one pass over the paths.
import type { Name } from '../../../runtime/ir/ir.js';
import { OUTPUTS } from '../../../runtime/model/outputs.js';
import { REPORTED } from '../../../transform/kernel/outputs/reports.js';
import type { GreeksOptions } from '../../core/options.js';
import type { Estimate, Warning } from '../../core/result.js';
import type { Integrand } from '../../job/integrand.js';
import { KernelJob } from '../../job/kernel-job.js';
import type { Sampling } from '../../job/sampling.js';
import { Estimator, Simulator } from '../../run/simulate.js';
import { reviewSets } from '../../sampling/techniques.js';
import { reaches, reviewTolerance } from '../../sampling/tolerance.js';

/** Its rows have the payoff, and then the sum of each entry of the buffer. */
export function summingJob(
  integrand: Integrand,
  sampling: Sampling,
  buffer: Name,
  count: number,
  keepsPayoff = false,
): KernelJob {
  const outputs = [{ name: REPORTED, length: count }];
  return new KernelJob(integrand, sampling, { report: { buffer, keepsPayoff }, outputs });
}

/** A tolerance holds for each of the `chosen` outputs, and progress follows the first. */
export async function meansOf(
  integrand: Integrand,
  sampling: Sampling,
  options: GreeksOptions,
  count: number,
  chosen: number[],
): Promise<{ means: Estimate[]; run: Simulator; warnings: Warning[] }> {
  const { tolerance } = options;
  const estimator = new Estimator();
  const at = estimator.allocate(count);
  estimator.summands.push({
    // Whether the paths, or the sets, differ at all is told from the payoff.
    job: summingJob(integrand, sampling, OUTPUTS, count, tolerance !== undefined || sampling.bySet === true),
    add(row, sample) {
      sample[0] += row[1 + (chosen[0] ?? 0)];
      for (let i = 0; i < count; i++) sample[at + i] += row[1 + i];
    },
  });
  /** The run, with the noisiest of the chosen outputs in the place of its price. */
  const atWorst = (run: Simulator): Simulator => {
    const estimates = chosen.map((output) => run.accumulator.estimate(at + output));
    const worst = estimates.reduce((a, b) => (b.stderr > a.stderr ? b : a), run.accumulator.estimate(0));
    return Object.create(run, { accumulator: { value: { estimate: () => worst } } });
  };
  const isDone = tolerance === undefined ? undefined : (sofar: Simulator) => reaches(tolerance, atWorst(sofar));
  const run = await new Simulator(estimator, isDone).run(options);
  const exact = integrand.prepared.mostDraws === 0 && { stderr: 0 };
  return {
    means: Array.from({ length: count }, (_, i) => ({ ...run.accumulator.estimate(at + i), ...exact })),
    run,
    warnings: [...reviewSets(run), ...(tolerance === undefined ? [] : reviewTolerance(tolerance, atWorst(run)))],
  };
}
