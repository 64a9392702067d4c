// Prices at several sets of params on the same draws, so that each change in price has a small error bar of its own.
import type { Model } from '../../runtime/model/model.js';
import type { PriceOptions } from '../core/options.js';
import type { Estimate, Warning } from '../core/result.js';
import { withExerciseRule } from '../exercise/rule.js';
import type { Integrand } from '../job/integrand.js';
import { meanSummand } from '../estimators/summands.js';
import { Session } from '../run/session.js';
import { Estimator, simulate } from '../run/simulate.js';
import { drawsOf } from '../sampling/pilot.js';
import { samplingFor } from '../sampling/techniques.js';

export interface Repriced {
  price: Estimate;
  /** From the price at the base params. */
  change: Estimate;
  warnings: Warning[];
}

/** An exercise rule is fitted anew for each scenario, unless the options give one. Control variates are not used. */
export async function reprice<P>(model: Model<P>, base: P, scenarios: P[], options: PriceOptions): Promise<Repriced[]> {
  const sessions = [base, ...scenarios].map((params) => new Session(model, params, options));
  const integrands: Integrand[] = [];
  for (const session of sessions) integrands.push((await withExerciseRule(session)).integrand);
  // A later maturity may take more draws.
  const longest = integrands.reduce((a, b) => (drawsOf(b).dimension > drawsOf(a).dimension ? b : a));
  const { sampling } = await samplingFor(longest, options, sessions[0].seed);

  const estimator = new Estimator();
  const places = scenarios.map(() => ({ price: estimator.allocate(1), change: estimator.allocate(1) }));
  estimator.summands.push(
    meanSummand(integrands[0], sampling, [[0, 1], ...places.map(({ change }): [number, number] => [change, -1])]),
    ...places.map(({ price, change }, i) =>
      meanSummand(integrands[i + 1], sampling, [
        [price, 1],
        [change, 1],
      ]),
    ),
  );
  const { accumulator } = await simulate(estimator, options);
  const isCertain = integrands.every(({ prepared }) => prepared.mostDraws === 0);
  const read = (position: number): Estimate => ({ ...accumulator.estimate(position), ...(isCertain && { stderr: 0 }) });
  return places.map(({ price, change }, i) => ({
    price: read(price),
    change: read(change),
    warnings: sessions[i + 1].review(read(price), sampling.layout.paths),
  }));
}
