// Which outputs a holder's decisions are meant to raise, as the exercise rule is fitted to their sum; and which others
// jump where a decision changes.
import { describeAt, InputError } from '../../../runtime/support/errors.js';
import type { ExerciseRule, ExerciseSettings } from '../../core/exercise-options.js';
import type { Warning } from '../../core/result.js';
import type { Book } from './book.js';
import { listed } from './merge.js';
import { trialsOf, type Trial, type Trials } from './trials.js';

const USUAL_NAMES = ['total', 'value', 'price', 'pv', 'npv', 'payoff'];
const ROUNDING = 1e-9;
const MOST_CANDIDATES = 8;

const isClose = (a: number, b: number, size: number): boolean => Math.abs(a - b) <= ROUNDING * size;
const sumOf = (numbers: number[]): number => numbers.reduce((sum, x) => sum + x, 0);

/** Whether one factor takes the second number of each pair to the first. `size` is that of what the first came from. */
function isMultiple(pairs: [own: number, other: number, size: number][]): boolean {
  const [own, other] = pairs.reduce((a, b) => (Math.abs(b[1]) > Math.abs(a[1]) ? b : a), [0, 0, 0]);
  return pairs.every(([x, y, size]) => isClose(x, other && (y * own) / other, Math.abs(size) + Math.abs(own)));
}

/** Whether exercise always changes the output by one multiple of what it changes the sum of the others by. */
const follows = (output: number, others: number[], trials: Trial[]): boolean =>
  isMultiple(trials.map(({ gains, values }) => [gains[output], sumOf(others.map((i) => gains[i])), values[output]]));

const movedIn = <P>(book: Book<P>, trials: Trial[]): number[] =>
  book.select(undefined).filter((i) => trials.some(({ gains }) => gains[i] !== 0));

/** With the other elements of their arrays, which the trials may only have missed. */
function withSiblings<P>(book: Book<P>, outputs: number[]): number[] {
  const arrays = book.names.map((name) => name.replace(/\[\d+\]/g, '[]'));
  const known = new Set(outputs.map((i) => arrays[i]));
  return book.select(undefined).filter((i) => known.has(arrays[i]));
}

/** Whether the output shows the date of exercise alone, as a time or a flag does, while the value offered varies. */
function ignoresOffer(output: number, trials: Trial[]): boolean {
  const first = new Map(trials.map((trial) => [trial.question, trial]));
  return (
    trials.every(({ question, values }) => values[output] === first.get(question)!.values[output]) &&
    trials.some(({ question, offered }) => offered !== first.get(question)!.offered)
  );
}

/** The objective if all the signs agree on it, and else the outputs that it may be. */
function objectiveIn<P>(book: Book<P>, { alone, followed }: Trials): { objective?: number[]; candidates: number[] } {
  const moved = movedIn(book, [...alone, ...followed]);
  const trades = withSiblings(book, movedIn(book, alone));
  const areTrades =
    trades.length > 0 &&
    alone.every(({ gains }) => gains.filter(Boolean).length === 1) &&
    moved.every((i) => trades.includes(i)) &&
    !moved.every((i) => ignoresOffer(i, alone));
  if (areTrades) return { objective: trades, candidates: [] };

  const isTotal = (i: number): boolean =>
    alone.every(({ gains, values }) => isClose(2 * gains[i], sumOf(gains), sumOf([...values, ...gains].map(Math.abs))));
  const paysOffer = (i: number): boolean =>
    isMultiple(alone.map(({ offered, values }) => [values[i], offered, 0])) &&
    alone.some(({ values }) => values[i] !== 0);
  const values = [...moved.filter((i) => USUAL_NAMES.includes(book.names[i])), ...moved.filter(isTotal)];
  // What is offered may be the whole value, or only a principal beside coupons. So it can object, but not elect.
  const rivals = [...values, ...moved.filter(paysOffer)];
  const isCertain =
    values.length > 0 &&
    rivals.every((i) => follows(i, [values[0]], alone)) &&
    alone.every(({ offered, gains }) => offered <= 0 || gains[values[0]] !== 0);
  const candidates = [...new Set([...rivals, ...(moved.length > 0 ? moved : book.select(undefined))])];
  return { objective: isCertain ? [values[0]] : undefined, candidates };
}

function uncertain<P>(book: Book<P>, candidates: number[]): InputError {
  const names = candidates.slice(0, MOST_CANDIDATES).map((i) => `'${book.names[i]}'`);
  const more = candidates.length > names.length ? ` and ${candidates.length - names.length} more` : '';
  const message =
    `it is not certain which output is the value that exercise is decided by; the candidates are ${names.join(', ')}${more}. ` +
    `Name it, or the outputs that add up to it, in 'exercise.objective', as in exercise: { objective: [${names[0]}] } ` +
    `(--exercise-objective ${book.names[candidates[0]]})`;
  return new InputError(describeAt(book.ir.site, message));
}

export interface Exercised {
  /** Undefined where none is needed: the rule is given, or no trial was changed by exercise. */
  objective?: number[];
  trials: Trial[];
}

export function exercisedIn<P>(book: Book<P>, { objective: given, rule }: ExerciseSettings): Exercised {
  const found = trialsOf(book);
  const trials = [...found.alone, ...found.followed];
  if (given?.length) return { objective: book.select(given, 'exercise.objective'), trials };
  const { objective, candidates } = objectiveIn(book, found);
  if (!objective && !rule && trials.length > 0) throw uncertain(book, candidates);
  return { objective, trials };
}

export const unmovedIn = <P>(book: Book<P>, { trials }: Exercised): number[] =>
  book.select(undefined).filter((i) => trials.every(({ gains }) => gains[i] === 0));

/** A rule that was fitted with no objective is sound only if the fit, too, found nothing to exercise for. */
export function checkFitted<P>(book: Book<P>, { objective }: Exercised, { calls }: ExerciseRule): void {
  const exercises = calls.some(({ dates }) => dates.some(({ pieces }) => pieces.some(({ paths }) => paths > 0)));
  if (!objective && exercises) throw uncertain(book, book.select(undefined));
}

/**
 * At the best boundary the objective's mean does not jump, and so nor does that of a multiple of it. Where there are
 * several rights, an output may also be a trade, which the other rights leave alone.
 */
function jumpingIn<P>(book: Book<P>, { objective = [], trials }: Exercised, { several }: ExerciseRule): number[] {
  const own = (i: number): Trial[] => (several ? trials.filter(({ gains }) => gains[i] !== 0) : trials);
  const moved = new Set(movedIn(book, trials));
  const seen = new Set([...moved].filter((i) => !follows(i, objective, own(i))));
  return withSiblings(book, [...seen]).filter((i) => seen.has(i) || !moved.has(i));
}

export function reviewExercise<P>(book: Book<P>, found: Exercised, rule: ExerciseRule, chosen: number[]): Warning[] {
  const jumping = new Set(jumpingIn(book, found, rule));
  const names = chosen.filter((output) => jumping.has(output)).map((output) => book.names[output]);
  const message =
    `${listed(names)}: the Greeks hold each path's exercise decisions fixed. That is right for the value that the holder ` +
    'decides by, but this output jumps where a decision changes, which they leave out; difference two runs of price instead';
  return names.length > 0 ? [{ code: 'exercise-fixed', message }] : [];
}
