// Moment matching: within each set, every draw gets a mean of exactly 0 and a variance of exactly 1.
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import type { Site } from '../../runtime/ir/ir.js';
import { Builder } from '../../transform/core/builder.js';
import { MATCHES } from '../../transform/random/stages.js';
import type { PriceOptions } from '../core/options.js';
import { KernelJob } from '../job/kernel-job.js';
import { stream } from '../run/stream.js';
import { Integrand } from '../job/integrand.js';
import type { ShapedSampling } from './shaped.js';

const [DIMENSION, SUMS] = ['dimension%matching', 'sums%matching'];

/** Adds up each draw and its square. */
const summing = (() => {
  const b = new Builder({ [DIMENSION]: 'input', [SUMS]: 'output' });
  const { m } = b;
  b.loop(0, b.load(DIMENSION, 0), (index) => {
    const z = b.ask('draw', []);
    b.addAt(SUMS, m.mul(2, index), z);
    b.addAt(SUMS, m.add(m.mul(2, index), 1), m.mul(z, z));
  });
  return b.finish(0, []);
})();

/** Takes a first pass over all the run's normals. Its sets must be of equal size. */
export async function matched(sampling: ShapedSampling, site: Site, options: PriceOptions): Promise<ShapedSampling> {
  const { dimension } = sampling.stages;
  const integrand = new Integrand(summing, { [DIMENSION]: Float64Array.of(dimension) }, [], site);
  const job = new KernelJob(integrand, sampling, { outputs: [{ name: SUMS, length: 2 * dimension }] });
  const totals = new Float64Array(BATCHES * job.width);
  await stream([job], options, false, (_, [rows]) => rows.forEach((sum, i) => (totals[i] += sum)));

  const count = sampling.layout.paths / BATCHES;
  const matches = new Float64Array(2 * dimension * BATCHES);
  for (let set = 0; set < BATCHES; set++) {
    for (let d = 0, at = set * job.width + job.startOf(SUMS); d < dimension; d++, at += 2) {
      const mean = totals[at] / count;
      matches.set([mean, 1 / Math.sqrt(totals[at + 1] / count - mean ** 2)], 2 * (d * BATCHES + set));
    }
  }
  return sampling.with({ matched: true }, { [MATCHES]: matches });
}
