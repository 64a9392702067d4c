// A job whose paths are JavaScript functions, which only the calling thread can run.
import { RunError } from '../../runtime/support/errors.js';
import { Job, type Costs } from './job.js';
import type { Sampling } from './sampling.js';

/** Puts a path's payoff in `row`, and then its derivatives. Each call of `draws` starts the path's normals afresh. */
export type PathRun = (draws: () => () => number, row: Float64Array, path: number) => void;

export interface HostPaths {
  run: PathRun;
  /** Why a row is not finite. */
  explain(path: number, row: Float64Array): RunError;
  /** Shows that a path ends, before it runs where nothing can stop it. */
  rehearse?(normal: () => number, path: number): Promise<void>;
}

export class HostJob extends Job {
  hasDrawn = false;

  constructor(
    readonly sampling: Sampling,
    readonly width: number,
    readonly costs: Costs,
    readonly paths: HostPaths,
  ) {
    super();
  }

  normalsOf(path: number): () => number {
    const next = this.sampling.normalsOf(path);
    const { given = Infinity } = this.sampling;
    let drawn = 0;
    return () => {
      this.hasDrawn = true;
      if (drawn++ < given) return next();
      throw new RunError(`the path needs more than the ${given} draws that 'normals' has for it`, undefined, path);
    };
  }
}
