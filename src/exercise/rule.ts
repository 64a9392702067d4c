// Fits an exercise rule on paths of its own, or takes the user's, and freezes it into the model.
import { describeAt, InputError } from '../../runtime/errors.js';
import { callsOf } from '../../transform/exercise/calls.js';
import { frozen } from '../../transform/exercise/decide.js';
import { checkOptions } from '../checks.js';
import type { Session } from '../run/session.js';
import type { Subject } from '../run/subject.js';
import { termsFor } from './basis.js';
import { fitDates } from './fit.js';
import { SETTING_CHECKS, type ExerciseExtras, type ExerciseRule, type ExerciseSettings } from './options.js';
import type { RuleCall } from './options.js';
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
const LONGEST_BLOCKING_MS = 50;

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

/** Lets timers and an abort signal in, now and then. */
function pauser(signal?: AbortSignal): () => Promise<void> {
  let last = performance.now();
  return async () => {
    if (performance.now() - last < LONGEST_BLOCKING_MS) return;
    await new Promise((resolve) => setTimeout(resolve));
    signal?.throwIfAborted();
    last = performance.now();
  };
}

async function fitRule<P>({ options, seed, ir }: Session<P>, subject: Subject): Promise<ExerciseRule> {
  const settings = options.exercise ?? {};
  const { method = 'longstaff-schwartz', party } = settings;
  const measures = await measure(subject, settings.paths ?? DEFAULT_FIT_PATHS, seed, options);
  const { shapes } = measures.slots;
  const terms = shapes.map(({ width }) => termsFor(settings, 1 + width));
  const paths = pathsFor(settings, measures, terms);
  const sample = await gather(subject, measures, paths, seed, options);
  const parties = party ? shapes.map(() => party) : partiesOf(subject, measures.slots, sample);
  const dates = await fitDates(sample, { method, terms, signs: parties.map(signOf) }, pauser(options.signal));
  const calls = shapes.map(({ width }, i) =>
    trimmed({ line: siteOf(subject, i).line, party: parties[i], state: width, terms: terms[i], dates: dates[i] }),
  );
  return { model: ir.name, method, paths, calls };
}

async function checked<P>(
  rule: ExerciseRule,
  { options, seed, ir }: Session<P>,
  subject: Subject,
): Promise<ExerciseRule> {
  checkForm(rule, subject, ir.name);
  const measures = await measure(subject, CHECKING_PATHS, seed, options);
  checkDates(rule, subject, measures, await gather(subject, measures, CHECKING_PATHS, seed, options));
  return rule;
}

/** The subject has no `exercise` statement left. */
export async function withExerciseRule<P>(session: Session<P>): Promise<{ subject: Subject; extras: ExerciseExtras }> {
  const { exercise, second } = session.options;
  const subject = await session.subject();
  if (callsOf(subject.program).length === 0) {
    if (!exercise) return { subject, extras: {} };
    throw new InputError(
      `option 'exercise' is for a model that calls holder.exercises, and ${session.ir.name} does not`,
    );
  }
  if (second?.length) {
    const message =
      "option 'second' does not work with early exercise, as a second derivative depends on how the exercise " +
      'boundary moves; difference the Greeks of two runs instead, each with its own rule';
    throw new InputError(describeAt(siteOf(subject, 0), message));
  }
  checkSettings(exercise ?? {});
  const rule = await (exercise?.rule ? checked(exercise.rule, session, subject) : fitRule(session, subject));
  const { dated, forms, columns } = tablesOf(subject, rule);
  const key = `frozen ${JSON.stringify(forms)}`;
  return { subject: dated.derived(key, (program) => frozen(program, forms), columns), extras: { rule } };
}
