// What `verify` returns. It is plain data: `--json` prints it as it is.
import type { Estimate } from '../core/result.js';

export interface VerifyFailure {
  /**
   * - `value`: one path's generated value, against the unchanged function
   * - `tangent`: one path's tangent, against its adjoint
   * - `difference`: one path's derivative, against finite differences of the unchanged function
   * - `mean`: a Greek, against a bumped price
   * - `precision`: the GPU, against double precision
   */
  check: 'value' | 'tangent' | 'difference' | 'mean' | 'precision';
  /** For a model of many outputs, unless the check was of a weighted sum of them. */
  output?: string;
  /** Absent where the payoff or the price itself differs. */
  input?: string;
  actual: number;
  expected: number;
  seed: number;
  /** For one path: its number, and its draws to give to `replay`. */
  path?: number;
  normals?: number[];
  message: string;
}

/** Something that could not be checked, and so has neither passed nor failed. */
export interface Unchecked {
  /** The inputs that it concerns, if not the whole model. */
  inputs?: string[];
  message: string;
}

export interface MeanCheck {
  /** For a model of many outputs: its name, or `weighted sum`. */
  output?: string;
  input: string;
  status: 'passed' | 'failed' | 'unchecked';
  greek: Estimate;
  /** Absent if the input cannot be bumped. */
  bump?: Estimate;
  /** The largest gap between the two that would have passed. */
  tolerance?: number;
  paths: number;
}

export interface PrecisionCheck {
  output?: string;
  /** Absent for the price. */
  input?: string;
  gpu: number;
  double: Estimate;
  /** `gpu - double.value`. */
  difference: number;
}

export interface Verification {
  /** Whether no check failed. `unchecked` says what that leaves open. */
  ok: boolean;
  seed: number;
  failures: VerifyFailure[];
  unchecked: Unchecked[];
  /** How many paths' values, and how many of their derivatives, agreed. */
  pathByPath: { values: number; derivatives: number };
  inTheMean: MeanCheck[];
  /** With `backend: 'gpu'`. */
  precision?: PrecisionCheck[];
}
