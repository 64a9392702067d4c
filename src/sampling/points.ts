// Quasi-random sequences, before the kernel randomises them.
import type { QuasiSampler } from '../../transform/random/scrambles.js';
import { haltonPoints } from './halton.js';
import { latticePoints } from './lattice.js';
import { sobolPoints } from './sobol.js';

/** A row of 32-bit words for each of `count` points from number `first` on, in the form that their scramble takes. */
export type Points = (first: number, count: number) => Float64Array;

/** As many as Joe and Kuo give. */
export const MOST_QUASI_DIMENSIONS = 21_201;

export async function pointsOf(sampler: QuasiSampler, dimension: number, seed: number): Promise<Points> {
  if (sampler === 'sobol') return sobolPoints(dimension);
  return sampler === 'lattice' ? latticePoints(dimension) : haltonPoints(dimension, seed);
}
