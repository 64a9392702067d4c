// Finds the shift of the normals for importance sampling, by the cross-entropy method on a pilot run.
//
// The best shift is near the mean of the normals under the size of the payoff. That mean is taken in the coordinates of
// a Brownian bridge, where a smooth drift has few terms, so that those which are only noise can be dropped.
import { pathNormals } from '../../runtime/model/random.js';
import { STREAMS } from '../job/sampling.js';
import type { Integrand } from '../job/integrand.js';
import { constructing, constructionOf } from './constructions.js';
import { payoffOf } from './pilot.js';

const PILOT = { mostPaths: 2 ** 11, fewestPaths: 2 ** 8, mostDraws: 2 ** 18, rounds: 4 };
/** The normals are spread wider and wider until this many paths pay. */
const FEWEST_PAYING = 24;
const SPREADS = [1, 1.5, 2.25, 3.5, 5, 8];
/** Parts of the shift to try. It is cut back where the payoff also lies on the other side. */
const PARTS = [0, 0.25, 0.5, 0.75, 1];

const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, x, i) => sum + x * b[i], 0);
const total = (values: number[]): number => values.reduce((sum, x) => sum + x, 0);

class Pilot {
  /** Each path's normals, in the coordinates of the bridge and in order of time. */
  readonly ranked: Float64Array[];
  readonly toTimed: (ranked: Float64Array) => Float64Array;
  private readonly timed: Float64Array[];
  private readonly further: () => number;
  private readonly payoff: ReturnType<typeof payoffOf>;

  constructor(
    integrand: Integrand,
    readonly dimension: number,
    factors: number,
    seed: number,
  ) {
    const paths = Math.max(PILOT.fewestPaths, Math.min(PILOT.mostPaths, Math.floor(PILOT.mostDraws / dimension)));
    this.further = pathNormals(seed, 0, STREAMS.importance);
    this.ranked = Array.from({ length: paths }, () => Float64Array.from({ length: dimension }, this.further));
    const steps = Math.floor(dimension / factors);
    this.toTimed = steps > 1 ? constructing(constructionOf('bridge', steps, factors)) : (ranked) => ranked;
    this.timed = this.ranked.map(this.toTimed);
    this.payoff = payoffOf(integrand);
  }

  /** The size of each path's payoff, with its normals spread and then shifted. */
  sizes(shift: Float64Array, spread = 1): number[] {
    const drift = this.toTimed(shift);
    return this.timed.map((z) => {
      const size = Math.abs(this.payoff((i) => (i < z.length ? drift[i] + spread * z[i] : this.further())));
      return Number.isFinite(size) ? size : 0;
    });
  }

  /** The weighted mean of the normals, with each term shrunk by as much as could be noise. */
  centre(weights: number[], shift: Float64Array, spread = 1): Float64Array {
    const sum = total(weights);
    const noise = spread ** 2 * total(weights.map((weight) => (weight / sum) ** 2)) * 2 * Math.log(1 + this.dimension);
    const mean = shift.slice();
    this.ranked.forEach((z, path) => {
      const share = (spread * weights[path]) / sum;
      if (share > 0) for (let i = 0; i < z.length; i++) mean[i] += share * z[i];
    });
    return mean.map((x) => (x * x > noise ? x - noise / x : 0));
  }
}

/** A first shift, towards the paths that pay; none if no path does. */
function firstShift(pilot: Pilot): Float64Array | undefined {
  const none = new Float64Array(pilot.dimension);
  for (const spread of SPREADS) {
    const paying = pilot.sizes(none, spread).map((size) => Number(size > 0));
    if (total(paying) >= FEWEST_PAYING) return pilot.centre(paying, none, spread);
  }
  return undefined;
}

function improved(pilot: Pilot, shift: Float64Array): Float64Array {
  const logs = pilot.sizes(shift).map((size, path) => Math.log(size) - dot(shift, pilot.ranked[path]));
  const greatest = Math.max(...logs);
  const weights = logs.map((log) => Math.exp(log - greatest));
  return greatest === -Infinity ? shift : pilot.centre(weights, shift);
}

/** The part of the shift with the least second moment, judged on paths shifted forwards, backwards and not at all. */
function bestPart(pilot: Pilot, shift: Float64Array): number {
  const squared = dot(shift, shift);
  const logRatio = (part: number, along: number): number => part * along - 0.5 * part ** 2 * squared;
  const sides = [-1, 0, 1];
  const moments = PARTS.map(() => 0);
  for (const side of sides) {
    pilot.sizes(shift.map((x) => side * x)).forEach((size, path) => {
      if (size === 0) return;
      const along = side * squared + dot(shift, pilot.ranked[path]);
      const mixture = total(sides.map((each) => Math.exp(logRatio(each, along))));
      PARTS.forEach((part, i) => (moments[i] += (size ** 2 * Math.exp(-logRatio(part, along))) / mixture));
    });
  }
  return PARTS[moments.indexOf(Math.min(...moments))] ?? 0;
}

/** What to add to each draw; nothing where no shift helps. */
export function findShift(
  integrand: Integrand,
  dimension: number,
  factors: number,
  seed: number,
): Float64Array | undefined {
  const pilot = new Pilot(integrand, dimension, factors, seed);
  let shift = firstShift(pilot);
  if (!shift) return undefined;
  for (let round = 0; round < PILOT.rounds; round++) shift = improved(pilot, shift);
  const part = bestPart(pilot, shift);
  return part > 0 ? pilot.toTimed(shift.map((x) => part * x)) : undefined;
}
