// Moments that also keep how the errors of their positions move together, in constant memory.
import type { Estimate } from '../core/result.js';
import { withLoadings } from '../core/sums.js';
import { Moments } from './moments.js';

/** Options ask for joint errors under this key. The command does, as it shows totals. */
export const JOINT_ERRORS = Symbol('joint errors');

/** The error of a sum is then itself good to 1 / sqrt(2 × 128), or 6%. */
const FOLDS = 128;
/** A wider run keeps no folds, which would take over 64 MiB. */
const WIDEST = 2 ** 16;

/**
 * Each sample's scaled deviation from the mean of those before it is uncorrelated with all others (Helmert's residuals),
 * and their products sum to Welford's squares. So they can be summed into a few folds, whose products have the same mean.
 */
export class JointMoments extends Moments {
  private readonly folds: Float64Array[] = [];

  override add(sums: Float64Array, paths: number): void {
    const { means } = this;
    if (this.samples > 0 && means.length <= WIDEST) {
      const fold = (this.folds[(this.samples - 1) % FOLDS] ??= new Float64Array(means.length));
      const weight = Math.sqrt((this.paths * paths) / (this.paths + paths));
      for (let i = 0; i < means.length; i++) fold[i] += weight * (sums[i] / paths - means[i]);
    }
    super.add(sums, paths);
  }

  override estimate(position: number): Estimate {
    const estimate = super.estimate(position);
    if (this.folds.length === 0) return estimate;
    const scale = 1 / Math.sqrt((this.samples - 1) * this.paths);
    return withLoadings(estimate, () => Float64Array.from(this.folds, (fold) => scale * fold[position]));
  }
}
