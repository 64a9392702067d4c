// One run of a model that returns many numbers, from its session to its result; and the quantiles of one that does not.
import { contains } from '../../runtime/ir/ir.js';
import type { Model } from '../../runtime/model/model.js';
import { randomFrom } from '../../runtime/model/random.js';
import { InputError } from '../../runtime/support/errors.js';
import { checkOptions, names } from '../core/checks.js';
import { checkCombinations, OPTION_CHECKS, type GreeksOptions } from '../core/options.js';
import type { Estimate, GreeksResult, PriceResult } from '../core/result.js';
import { wantedBy } from '../estimators/quantities.js';
import { reviewIdle } from '../exercise/idle.js';
import { withExerciseRule } from '../exercise/rule.js';
import { rehearseIfOpenEnded } from '../job/endless.js';
import { givenSampling, layoutFor, type Sampling } from '../job/sampling.js';
import { Book } from './outputs/book.js';
import { meansOf } from './outputs/means.js';
import { merged } from './outputs/merge.js';
import { checkFitted, exercisedIn, reviewExercise, unmovedIn, type Exercised } from './outputs/objective.js';
import { quantilesOf } from './outputs/quantiles.js';
import { Risks } from './outputs/risks.js';
import { combination, sizesOf } from './outputs/weights.js';
import { provenanceOf } from '../run/provenance.js';
import { Session } from '../run/session.js';
import { samplingFor } from '../sampling/techniques.js';

/** The comparison with the user's function is to nine digits, so it must not magnify an output's rounding. */
const SMALLEST_CHECKED = 1e-4;

export function openBook<P>(model: Model<P, unknown>, params: P, options: GreeksOptions): Book<P> {
  checkOptions(options, OPTION_CHECKS);
  const { normals, paths, controls } = options;
  checkCombinations({ ...options, of: undefined, quantiles: undefined });
  if (controls?.length) {
    throw new InputError(
      "option 'controls' is for a model that returns one number, as a control is fitted to that number; return only the output that it is for",
    );
  }
  if (!normals) return new Book(model, params);
  return new Book(model, params, () => [
    randomFrom(givenSampling(paths!, normals).normalsOf(0)),
    { exercises: () => false },
  ]);
}

/** What exercise does to the outputs, if there is a holder; and the options of a run on one number. */
export function forOneNumber<P>(book: Book<P>, options: GreeksOptions): { exercised?: Exercised; own: GreeksOptions } {
  const own = { ...options, of: undefined, quantiles: undefined };
  if (!contains(book.ir.program.body, ({ kind }) => kind === 'exercise')) return { own };
  if (options.second?.length) {
    throw new InputError(
      "option 'second' cannot go with both many outputs and early exercise; write a model that returns the one value",
    );
  }
  const { objective, ...settings } = options.exercise ?? {};
  checkOptions({ 'exercise.objective': objective }, { 'exercise.objective': names });
  if (objective) own.exercise = settings;
  return { own, exercised: exercisedIn(book, options.exercise ?? {}) };
}

/** The paths that a run with a tolerance has taken. They are whole chunks. */
const upTo = (sampling: Sampling, paths: number): Sampling =>
  paths === sampling.layout.paths
    ? sampling
    : Object.create(sampling, { layout: { value: layoutFor(paths, sampling.layout.size) } });

export async function estimateMany<P>(
  model: Model<P, unknown>,
  params: P,
  options: GreeksOptions,
  withGreeks: boolean,
): Promise<PriceResult<unknown> | GreeksResult<P, unknown>> {
  const book = openBook(model, params, options);
  const chosen = book.select(options.of);
  const { exercised, own } = forOneNumber(book, options);
  const weights = book.weightsOf(
    exercised?.objective ?? (chosen.length && !exercised ? chosen : book.select(undefined)),
  );
  const session = new Session(book.weighted(weights), params, own);
  const wanted = withGreeks ? wantedBy(options, session.flat.inputs) : undefined;
  const { integrand, extras, ruled } = await withExerciseRule(session);
  if (exercised && ruled && !own.exercise?.rule) checkFitted(book, exercised, ruled.rule);
  const { sampling, warnings } = await samplingFor(integrand, own, session.seed);
  await rehearseIfOpenEnded(integrand, sampling, own);

  const { means, run, warnings: ofMeans } = await meansOf(integrand, sampling, own, book.count, chosen);
  const { paths, about } = run;
  const later = { ...own, onProgress: undefined };
  const levels = options.quantiles;
  const tails = levels?.length ? await quantilesOf(integrand, later, paths, levels, book.names) : undefined;
  const risks = wanted && new Risks(integrand, upTo(sampling, paths), later, wanted, means, ruled);
  await risks?.add(chosen);
  const { warnings: ofRisks = [], ...greeks } = risks ? merged(book, risks) : {};

  // A trade with a quantity of 0 is among the outputs that no exercise moves.
  for (const output of exercised ? unmovedIn(book, exercised) : []) weights[output] = 1;
  const ofIdle = ruled && wanted ? await reviewIdle(ruled, wanted.inputs, later) : [];

  // The function is compared with its compiled form on a sum in which every output shows.
  weights.set(combination(book.select(undefined), sizesOf(means, paths, SMALLEST_CHECKED)));
  const inShape = (estimates: Estimate[]): unknown => book.sample.shaped((output) => estimates[output]);
  return {
    price: inShape(means),
    ...greeks,
    ...(levels && { quantiles: Object.fromEntries(levels.map((level, i) => [level, inShape(tails!.quantiles[i])])) }),
    warnings: [
      ...session.review(means.find(({ value, stderr }) => value !== 0 || stderr !== 0) ?? means[0], paths),
      ...(exercised && ruled && withGreeks ? reviewExercise(book, exercised, ruled.rule, chosen) : []),
      ...ofIdle,
      ...ofRisks,
      ...warnings,
      ...ofMeans,
      ...(tails?.warnings ?? []),
    ],
    run: session.finish(sampling, about, paths),
    provenance: provenanceOf(session.provenance.model, params, options),
    ...extras,
  } as PriceResult<unknown>;
}

/** Adds the option `quantiles` to a run of a model that returns one number. */
export async function withQuantiles<P>(
  run: (model: Model<P>, params: P, options: GreeksOptions) => Promise<PriceResult>,
  model: Model<P>,
  params: P,
  options: GreeksOptions,
): Promise<PriceResult> {
  const levels = options?.quantiles;
  if (levels === undefined) return run(model, params, options);
  checkOptions(options, OPTION_CHECKS);
  const result = await run(model, params, { ...options, quantiles: undefined });
  const exercise = result.rule && { rule: result.rule };
  const own = { ...options, quantiles: undefined, second: undefined, onProgress: undefined, exercise };
  const started = performance.now();
  const { integrand } = await withExerciseRule(new Session(model, params, own));
  const { quantiles, warnings } = await quantilesOf(integrand, own, result.run.paths, levels);
  return {
    ...result,
    quantiles: Object.fromEntries(levels.map((level, i) => [level, quantiles[i][0]])),
    warnings: [...result.warnings, ...warnings],
    run: { ...result.run, seconds: result.run.seconds + (performance.now() - started) / 1000 },
    provenance: provenanceOf(result.provenance.model, params, options),
  };
}
