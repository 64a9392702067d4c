// The two sides of a second derivative under early exercise.
//
// A first derivative may hold each decision fixed, as the best rule's value does not move with its boundary. A second
// may not: a put's gamma is all in that movement. So a row of the Hessian is a central difference of the gradient, with
// a rule fitted anew on each side, on the same draws.
import type { Input } from '../../runtime/model/params.js';
import { cached } from '../../runtime/support/cache.js';
import { DEFAULT_SEED } from '../core/options.js';
import { probeOf, scaleOf } from '../estimators/bump-size.js';
import { boundarySpeed, narrowing, safeStep, type RowTask } from '../estimators/second.js';
import type { Integrand } from '../job/integrand.js';
import { fitRule } from './fit.js';
import { measure, type FitRun } from './measure.js';
import { neverExercising } from './paths.js';
import { gather } from './sample.js';
import type { Ruled } from './tables.js';

/**
 * At 2^20 paths, a step moves what the holder sees by this many standard deviations, and the input by no more than this
 * share. It is long, as it divides the error of the rules.
 */
const STEP = { displacement: 0.1, share: 0.05 };
const TRIAL = { paths: 2 ** 9, share: 1e-7 };
/** Beyond this many rows, they share the fitting paths that so many would have; but a fit keeps some. */
const FULL_FITS = { rows: 2, fewestPaths: 2 ** 13 };

/** How fast the value or an entry of the state moves with an input, in standard deviations, over all dates. */
async function stateSpeed(undecided: Integrand, input: Input, trial: number, run: FitRun): Promise<number> {
  const measures = await measure(undecided, run);
  const [here, there] = [
    await gather(undecided, measures, run),
    await gather(undecided.moved(input, trial), measures, run),
  ];
  const totals = new Map<string, { moved: number; spread: number }>();
  here.dates.forEach((visits, i) => {
    if (visits.count !== there.dates[i]?.count) return;
    for (let field = visits.valueAt; field < visits.length; field++) {
      const [before, after] = [visits.column(field), there.dates[i].column(field)];
      const mean = before.reduce((sum, x) => sum + x) / visits.count;
      const key = `${visits.date.call} ${field}`;
      const total = totals.get(key) ?? { moved: 0, spread: 0 };
      const spread = Math.hypot(...before.map((x) => x - mean));
      // What is the same on every path, such as a call price, has no scale of its own.
      if (spread <= TRIAL.share * Math.abs(mean)) continue;
      const moved = Math.hypot(...after.map((x, path) => x - before[path]));
      totals.set(key, { moved: total.moved + moved, spread: total.spread + spread });
    }
  });
  return Math.max(0, ...[...totals.values()].map(({ moved, spread }) => moved / spread / trial));
}

async function stepFor(
  task: RowTask,
  { undecided, rule }: Ruled,
  input: Input,
  run: Omit<FitRun, 'paths'>,
): Promise<number> {
  const { integrand, sampling } = task;
  const scale = scaleOf(integrand.valueAt(input), probeOf(integrand, input));
  const held = undecided.derived(cached(neverExercising, undecided.program));
  const speed = Math.max(
    await stateSpeed(undecided, input, TRIAL.share * scale, { ...run, paths: TRIAL.paths }),
    boundarySpeed({ ...task, integrand: held }, input, scale),
  );
  // Past some number of paths, the noise is the rules'.
  const paths = Math.min(sampling.layout.paths, 16 * rule.paths);
  return safeStep(integrand, input, Math.min(STEP.displacement / speed, STEP.share * scale) * narrowing(paths));
}

/** The model on each side of an input, with its weight in a central difference. The run has this many `rows`. */
export async function refitted(task: RowTask, ruled: Ruled, input: Input, rows: number): Promise<[Ruled, number][]> {
  const { options } = task;
  const { model, paths: full } = ruled.rule;
  const run = { seed: options.seed ?? DEFAULT_SEED, options };
  const step = await stepFor(task, ruled, input, run);
  const shared = Math.max(Math.floor((full * FULL_FITS.rows) / rows), FULL_FITS.fewestPaths);
  const settings = { ...options.exercise, paths: options.exercise?.paths ?? Math.min(shared, full) };
  const sides: [Ruled, number][] = [];
  for (const move of [step, -step]) {
    const undecided = ruled.undecided.moved(input, move);
    sides.push([{ undecided, rule: { model, ...(await fitRule(undecided, settings, run)).fitted } }, 0.5 / move]);
  }
  return sides;
}
