// Two estimates that bracket the value of a right to exercise: a rule's value, and that plus its duality gap.
import { describeAt, InputError } from '../../runtime/support/errors.js';
import type { Model } from '../../runtime/model/model.js';
import { callsOf } from '../../transform/exercise/calls.js';
import { cached } from '../../runtime/support/cache.js';
import type { Prepared } from '../../transform/staging/prepare.js';
import { gapOf } from '../../transform/exercise/duality-gap.js';
import { checkOptions, wholeNumber } from '../core/checks.js';
import { meanSummand } from '../estimators/summands.js';
import { price } from './compiled.js';
import { OPTION_CHECKS, type PriceOptions } from '../core/options.js';
import type { Estimate, PriceResult, Warning } from '../core/result.js';
import { layoutFor, randomSampling } from '../job/sampling.js';
import { Session } from '../run/session.js';
import { Estimator, simulate } from '../run/simulate.js';
import type { Integrand } from '../job/integrand.js';
import type { ExerciseRule } from '../core/exercise-options.js';
import { signOf } from '../exercise/party.js';
import { EXERCISE_STREAMS, Forked, ownOptions, siteOf } from '../exercise/paths.js';
import { tablesOf } from '../exercise/tables.js';

export interface BoundsOptions extends PriceOptions {
  /** Paths on which the gap between the bounds is estimated. Default 1,024, or fewer for a costly model. */
  outerPaths?: number;
  /** Paths that branch off each of those at each date. Default 2,048, or fewer for a costly model. */
  miniPaths?: number;
}

export interface BoundsResult extends Omit<PriceResult, 'price'> {
  lower: Estimate;
  upper: Estimate;
}

const CHECKS = { outerPaths: wholeNumber(2, 2 ** 30), miniPaths: wholeNumber(2, 2 ** 20) };
/** The bounds are only as sharp as the rule's own value. */
export const DEFAULT_BOUNDS_PATHS = 2 ** 20;
const OUTER = { most: 2 ** 10, fewest: 2 ** 6 };
const MINI = { most: 2 ** 11, fewest: 2 ** 7 };
/** About how many operations the default numbers of paths keep within. */
const BUDGET = 2 ** 35;
/** What a path is taken to cost at each date where its loops have no known length. */
const MOST_COST_PER_DATE = 2 ** 14;
const WIDE = 0.05;

function signFor(rule: ExerciseRule, integrand: Integrand): number {
  if (rule.several) {
    const message =
      'bounds is for one exercise on a path, and this model has several; use price, or bound each trade alone';
    throw new InputError(describeAt(siteOf(integrand, 0), message));
  }
  const parties = rule.calls.map(({ party, dates }) => (dates.length > 0 ? party : undefined));
  if (!parties.includes('issuer')) return 1;
  if (!parties.includes('holder')) return signOf('issuer');
  const message =
    "bounds needs all the rights to be one party's, and this is the issuer's beside the holder's; use price";
  throw new InputError(describeAt(siteOf(integrand, parties.indexOf('issuer')), message));
}

const withMiniPaths = (prepared: Prepared, spec: Parameters<typeof gapOf>[1], pathCost: number): Prepared => ({
  ...prepared,
  path: gapOf(prepared.path, spec),
  mostDraws: Infinity,
  pathCost,
});

async function gapFor(
  integrand: Integrand,
  rule: ExerciseRule,
  sign: number,
  seed: number,
  options: BoundsOptions,
): Promise<Estimate> {
  const { dated, forms, columns } = tablesOf(integrand, rule);
  const dates = rule.calls.flatMap((call) => call.dates).reduce((sum, { paths }) => sum + paths / rule.paths, 1);
  const terms = Math.max(...forms.map((form) => form.terms.length));
  const miniCost = (dates * Math.min(dated.prepared.pathCost + 3 * terms * dates, dates * MOST_COST_PER_DATE)) / 2;
  const within = ({ most, fewest }: typeof MINI, each: number): number =>
    Math.max(fewest, Math.min(most, 2 ** Math.floor(Math.log2(BUDGET / each))));
  // Too few mini-paths widen the bounds, where too few outer paths only blur them.
  const { miniPaths = within(MINI, miniCost * 2 * OUTER.fewest) } = options;
  const { outerPaths = within(OUTER, miniCost * miniPaths) } = options;
  const spec = { forms, sign, pairs: Math.ceil(miniPaths / 2), mostDraws: dated.prepared.mostDraws };
  const nested = new Forked(dated, cached(withMiniPaths, dated.prepared, spec, miniCost * miniPaths), columns);
  const sampling = randomSampling(layoutFor(outerPaths), seed, EXERCISE_STREAMS.gap);
  const estimator = new Estimator();
  estimator.summands.push(meanSummand(nested, sampling, [[0, 1]]));
  return (await simulate(estimator, ownOptions(options))).accumulator.estimate(0);
}

function warningsFor(gap: Estimate, value: number): Warning[] {
  if (!(gap.value > WIDE * Math.abs(value))) return [];
  const message =
    `the bounds are over ${100 * WIDE}% apart. Pass holder.exercises all the state that matters, raise ` +
    "'exercise.degree' or 'miniPaths', and make no draw before the date that needs it";
  return [{ code: 'wide-bounds', message }];
}

/** For a model with early exercise: estimates whose means lie below and above its true value. */
export async function bounds<P>(
  model: Model<P>,
  params: NoInfer<P>,
  options: BoundsOptions = {},
): Promise<BoundsResult> {
  const started = performance.now();
  checkOptions(options, { ...OPTION_CHECKS, ...CHECKS });
  const { outerPaths, miniPaths, ...rest } = options;
  if (!rest.normals && rest.tolerance === undefined) rest.paths ??= DEFAULT_BOUNDS_PATHS;
  const session = new Session(model, params, rest);
  const integrand = await session.integrand();
  if (callsOf(integrand.program).length === 0)
    throw new InputError(
      `bounds is for a model that calls holder.exercises, and ${session.ir.name} does not; use price`,
    );

  const { price: ruled, warnings, run, provenance, rule } = await price(model, params, rest);
  const sign = signFor(rule!, integrand);
  const gap = await gapFor(integrand, rule!, sign, session.seed, options);
  const dual = { value: ruled.value + sign * gap.value, stderr: Math.hypot(ruled.stderr, gap.stderr) };
  Object.assign(provenance.options, outerPaths && { outerPaths }, miniPaths && { miniPaths });
  return {
    lower: sign > 0 ? ruled : dual,
    upper: sign > 0 ? dual : ruled,
    warnings: [...warnings, ...warningsFor(gap, ruled.value)],
    run: { ...run, seconds: (performance.now() - started) / 1000 },
    provenance,
    rule,
  };
}
