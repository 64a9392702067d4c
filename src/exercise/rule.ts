// Fits an exercise rule on paths of its own, or takes the user's, and freezes it into the model. The layers above then
// see an ordinary payoff. This folder knows regression and exercise dates. It knows no derivatives.
import { describeAt, InputError } from '../../runtime/support/errors.js';
import { cached } from '../../runtime/support/cache.js';
import { callsOf } from '../../transform/exercise/calls.js';
import { frozen } from '../../transform/exercise/decide.js';
import { checkOptions } from '../core/checks.js';
import type { Session } from '../run/session.js';
import type { Integrand } from '../job/integrand.js';
import { termsFor } from './basis.js';
import { fitDates } from './fit.js';
import {
  SETTING_CHECKS,
  type ExerciseExtras,
  type ExerciseRule,
  type ExerciseSettings,
} from '../core/exercise-options.js';
import type { RuleCall } from '../core/exercise-options.js';
import { partiesOf, signOf } from './party.js';
import { gather, measure, siteOf, type Measures } from './paths.js';
import { checkDates, checkForm } from './reuse.js';
import { tablesOf } from './tables.js';

const DEFAULT_FIT_PATHS = 2 ** 16;
const FEWEST_FIT_PATHS = 2 ** 11;
/** What the default number of paths keeps within: numbers in memory, and multiplications in the regressions. */
const BUDGET = { numbers: 2 ** 25, products: 2 ** 32 };
const MOST_NUMBERS = 2 ** 28;
/** Enough to see the dates of a model, against those of a given rule. */
const CHECKING_PATHS = 2 ** 9;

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

function pathsFor({ paths }: ExerciseSettings, { mostCalls, recordLength }: Measures, terms: number[][][]): number {
  const numbers = mostCalls * recordLength;
  const products = (mostCalls * Math.max(...terms.map(({ length }) => length)) ** 2) / 2;
  const affordable = Math.floor(Math.min(DEFAULT_FIT_PATHS, BUDGET.numbers / numbers, BUDGET.products / products));
  const chosen = paths ?? Math.max(affordable, FEWEST_FIT_PATHS);
  if (chosen * numbers <= MOST_NUMBERS) return chosen;
  const cure = `set 'exercise.paths' to ${Math.floor(MOST_NUMBERS / numbers)} or less`;
  throw new InputError(`fitting a rule on ${chosen} paths of ${mostCalls} dates needs over 2 GB of memory; ${cure}`);
}

/** Leaves out the terms that no date uses, which a kernel need not compute. */
function trimmed(call: RuleCall): RuleCall {
  const all = call.dates.flatMap(({ pieces }) => pieces);
  const used = call.terms.map((_, term) => all.some(({ coefficients }) => coefficients[term] !== 0));
  for (const piece of all) piece.coefficients = piece.coefficients.filter((_, term) => used[term]);
  return { ...call, terms: call.terms.filter((_, term) => used[term]) };
}

async function fitRule<P>({ options, seed, ir }: Session<P>, integrand: Integrand): Promise<ExerciseRule> {
  const settings = options.exercise ?? {};
  const { method = 'longstaff-schwartz', party } = settings;
  const measures = await measure(integrand, settings.paths ?? DEFAULT_FIT_PATHS, seed, options);
  const { shapes } = measures.slots;
  const terms = shapes.map(({ width }) => termsFor(settings, 1 + width));
  const paths = pathsFor(settings, measures, terms);
  const sample = await gather(integrand, measures, paths, seed, options);
  const parties = party ? shapes.map(() => party) : partiesOf(integrand, measures.slots, sample);
  const dates = await fitDates(sample, { method, terms, signs: parties.map(signOf) }, options.signal);
  const calls = shapes.map(({ width }, i) =>
    trimmed({ line: siteOf(integrand, i).line, party: parties[i], state: width, terms: terms[i], dates: dates[i] }),
  );
  return { model: ir.name, method, paths, calls };
}

async function checked<P>(
  rule: ExerciseRule,
  { options, seed, ir }: Session<P>,
  integrand: Integrand,
): Promise<ExerciseRule> {
  checkForm(rule, integrand, ir.name);
  const measures = await measure(integrand, CHECKING_PATHS, seed, options);
  checkDates(rule, integrand, measures, await gather(integrand, measures, CHECKING_PATHS, seed, options));
  return rule;
}

/** The integrand has no `exercise` statement left. */
export async function withExerciseRule<P>(
  session: Session<P>,
): Promise<{ integrand: Integrand; extras: ExerciseExtras }> {
  const { exercise, second } = session.options;
  const integrand = await session.integrand();
  if (callsOf(integrand.program).length === 0) {
    if (!exercise) return { integrand, extras: {} };
    throw new InputError(
      `option 'exercise' is for a model that calls holder.exercises, and ${session.ir.name} does not`,
    );
  }
  if (second?.length) {
    const message =
      "option 'second' does not work with early exercise, as a second derivative depends on how the exercise " +
      'boundary moves; difference the Greeks of two runs instead, each with its own rule';
    throw new InputError(describeAt(siteOf(integrand, 0), message));
  }
  checkSettings(exercise ?? {});
  const rule = await (exercise?.rule ? checked(exercise.rule, session, integrand) : fitRule(session, integrand));
  const { dated, forms, columns } = tablesOf(integrand, rule);
  return { integrand: dated.derived(cached(frozen, dated.program, forms), columns), extras: { rule } };
}
