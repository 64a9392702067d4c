// What a run's audit compared, and what it found. It is plain data.
import type { PerOutput } from '../../runtime/model/outputs.js';
import type { Estimate, Shaped } from './result.js';

/** A Greek that failed. */
export interface AuditFailure {
  /** For a model of many outputs. */
  output?: string;
  input: string;
  /** For a second derivative, the input of its row. */
  row?: string;
  /**
   * - `setup`: the code that runs before the first draw loses the derivative
   * - `differs`: bumped prices show another slope
   * - `staircase`: a count follows the input, and the derivative is that of one tread
   * - `singular`: the input holds the argument of a root at zero, as a correlation of 1 does
   * - `heavy-tail`: a few paths carry the Greek's variance
   * - `noisy`: the Greek is many times noisier than a bump
   */
  fault: 'setup' | 'differs' | 'staircase' | 'singular' | 'heavy-tail' | 'noisy';
  /** What differentiation gave. */
  literal: Estimate;
  /** What differences gave, if they gave a figure. */
  bump?: Estimate;
  /** Whether the result holds `bump` in the place of `literal`. */
  replaced: boolean;
}

export interface Audit<P = unknown, R = number> {
  /** Why nothing was compared, or why the audit ended early. */
  skipped?: string;
  /** How many Greeks and second derivatives were compared with bumped prices. */
  compared: number;
  /** How many paths those prices took in all. */
  paths: number;
  /** How many numbers of the setup had their derivatives compared with differences. */
  setupOutputs: number;
  /** For each Greek, the least error that the audit was all but sure to see, in the Greek's own units; or null. */
  resolution?: PerOutput<R, Shaped<P, number | null>>;
  secondResolution?: PerOutput<R, Shaped<P, Shaped<P, number | null>>>;
  /** The median of `resolution` as a share of its Greek, over those that are not 0. */
  medianResolution?: number;
  failures: AuditFailure[];
  unchecked: { inputs: string[]; message: string }[];
}
