// Short runs that find out, for each decision, whether the payoff jumps at its boundary.
import type { Input } from '../../runtime/model/params.js';
import { TALLY } from '../../transform/jumps/boundary.js';
import type { JumpSite } from '../../transform/jumps/sites.js';
import { DEFAULT_SEED, type GreeksOptions } from '../core/options.js';
import type { Accumulator } from '../run/moments.js';
import { layoutFor, randomSampling, STREAMS } from '../job/sampling.js';
import { Estimator, simulate } from '../run/simulate.js';
import type { Integrand } from '../job/integrand.js';
import { planFor, type JumpPlan } from './plan.js';
import { gradientSummand, TALLIES_PER_SITE } from './gradient.js';
import type { Survey } from './survey.js';

export type Counts = Record<keyof typeof TALLY, number>;

export function countsOf(accumulator: Accumulator, talliesAt: number, site: number, paths: number): Counts {
  const count = (position: number): number =>
    Math.round(accumulator.estimate(talliesAt + site * TALLIES_PER_SITE + position).value * paths);
  return { examined: count(TALLY.examined), jumps: count(TALLY.jumps), unresolved: count(TALLY.unresolved) };
}

/** A few paths fail to settle at a healthy boundary, as where two boundaries cross. */
export const isUnresolved = ({ examined, unresolved }: Counts): boolean => unresolved > 0.02 * examined;

export interface PilotTask {
  integrand: Integrand;
  inputs: readonly Input[];
  options: GreeksOptions;
  sites: JumpSite[];
  survey: Survey;
}

const BATCHES = 64;

async function count(
  { integrand, inputs, options, sites }: PilotTask,
  plan: JumpPlan,
  paths: number,
): Promise<Counts[]> {
  const sampling = randomSampling(layoutFor(paths, paths / BATCHES), options.seed ?? DEFAULT_SEED, STREAMS.jumpPilot);
  const estimator = new Estimator();
  const talliesAt = estimator.allocate(sites.length * TALLIES_PER_SITE);
  const at = estimator.allocate(inputs.length);
  estimator.summands.push(gradientSummand(integrand, sampling, { inputs, at, jumps: plan, talliesAt }));
  try {
    const { accumulator } = await simulate(estimator, { ...options, onProgress: undefined });
    return sites.map((_, i) => countsOf(accumulator, talliesAt, i, paths));
  } catch (error) {
    // A path that fails here is not one of the run's, and the run will name its own.
    if ((error as { path?: number } | undefined)?.path === undefined) throw error;
    return sites.map(() => ({ examined: 0, jumps: 0, unresolved: 1 }));
  }
}

/** Looks at the paths that come near each boundary. A longer run has a longer pilot, to find rarer jumps. */
export function pilot(task: PilotTask, runPaths: number): Promise<Counts[]> {
  const paths = 2 ** Math.min(Math.max(Math.floor(Math.log2(runPaths / 64)), 11), 15);
  const rates = task.sites.map(() => Math.min(0.1, 1 / task.sites.length));
  return count(task, planFor(task.sites, task.survey, rates, 0.3), paths);
}

/** Takes paths to the boundaries of the `wanted` sites from however far away. */
export function scout(task: PilotTask, wanted: boolean[]): Promise<Counts[]> {
  return count(task, planFor(task.sites, task.survey, wanted.map(Number), 1e6, Infinity), 2 * BATCHES);
}
