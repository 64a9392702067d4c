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
  type RulePiece,
} from '../core/exercise-options.js';
import { siteOf, type Measures, type Sample } from './paths.js';

const listOf = <T>(list: T[], test: (item: T) => boolean, length = list?.length): boolean =>
  Array.isArray(list) && list.length === length && Array.from(list).every(test);
const isCount = (n: number): boolean => Number.isInteger(n) && n >= 0;

function isPiece(piece: RulePiece, { state, terms }: RuleCall): boolean {
  const isScaling = (own: RulePiece['variables'][number]): boolean =>
    isRecord(own) && [own.low, own.high, own.centre, own.scale, 1 / own.scale].every(Number.isFinite);
  return (
    isRecord(piece) &&
    [piece.above, piece.upTo].every((end) => end === undefined || Number.isFinite(end)) &&
    listOf(piece.variables, isScaling, 1 + state) &&
    listOf(piece.coefficients, Number.isFinite, terms.length)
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

export function checkDates(rule: ExerciseRule, integrand: Integrand, { slots }: Measures, sample: Sample): void {
  rule.calls.forEach(({ dates, state }, call) => {
    const { file, line } = siteOf(integrand, call);
    const met = sample.dates.filter(({ date }) => date.call === call);
    const fitted = new Map(dates.map(({ passes, paths }) => [String(passes), paths / rule.paths]));
    const seen = new Map(met.map(({ date, count }) => [String(date.passes), count / sample.never.length]));
    const lacks = (a: typeof seen, b: typeof seen): boolean =>
      [...a].some(([date, share]) => share >= COMMON && !b.has(date));
    if (lacks(fitted, seen) || lacks(seen, fitted))
      throw misfit(`its ${fitted.size} dates at ${file}:${line} are not the ${seen.size} that the model has`);
    const { width } = slots.shapes[call];
    if (seen.size > 0 && fitted.size > 0 && width !== state)
      throw misfit(`its state at ${file}:${line} has ${state} entries, and the model's has ${width}`);
  });
}
