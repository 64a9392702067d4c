// Means and standard errors from the sums of batches, in constant memory.
import type { Estimate } from '../core/result.js';

/** Takes the samples of a run, in order. */
export interface Accumulator {
  /** `sums` is summed over `paths` paths, independent of all others. It is reused after the call. */
  add(sums: Float64Array, paths: number): void;
  estimate(position: number): Estimate;
}

/** Welford's update, weighted by the paths in each sample (West, 1979). */
export class Moments implements Accumulator {
  paths = 0;
  samples = 0;
  readonly means: Float64Array;
  private readonly squares: Float64Array;

  constructor(width: number) {
    this.means = new Float64Array(width);
    this.squares = new Float64Array(width);
  }

  add(sums: Float64Array, paths: number): void {
    const { means, squares } = this;
    const before = this.paths;
    this.paths += paths;
    this.samples++;
    const [perPath, share] = [1 / paths, paths / this.paths];
    for (let i = 0; i < means.length; i++) {
      const deviation = sums[i] * perPath - means[i];
      means[i] += share * deviation;
      squares[i] += before * share * deviation * deviation;
    }
  }

  /** One sample says nothing of the error, so it is infinite. */
  estimate(position: number): Estimate {
    const stderr = this.samples > 1 ? Math.sqrt(this.squares[position] / (this.samples - 1) / this.paths) : Infinity;
    return { value: this.means[position], stderr };
  }
}
