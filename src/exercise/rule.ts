// Fits an exercise rule on paths of its own, or takes the user's, and freezes it into the model. The layers above then
// see an ordinary payoff. This folder knows regression and exercise dates. It does not know
// how a gradient is estimated.
import { describeAt, InputError } from '../../runtime/support/errors.js';
import { callsOf } from '../../transform/exercise/calls.js';
import { checkOptions } from '../core/checks.js';
import { SETTING_CHECKS, type ExerciseExtras, type ExerciseSettings } from '../core/exercise-options.js';
import type { Integrand } from '../job/integrand.js';
import type { Session } from '../run/session.js';
import { fitRule } from './fit.js';
import { siteOf } from './paths.js';
import { checkDates, checkForm } from './reuse.js';
import { following, tablesOf, type Ruled } from './tables.js';

function checkSettings(settings: ExerciseSettings): void {
  const prefixed = <T>(record: object): Record<string, T> =>
    Object.fromEntries(Object.entries(record).map(([name, item]) => [`exercise.${name}`, item]));
  checkOptions(prefixed(settings), prefixed(SETTING_CHECKS));
  const other = Object.entries(settings).find(([name, value]) => name !== 'rule' && value !== undefined);
  if (settings.rule && other)
    throw new InputError(`option 'exercise.${other[0]}' is for fitting a rule, so it cannot go with 'exercise.rule'`);
  if (settings.basis && settings.degree !== undefined)
    throw new InputError("give option 'exercise.degree' or 'exercise.basis', not both");
}

/** The integrand has no `exercise` statement left. */
export async function withExerciseRule<P>(
  session: Session<P>,
): Promise<{ integrand: Integrand; extras: ExerciseExtras; ruled?: Ruled }> {
  const { exercise, second } = session.options;
  const integrand = await session.integrand();
  if (callsOf(integrand.program).length === 0) {
    if (!exercise) return { integrand, extras: {} };
    throw new InputError(
      `option 'exercise' is for a model that calls holder.exercises, and ${session.ir.name} does not`,
    );
  }
  if (second?.length && exercise?.rule) {
    const message =
      "option 'second' cannot go with 'exercise.rule', as a second derivative depends on how the best rule moves " +
      'with the inputs; leave the rule out';
    throw new InputError(describeAt(siteOf(integrand, 0), message));
  }
  checkSettings(exercise ?? {});
  const fit = exercise?.rule ? undefined : await fitRule(integrand, exercise ?? {}, session);
  const rule = exercise?.rule ?? { model: session.ir.name, ...fit!.fitted };
  if (exercise?.rule) {
    checkForm(rule, integrand, session.ir.name);
    await checkDates(rule, integrand, session);
  }
  return {
    integrand: following(tablesOf(integrand, rule)),
    extras: { rule },
    ruled: { undecided: integrand, rule, idle: fit?.idle },
  };
}
