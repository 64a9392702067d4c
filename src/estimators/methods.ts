// The ways to estimate a gradient. Each adds summands that put the price at 0 and the Greeks from `at` on. This folder
// knows which expectations make a Greek. It does not know how paths are drawn, or where they run.
import type { Name, Program } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import type { Input } from '../../runtime/model/params.js';
import { hasScores } from '../../transform/likelihood/scores.js';
import { simplify } from '../../transform/core/simplify.js';
import { tangentBuffer, tangentOf } from '../../transform/autodiff/tangent.js';
import { addDualSummands, addTapeSummands } from './operator-methods.js';
import type { GreeksOptions, METHODS } from '../core/options.js';
import type { Integrand } from '../job/integrand.js';
import type { Task } from './task.js';
import { bump } from './bump.js';
import { Jumps, warningAt } from '../jumps/jumps.js';
import { likelihoodRatioIntegrand, vibratoIntegrand } from './scored.js';
import { gradientSummand, meanSummand } from './summands.js';

/** Gives the jumps that it has corrected for, or was told to ignore. */
type Method = (task: Task) => Promise<Jumps | undefined>;

function derivativeBy(program: Program, column: Name): Program {
  const { builder, derivative } = tangentOf(program, [column]);
  return simplify(builder.finish(derivative, program.sites));
}

/** The integrand whose payoff is the derivative of this one's by an input. */
export function tangentIntegrand(integrand: Integrand, { column, index }: Input): Integrand {
  const direction = integrand.columns[column].map((_, i) => Number(i === index));
  return integrand.derived(cached(derivativeBy, integrand.program, column), { [tangentBuffer(column)]: direction });
}

const addBoundaryTerms = async (task: Task): Promise<Jumps> =>
  (await Jumps.planned(task)).addTo(task.estimator, task.at);

const adjoint: Method = async (task) => {
  const { integrand, sampling, inputs, estimator, at } = task;
  estimator.summands.push(gradientSummand(integrand, sampling, { inputs, at, price: true }));
  return addBoundaryTerms(task);
};

const NO_SCORES =
  'no draw of this model has a mean or a standard deviation to take the score of, so these are pathwise Greeks; ' +
  'write rng.normal(mean, sd)';

const scored =
  (derive: (integrand: Integrand, options: GreeksOptions) => Integrand): Method =>
  async (task) => {
    const { integrand, options } = task;
    const any = hasScores(integrand.program);
    const jumps = await adjoint(any ? { ...task, integrand: derive(integrand, options) } : task);
    if (!any) jumps?.notes.push(warningAt('no-scores', NO_SCORES, integrand.site));
    return jumps;
  };

const tangent: Method = (task) => {
  const { integrand, sampling, inputs, estimator, at } = task;
  estimator.summands.push(meanSummand(integrand, sampling, [[0, 1]]));
  inputs.forEach((input, i) =>
    estimator.summands.push(meanSummand(tangentIntegrand(integrand, input), sampling, [[at + i, 1]])),
  );
  return addBoundaryTerms(task);
};

export const methods: Record<(typeof METHODS)[number], Method> = {
  adjoint,
  tangent,
  bump,
  lrm: scored(likelihoodRatioIntegrand),
  vibrato: scored(vibratoIntegrand),
  dual: async (task) => (addDualSummands(task), addBoundaryTerms(task)),
  tape: async (task) => (addTapeSummands(task), addBoundaryTerms(task)),
};
