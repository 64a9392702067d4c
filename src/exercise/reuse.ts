// Checks that a rule from an earlier run is whole, and fits this model and these params.
import { InputError } from '../../runtime/support/errors.js';
import { callsOf } from '../../transform/exercise/calls.js';
import type { Integrand } from '../job/integrand.js';
import {
  isPowers,
  isRecord,
  PARTIES,
  type ExerciseRule,
  type RuleCall,
  type RuleDate,
  type RulePiece,
  type RuleRange,
} from '../core/exercise-options.js';
import { measure, type FitRun } from './measure.js';
import { siteOf } from './paths.js';
import { FOLDS } from './regress.js';
import { rightsOf } from './rights.js';
import { gather } from './sample.js';

const listOf = <T>(list: T[], test: (item: T) => boolean, length = list?.length): boolean =>
  Array.isArray(list) && list.length === length && Array.from(list).every(test);
const isCount = (n: number): boolean => Number.isInteger(n) && n >= 0;

const isRange = (range: RuleRange): boolean =>
  isRecord(range) && [range.above, range.upTo].every((end) => end === undefined || Number.isFinite(end));

function isPiece(piece: RulePiece, { state, terms }: RuleCall): boolean {
  const isScaling = (own: RulePiece['variables'][number]): boolean =>
    isRecord(own) && [own.low, own.high, own.centre, own.scale, 1 / own.scale].every(Number.isFinite);
  const isCoefficients = (own: number[]): boolean => listOf(own, Number.isFinite, terms.length);
  return (
    isRange(piece) &&
    (piece.within === undefined || listOf(piece.within, isRange, state)) &&
    (piece.errors === undefined || listOf(piece.errors, isCoefficients, FOLDS)) &&
    listOf(piece.variables, isScaling, 1 + state) &&
    isCoefficients(piece.coefficients)
  );
}

const isCall = (call: RuleCall): boolean =>
  isRecord(call) &&
  PARTIES.includes(call.party) &&
  isCount(call.state) &&
  listOf(call.terms, (powers) => isPowers(powers) && powers.length === 1 + call.state) &&
  listOf(
    call.dates,
    (date) =>
      isRecord(date) &&
      isCount(date.paths) &&
      listOf(date.passes, isCount) &&
      listOf(date.pieces, (piece) => isPiece(piece, call)),
  );

const misfit = (reason: string): InputError =>
  new InputError(`option 'exercise.rule' does not fit: ${reason}; leave it out to fit a new rule`);

export function checkForm(rule: ExerciseRule, integrand: Integrand, model: string): void {
  if (typeof rule.model !== 'string' || !isCount(rule.paths) || !listOf(rule.calls, isCall))
    throw new InputError("option 'exercise.rule' is damaged, or is not the 'rule' of an earlier result");
  if (rule.model !== model) throw misfit(`it was fitted for the model '${rule.model}', and this is '${model}'`);
  const calls = callsOf(integrand.program);
  if (calls.length !== rule.calls.length)
    throw misfit(`it is for ${rule.calls.length} calls of holder.exercises, and the model has ${calls.length}`);
  if (rule.calls.some(({ dates }, call) => dates.some(({ passes }) => passes.length !== calls[call].loops.length)))
    throw misfit('the model has other loops around holder.exercises');
}

/** A date that this share of paths reaches on one side must be known to the other. Rarer ones come and go by chance. */
const COMMON = 1 / 16;

/** Enough to see the dates of a model, against those of a given rule. */
const CHECKING_PATHS = 2 ** 9;

export async function checkDates(
  rule: ExerciseRule,
  integrand: Integrand,
  { seed, options }: Omit<FitRun, 'paths'>,
): Promise<void> {
  const run = { seed, options, paths: CHECKING_PATHS };
  const measures = await measure(integrand, run);
  const sample = await gather(integrand, measures, run);
  if (!rule.several && (await rightsOf(integrand, measures.slots, sample, run)).areSeveral)
    throw misfit('it is for one exercise on a path, and the model has several');
  // Some dates are open only after an exercise.
  const { slots } = rule.several ? await measure(integrand, run, true) : measures;
  rule.calls.forEach(({ dates, state }, call) => {
    const { file, line } = siteOf(integrand, call);
    const met = sample.dates.filter(({ date }) => date.call === call);
    const [fitted, seen] = [dates, met.map(({ date }) => date)].map(
      (all) => new Set(all.map(({ passes }) => `${passes}`)),
    );
    const isGone = ({ passes, paths }: RuleDate): boolean =>
      paths >= COMMON * rule.paths && !(rule.several ? slots.has({ call, passes }) : seen.has(`${passes}`));
    const isNew = met.some(({ date, count }) => count >= COMMON * run.paths && !fitted.has(`${date.passes}`));
    if (isNew || dates.some(isGone))
      throw misfit(`its ${fitted.size} dates at ${file}:${line} are not the ${seen.size} that the model has`);
    const { width } = slots.shapes[call];
    if (seen.size > 0 && fitted.size > 0 && width !== state)
      throw misfit(`its state at ${file}:${line} has ${state} entries, and the model's has ${width}`);
  });
}
