// What a kernel does to its normals beyond drawing them, and the inputs that it reads to do so.
import type { Name } from '../../runtime/ir/ir.js';
import type { Construction } from './constructions.js';
import type { QuasiSampler } from './scrambles.js';

/** Words: the unrandomised points of one chunk, in rows. Each batch randomises them in its own way. */
export const POINTS: Name = 'points%kernel';
/** For each dimension and then each batch, the mean of its normals and the reciprocal of their standard deviation. */
export const MATCHES: Name = 'matches%kernel';
/** What importance sampling adds to each dimension. */
export const SHIFTS: Name = 'shifts%kernel';

/** After `lead` draws, the next `2 * pairs` become `pairs`: each is merged with the one `stride` further on. */
export interface Coarsening {
  lead: number;
  pairs: number;
  stride: number;
  /** The two change places instead, which gives the fine path's antithetic twin: another with the same coarse path. */
  swaps?: boolean;
}

/** The stages, in the order in which they apply. */
export interface Stages {
  kind: 'shaped';
  /** Draws beyond this many are pseudo-random, and no stage but `antithetic` touches them. */
  dimension: number;
  quasi?: { sampler: QuasiSampler; dimension: number };
  /** Each odd path mirrors the one before. */
  antithetic?: boolean;
  construction?: Construction;
  matched?: boolean;
  shifted?: boolean;
  coarsening?: Coarsening;
}
