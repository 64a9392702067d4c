// Runs paths one by one on the calling thread, and sums them by batch.
import { RunError } from '../../runtime/errors.js';
import { Pacer } from '../../runtime/pacer.js';
import type { PriceOptions } from '../options.js';
import { pathsIn, type Sampling } from '../run/sampling.js';

/** Puts a path's payoff in `row`, and then its derivatives. Each call of `draws` starts the path's normals afresh. */
export type PathRun = (draws: () => () => number, row: Float64Array, path: number) => void;

export class Host {
  hasDrawn = false;
  private readonly row: Float64Array;
  private readonly pacer = new Pacer();

  constructor(
    private readonly sampling: Sampling,
    private readonly options: PriceOptions,
    width: number,
    private readonly runPath: PathRun,
    /** Why a row is not finite. */
    private readonly explain: (path: number, row: Float64Array) => RunError,
    /** Shows that a path ends, before it runs where nothing can stop it. */
    private readonly rehearse?: (normal: () => number, path: number) => Promise<void>,
  ) {
    this.row = new Float64Array(width);
  }

  private normalsOf(path: number): () => number {
    const next = this.sampling.normalsOf(path);
    const { normals, paths } = this.options;
    const dimension = normals ? normals.length / paths! : Infinity;
    let drawn = 0;
    return () => {
      this.hasDrawn = true;
      if (drawn++ < dimension) return next();
      throw new RunError(`the path needs more than the ${dimension} draws that 'normals' has for it`, undefined, path);
    };
  }

  private run(path: number, runPath: PathRun): void {
    this.options.signal?.throwIfAborted();
    runPath(() => this.normalsOf(path), this.row, path);
  }

  /** Runs a path only to see what it does. */
  async visit(path: number, runPath: PathRun): Promise<void> {
    await this.pacer.pace();
    this.run(path, runPath);
  }

  /** Adds the rows of a batch's paths to `sums`. */
  async addBatch(batch: number, sums: Float64Array): Promise<void> {
    const { row, sampling } = this;
    const first = batch * sampling.layout.size;
    for (let path = first, end = first + pathsIn(sampling.layout, batch); path < end; path++) {
      if (this.pacer.isDue) await this.pacer.pace();
      if (this.rehearse) await this.rehearse(this.normalsOf(path), path);
      this.run(path, this.runPath);
      const weight = sampling.weightOf?.(path) ?? 1;
      let zero = 0;
      for (let i = 0; i < row.length; i++) zero += 0 * (sums[i] += weight * row[i]);
      if (zero !== 0) throw this.explain(path, row);
    }
  }
}
