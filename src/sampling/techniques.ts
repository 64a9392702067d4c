// Chooses where a run's normals come from: quasi-random points, antithetics, moment matching and importance sampling.
// This folder knows draws and the payoff as a function of them. It knows no derivatives.
import { recentTable } from '../../runtime/support/cache.js';
import type { Columns } from '../../runtime/model/model.js';
import { POINTS, SHIFTS, type Stages } from '../../transform/random/stages.js';
import { isQuasi, shapingIn, type PriceOptions } from '../core/options.js';
import type { Warning } from '../core/result.js';
import { givenSampling, randomSampling, runInputs, STREAMS, type Layout, type Sampling } from '../job/sampling.js';
import type { Simulator } from '../run/simulate.js';
import type { Integrand } from '../job/integrand.js';
import { constructionInputs, constructionOf } from './constructions.js';
import { findShift } from './importance.js';
import { layoutOf } from './layout.js';
import { matched } from './matching.js';
import { drawsOf } from './pilot.js';
import { MOST_QUASI_DIMENSIONS, pointsOf, type Points } from './points.js';
import { ShapedSampling } from './shaped.js';

/** Every job of a run asks for the points of each chunk, at about the same time. */
const MOST_CHUNKS_KEPT = 16;

function pointsByChunk(points: Points, count: number): (chunk: number) => Columns {
  const kept = recentTable<number, Columns>(MOST_CHUNKS_KEPT);
  return (chunk) => kept(chunk, () => ({ [POINTS]: points(chunk * count, count) }));
}

export interface Sampled<S = Sampling> {
  sampling: S;
  warnings: Warning[];
}

/** `layout` must suit the options. */
export async function shapedSampling(
  integrand: Integrand,
  layout: Layout,
  options: PriceOptions,
  seed: number,
  stream: number,
): Promise<Sampled<ShapedSampling>> {
  const { sampler, construction = 'step', factors = 1, antithetic = false } = options;
  const { dimension, isSteady } = drawsOf(integrand);
  const warnings: Warning[] = [];
  const stages: Stages = { kind: 'shaped', dimension, antithetic };
  const inputs = runInputs(layout, seed, stream);
  let chunkInputs;
  if (isQuasi(sampler) && dimension > 0) {
    stages.quasi = { sampler, dimension: Math.min(dimension, MOST_QUASI_DIMENSIONS) };
    const points = await pointsOf(sampler, stages.quasi.dimension, seed);
    chunkInputs = pointsByChunk(points, antithetic ? layout.size / 2 : layout.size);
  }
  if (construction !== 'step' && dimension >= 2 * factors) {
    stages.construction = constructionOf(construction, Math.floor(dimension / factors), factors);
    Object.assign(inputs, constructionInputs(stages.construction));
  }
  if (construction !== 'step' && isSteady && dimension % factors !== 0) {
    const message = `a path takes ${dimension} draws, which is no multiple of 'factors' (${factors}); the result is valid, but '${construction}' may gain little`;
    warnings.push({ code: 'factors-mismatch', message });
  }

  let sampling = new ShapedSampling(layout, stages, inputs, chunkInputs);
  if (options.momentMatch && dimension > 0) sampling = await matched(sampling, integrand.site, options);
  if (options.importance && dimension > 0) {
    const shift = findShift(integrand, dimension, factors, seed);
    const message = "the pilot run found no shift of the draws that lowers the error, so 'importance' changed nothing";
    if (shift) sampling = sampling.with({ shifted: true }, { [SHIFTS]: shift });
    else warnings.push({ code: 'importance-unused', message });
  }
  return { sampling, warnings };
}

export async function samplingFor(integrand: Integrand, options: PriceOptions, seed: number): Promise<Sampled> {
  if (options.normals) return { sampling: givenSampling(options.paths!, options.normals), warnings: [] };
  if (shapingIn(options).length === 0) return { sampling: randomSampling(layoutOf(options, 0), seed), warnings: [] };
  return shapedSampling(integrand, layoutOf(options, drawsOf(integrand).dimension), options, seed, STREAMS.main);
}

const FEWEST_DIFFERING_SETS = 6;

/** A payoff with few values, in few dimensions, can give nearly every set the same estimate. */
export function reviewSets({ setPayoffs, hasVaried }: Simulator): Warning[] {
  const sums = setPayoffs.map((sum) => sum.toPrecision(12));
  const isCommon = (sum: string): boolean => sums.filter((other) => other !== sum).length < FEWEST_DIFFERING_SETS;
  if (!hasVaried || !sums.some(isCommon)) return [];
  const message =
    'nearly all the randomised sets gave the same price, so its standard error may be too small; ' +
    "use more paths, or sampler 'random'";
  return [{ code: 'sets-agree', message }];
}
