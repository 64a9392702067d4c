// The quantiles of every output. The run's paths are run again in short batches, whose values the host takes in order.
import { BATCHES } from '../../../runtime/backends/contract/contract.js';
import { OUTPUTS } from '../../../runtime/model/outputs.js';
import { RunError } from '../../../runtime/support/errors.js';
import { REPORTED } from '../../../transform/kernel/outputs/reports.js';
import { DEFAULT_SEED, shapingIn, type PriceOptions } from '../../core/options.js';
import type { Estimate, Warning } from '../../core/result.js';
import type { Integrand } from '../../job/integrand.js';
import { KernelJob } from '../../job/kernel-job.js';
import { givenSampling, layoutFor, pathsIn, randomSampling, STREAMS, type Sampling } from '../../job/sampling.js';
import { JobFault, stream } from '../../run/stream.js';
import { layoutOf, powerOfTwoBelow } from '../../sampling/layout.js';
import { drawsOf } from '../../sampling/pilot.js';
import { shapedSampling } from '../../sampling/techniques.js';
import { Selection } from './selection.js';

/** The values in a batch's row, unless one path has more. */
const LONGEST_ROW = 2 ** 9;

/** A path's draws depend on its number, or on its set and its place there, and not on the size of a batch. */
async function inShortBatches(
  integrand: Integrand,
  options: PriceOptions,
  paths: number,
  count: number,
): Promise<Sampling> {
  const { normals, antithetic, seed = DEFAULT_SEED } = options;
  if (normals) return givenSampling(paths, normals);
  const isShaped = shapingIn(options).length > 0;
  const usual = layoutOf(options, isShaped ? drawsOf(integrand).dimension : 0).size;
  const size = Math.max(Math.min(powerOfTwoBelow(LONGEST_ROW / (count + 1)), usual), antithetic ? 2 : 1);
  const layout = layoutFor(paths, size);
  if (!isShaped) return randomSampling(layout, seed);
  return (await shapedSampling(integrand, layout, options, seed, STREAMS.main)).sampling;
}

/** By level, and then by output. `names` are the outputs'; a model of one number has none. */
export async function quantilesOf(
  integrand: Integrand,
  options: PriceOptions,
  paths: number,
  levels: readonly number[],
  names?: string[],
): Promise<{ quantiles: Estimate[][]; warnings: Warning[] }> {
  const count = names?.length ?? 1;
  const sampling = await inShortBatches(integrand, options, paths, count);
  const { layout } = sampling;
  const { size } = layout;
  const job = new KernelJob(integrand, sampling, {
    report: { buffer: names && OUTPUTS, size },
    outputs: [{ name: REPORTED, length: (count + 1) * size }],
  });
  const isPlain = !sampling.bySet && !options.antithetic && !options.importance;
  const census = { paths: new Float64Array(BATCHES), isPlain, keepsAll: options.normals !== undefined };
  const selections = levels.map((level) => Array.from({ length: count }, () => new Selection(level, census)));

  const { width } = job;
  const take = (chunk: number, [rows]: Float64Array[]): void => {
    const counts = Int32Array.from(census.paths, (_, batch) => pathsIn(layout, chunk * BATCHES + batch));
    counts.forEach((own, batch) => (census.paths[batch] += own));
    for (const ofLevel of selections) {
      for (let output = 0; output < count; output++) {
        const [selection, offset] = [ofLevel[output], (output + 1) * size];
        for (let batch = 0; batch < BATCHES; batch++)
          for (let k = batch * width + 1, end = k + counts[batch]; k < end; k++)
            selection.add(rows[k + offset], rows[k], batch);
        selection.narrow();
      }
    }
  };
  await stream([job], options, false, take).catch(async (error: unknown) => {
    throw error instanceof JobFault ? await job.explain(error.chunk, error.fault, options.signal) : error;
  });

  const exact = integrand.prepared.mostDraws === 0 && { stderr: 0 };
  const quantiles = selections.map((ofLevel) => ofLevel.map((selection) => ({ ...selection.estimate(), ...exact })));
  const warnings = levels.flatMap((level, i): Warning[] => {
    const subject = (output: number): string => `the ${level} quantile${names ? ` of '${names[output]}'` : ''}`;
    const lost = quantiles[i].findIndex(({ value }) => !Number.isFinite(value));
    if (lost >= 0)
      throw new RunError(
        `${subject(lost)} rests on a few paths of great weight; leave out 'importance'`,
        integrand.site,
      );
    const rare = quantiles[i].findIndex(({ stderr }) => !Number.isFinite(stderr));
    const message = `too few of ${paths} paths lie beyond ${subject(rare)} to give it an error bar; use more paths`;
    return rare < 0 ? [] : [{ code: 'quantile-rare', message }];
  });
  return { quantiles, warnings };
}
