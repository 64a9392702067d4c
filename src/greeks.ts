// The price and the Greeks, each with its standard error.
import type { Model } from '../runtime/model.js';
import { withExerciseRule } from './exercise/rule.js';
import type { GreeksOptions, PriceOptions } from './options.js';
import type { Estimate, GreeksResult, Jump, PriceResult } from './result.js';
import { rehearseIfOpenEnded } from './run/endless.js';
import { addQuantities, nameOf, shaped, wantedBy, type Wanted } from './run/quantities.js';
import { Session } from './run/session.js';
import { Estimator, Simulator } from './run/simulate.js';
import { Controls } from './sampling/controls.js';
import { reviewSets, samplingFor } from './sampling/techniques.js';
import { reaches, reviewTolerance } from './sampling/tolerance.js';
import { setWorth } from './sampling/worth.js';

/** `pick` reads the estimates that the caller wants, by name. */
async function estimate<P, Picked>(
  session: Session<P>,
  params: P,
  wanted: Wanted | undefined,
  pick: (read: (name: string) => Estimate, jumps: Jump<P>[]) => Picked,
): Promise<Picked & Omit<PriceResult, 'price'>> {
  const { options } = session;
  const { tolerance } = options;
  const controls = new Controls(options, params);
  const { subject, extras } = await withExerciseRule(session);
  const { sampling, warnings } = await samplingFor(subject, options, session.seed);
  await rehearseIfOpenEnded(subject, sampling, options);
  const estimator = new Estimator();
  setWorth(sampling, tolerance !== undefined);
  const quantities = await addQuantities(estimator, subject, sampling, options, wanted);
  await controls.addTo(estimator, sampling, quantities);

  const run = new Simulator(estimator, tolerance === undefined ? undefined : (sofar) => reaches(tolerance, sofar));
  const { tally, about, paths } = await run.run(options);
  const review = quantities.review<P>(tally, paths);
  return {
    ...pick((name) => quantities.read(tally, name), review.jumps),
    warnings: [
      ...review.warnings,
      ...warnings,
      ...controls.review(run),
      ...reviewSets(run),
      ...(tolerance === undefined ? [] : reviewTolerance(tolerance, run)),
    ],
    run: session.finish(sampling, about, paths),
    provenance: session.provenance,
    ...extras,
  };
}

export async function price<P>(model: Model<P>, params: NoInfer<P>, options: PriceOptions = {}): Promise<PriceResult> {
  return estimate(new Session(model, params, options), params, undefined, (read) => ({ price: read(nameOf()) }));
}

export async function greeks<P>(
  model: Model<P>,
  params: NoInfer<P>,
  options: GreeksOptions = {},
): Promise<GreeksResult<P>> {
  const session = new Session(model, params, options);
  const wanted = wantedBy(options, session.flat.inputs);
  return estimate(session, params, wanted, (read, jumps) => ({ ...shaped<P>(wanted, read), jumps }));
}
