// Finds which of a fine path's draws to merge for a coarse path that stays close to it.
//
// It also finds whether a fine path is worth averaging with its antithetic twin, which has the two halves of each coarse
// step swapped. Their Lévy areas are opposite, so a Milstein scheme in several factors can leave those out and keep its
// variance rate (Giles and Szpruch, 2014).
//
// Any way of merging or swapping leaves the draws independent and standard, so no choice here biases the estimate.
import type { Coarsening } from '../../transform/random/stages.js';
import type { Warning } from '../core/result.js';
import { Moments } from '../run/moments.js';
import { STREAMS } from '../job/sampling.js';
import type { Integrand } from '../job/integrand.js';
import { drawsOf, normalsByIndex, payoffOf } from '../sampling/pilot.js';
import type { Family } from './family.js';

/** How many draws come before the first step, and how many each step takes in a row. */
type Pattern = Omit<Coarsening, 'pairs' | 'swaps'>;

export interface Coupling {
  /** None for a model that couples its own levels. */
  pattern?: Pattern;
  twins: boolean;
  factors: number;
  warnings: Warning[];
}

const PILOT = { steps: 16, paths: 2 ** 8, spreads: [1, 2, 4], fewestPaying: 16 };
const MOST_LEAD = 8;
/** The variance of a correction, as a share of the payoff's. Unrelated paths have 2. */
const POOR = 0.8;
/** Twins pay for themselves once they leave 0.6 of the variance, and gain more on levels finer than the pilot's. */
const LEFT_BY_TWINS = 0.75;

export function coarseningOf({ lead, stride }: Pattern, fine: Integrand, coarse: Integrand): Coarsening {
  const [more, fewer] = [drawsOf(fine).dimension, drawsOf(coarse).dimension];
  const steps = Math.floor(Math.max(0, Math.min(more - fewer, fewer - lead)) / stride);
  return { lead, stride, pairs: steps * stride };
}

/** As the kernel merges them. */
const merged =
  ({ lead, stride, pairs }: Coarsening, fine: (index: number) => number) =>
  (index: number): number => {
    if (index < lead || index >= lead + pairs) return fine(index < lead ? index : index + pairs);
    const first = 2 * index - lead - ((index - lead) % stride);
    return (fine(first) + fine(first + stride)) * Math.SQRT1_2;
  };

const swapped =
  ({ lead, stride, pairs }: Coarsening, fine: (index: number) => number) =>
  (index: number): number => {
    if (index < lead || index >= lead + 2 * pairs) return fine(index);
    return fine((index - lead) % (2 * stride) < stride ? index + stride : index - stride);
  };

function varianceOf(values: number[]): number {
  const moments = new Moments(1);
  for (const value of values) if (Number.isFinite(value)) moments.add(Float64Array.of(value), 1);
  return moments.estimate(0).stderr ** 2 * moments.paths;
}

/** The draws of the pilot are spread out until a rare payoff shows. */
function pilotOf(fine: Integrand): { normals: ((index: number) => number)[]; payoffs: number[] } {
  const standard = Array.from({ length: PILOT.paths }, (_, path) => normalsByIndex(0, path, STREAMS.coupling));
  for (let i = 0; ; i++) {
    const normals = standard.map((z) => (index: number) => PILOT.spreads[i] * z(index));
    const payoffs = normals.map(payoffOf(fine));
    if (payoffs.filter(Boolean).length >= PILOT.fewestPaying || i === PILOT.spreads.length - 1)
      return { normals, payoffs };
  }
}

function patternsFor(perStep: number, others: number, factors?: number): Pattern[] {
  const strides = Array.from({ length: perStep }, (_, i) => perStep - i).filter((stride) => perStep % stride === 0);
  const leads = new Set([...Array(Math.min(others, MOST_LEAD)).keys(), others]);
  return [...leads].flatMap((lead) => (factors ? [factors] : strides).map((stride) => ({ lead, stride })));
}

export async function findCoupling<P>(family: Family<P>): Promise<Coupling> {
  const { settings, options } = family;
  let steps = 2 * settings.coarsest;
  while (steps < PILOT.steps && 2 * steps <= settings.finest) steps *= 2;
  const [{ integrand: fine }, { integrand: half }] = [await family.fine(steps), await family.fine(steps / 2)];
  const [more, fewer] = [drawsOf(fine).dimension, drawsOf(half).dimension];
  const perStep = Math.max(1, Math.round((more - fewer) / (steps / 2)));
  const patterns = settings.coarse ? [undefined] : patternsFor(perStep, Math.max(0, 2 * fewer - more), options.factors);

  const { normals, payoffs } = pilotOf(fine);
  const coarsePayoff = payoffOf((await family.coarseFor(steps)).integrand);
  const coarsenings = patterns.map((pattern) => pattern && coarseningOf(pattern, fine, half));
  const corrections = coarsenings.map((coarsening) =>
    normals.map((z, path) => payoffs[path] - coarsePayoff(coarsening ? merged(coarsening, z) : z)),
  );
  const variances = corrections.map(varianceOf);
  const best = Math.max(0, variances.indexOf(Math.min(...variances)));
  const twinsPay = (coarsening: Coarsening): boolean => {
    const twins = normals.map((z) => swapped(coarsening, z)).map(payoffOf(fine));
    const averaged = corrections[best].map((correction, path) => correction + (twins[path] - payoffs[path]) / 2);
    // A scheme that is exact has corrections of rounding alone.
    return varianceOf(averaged) + Number.EPSILON * varianceOf(payoffs) < LEFT_BY_TWINS * variances[best];
  };
  const cure = settings.coarse
    ? `make the model take the same draws whether '${settings.coarse}' is true or false`
    : "take the same number of draws in every step and check 'factors', or couple the levels yourself with 'coarse'";
  const message = `coarse paths do not follow the fine ones, so the levels save little work, though the result is valid; ${cure}`;
  const { file, line } = fine.site;
  return {
    pattern: patterns[best],
    twins: coarsenings[best] !== undefined && (settings.twins ?? twinsPay(coarsenings[best])),
    factors: options.factors ?? patterns[best]?.stride ?? perStep,
    warnings: variances[best] > POOR * varianceOf(payoffs) ? [{ code: 'poor-coupling', message, file, line }] : [],
  };
}
