// One run of a compiled model, from its session to its result.
import type { Model } from '../../runtime/model/model.js';
import { auditedRun } from '../audit/audit.js';
import type { Audit } from '../core/audit-result.js';
import { addRuledQuantities } from '../exercise/greeks.js';
import { reviewIdle } from '../exercise/idle.js';
import { withExerciseRule } from '../exercise/rule.js';
import type { GreeksOptions, PriceOptions } from '../core/options.js';
import type { Estimate, GreeksResult, Jump, PriceResult } from '../core/result.js';
import { rehearseIfOpenEnded } from '../job/endless.js';
import { nameOf, shaped, wantedBy, type Wanted } from '../estimators/quantities.js';
import { withLoadingsOf } from '../core/sums.js';
import { JOINT_ERRORS, JointMoments } from '../run/joint-moments.js';
import { Session } from '../run/session.js';
import { Estimator, type Simulator } from '../run/simulate.js';
import { Controls } from '../estimators/controls.js';
import { reviewSets, samplingFor } from '../sampling/techniques.js';
import { reaches, reviewTolerance } from '../sampling/tolerance.js';

/** `pick` reads the estimates that the caller wants, by name. */
async function estimate<P, Picked>(
  session: Session<P>,
  params: P,
  wanted: Wanted | undefined,
  pick: (read: (name: string) => Estimate, jumps: Jump<P>[], audit?: Audit<P>) => Picked,
): Promise<Picked & Omit<PriceResult, 'price'>> {
  const { options } = session;
  const { tolerance } = options;
  const controls = new Controls(options, params);
  const { integrand, extras, ruled } = await withExerciseRule(session);
  const { sampling, warnings } = await samplingFor(integrand, options, session.seed);
  await rehearseIfOpenEnded(integrand, sampling, options);
  const estimator = new Estimator();
  if (JOINT_ERRORS in options) estimator.newAccumulator = () => new JointMoments(estimator.width);
  const quantities = await addRuledQuantities({ estimator, integrand, sampling, options }, ruled, wanted);
  await controls.addTo(estimator, sampling, quantities);

  const isDone = tolerance === undefined ? undefined : (sofar: Simulator) => reaches(tolerance, sofar);
  const { run, audit } = auditedRun(integrand, estimator, quantities, options, isDone);
  const { accumulator, about, paths } = await run.run(options);
  const review = quantities.review<P>(accumulator, paths);
  const audited = await audit<P>();
  const read = (name: string): Estimate => {
    const position = quantities.positions.get(name);
    return position === undefined
      ? audited.read(name)
      : withLoadingsOf(audited.read(name), accumulator.estimate(position));
  };
  return {
    ...pick(read, review.jumps, audited.audit),
    warnings: [
      ...session.review(quantities.read(accumulator, nameOf()), paths),
      ...audited.warnings,
      ...review.warnings,
      ...(ruled && wanted ? await reviewIdle(ruled, wanted.inputs, options) : []),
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
  return estimate(session, params, wanted, (read, jumps, audit) => ({
    ...shaped<P>(wanted, read),
    jumps,
    ...(audit && { audit }),
  }));
}
