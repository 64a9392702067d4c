// When a run with a `tolerance` may stop.
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import type { Warning } from '../core/result.js';
import type { Simulator } from '../run/simulate.js';

/** With fewer, the standard error is itself too uncertain to stop on. */
const FEWEST_SAMPLES = 64;

export function reaches(tolerance: number, run: Simulator): boolean {
  // Quasi-random sets are even only at whole powers of two.
  const isWhole = run.sampling.bySet ? Number.isInteger(Math.log2(run.paths / BATCHES)) : run.samples >= FEWEST_SAMPLES;
  return isWhole && run.hasVaried && run.accumulator.estimate(0).stderr <= tolerance;
}

export function reviewTolerance(tolerance: number, run: Simulator): Warning[] {
  const { stderr } = run.accumulator.estimate(0);
  const { paths } = run;
  if (stderr <= tolerance && run.hasVaried) return [];
  const message = !(stderr <= tolerance)
    ? `the price's standard error is ${stderr.toPrecision(2)} after ${paths} paths, above the tolerance of ${tolerance}; raise 'paths', which is the cap`
    : `too few of ${paths} paths differ in payoff to tell whether the tolerance is met; raise 'paths', which is the cap, or use 'importance'`;
  return [{ code: 'tolerance-missed', message }];
}
