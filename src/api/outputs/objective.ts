// Which outputs a holder's decisions are meant to raise: the exercise rule is fitted to their sum.
import { describeAt, InputError } from '../../../runtime/support/errors.js';
import type { ExerciseSettings } from '../../core/exercise-options.js';
import type { Warning } from '../../core/result.js';
import { trialDraws, type Book } from './book.js';
import { listed } from './merge.js';

const USUAL_NAMES = ['total', 'value', 'price', 'pv', 'npv'];
const TRIALS = { paths: 32, runs: 512 };
const ROUNDING = 1e-9;

/** One exercise, on a path that has no other. */
interface Trial {
  offered: number;
  values: number[];
  /** Over the same path with no exercise. */
  gains: number[];
}

function trialsOf<P>(book: Book<P>): Trial[] {
  const trials: Trial[] = [];
  for (let path = 0; path < TRIALS.paths; path++) {
    const run = (chosen: number): { values: number[]; offers: number[] } => {
      const offers: number[] = [];
      const exercises = (value: number): boolean => offers.push(value) - 1 === chosen;
      return { values: book.call(book.params, trialDraws(path), { exercises }).values, offers };
    };
    const held = run(-1);
    // The paths take turns, so that every question is answered on some path.
    const stride = Math.min(Math.ceil((held.offers.length * TRIALS.paths) / TRIALS.runs), TRIALS.paths);
    for (let question = path % stride; question < held.offers.length; question += stride) {
      const { values } = run(question);
      trials.push({ offered: held.offers[question], values, gains: values.map((value, i) => value - held.values[i]) });
    }
  }
  return trials;
}

const isClose = (a: number, b: number, size: number): boolean => Math.abs(a - b) <= ROUNDING * size;
const sumOf = (numbers: number[]): number => numbers.reduce((sum, x) => sum + x, 0);

function objectiveIn<P>(book: Book<P>, trials: Trial[]): number[] | undefined {
  const moved = book.select(undefined).filter((i) => trials.some(({ gains }) => gains[i] !== 0));
  if (moved.length === 0) return book.select(undefined);
  if (trials.every(({ gains }) => gains.filter((gain) => gain !== 0).length === 1)) return moved;
  const isPaidOffer = (i: number): boolean =>
    trials.every(({ offered, values }) => isClose(Math.abs(values[i]), Math.abs(offered), Math.abs(offered)));
  const isTotal = (i: number): boolean =>
    trials.every(({ gains, values }) =>
      isClose(2 * gains[i], sumOf(gains), sumOf([...values, ...gains].map(Math.abs))),
    );
  const found =
    moved.find(isPaidOffer) ?? moved.find(isTotal) ?? moved.find((i) => USUAL_NAMES.includes(book.names[i]));
  return found === undefined ? undefined : [found];
}

/** Whether each exercise changes the output by nothing, or by one multiple of what it changes the objective by. */
function followsObjective(output: number, objective: number[], trials: Trial[]): boolean {
  const changes = trials
    .filter(({ gains }) => gains[output] !== 0)
    .map(({ gains, values }) => [gains[output], sumOf(objective.map((i) => gains[i])), Math.abs(values[output])]);
  const [own, whole] = changes.reduce((a, b) => (Math.abs(b[1]) > Math.abs(a[1]) ? b : a), [0, 0]);
  return changes.every(([gain, all, size]) => isClose(gain, whole && (all * own) / whole, size + Math.abs(own)));
}

export interface Exercised {
  objective: number[];
  /** The outputs whose mean jumps across the exercise boundary. At the best boundary, the objective's does not. */
  jumping: number[];
}

/** A rule that is given needs no objective. */
export function exercisedIn<P>(book: Book<P>, { objective: given, rule }: ExerciseSettings): Exercised {
  const trials = trialsOf(book).filter(({ gains }) => gains.some((gain) => gain !== 0));
  const objective = given ? book.select(given, 'exercise.objective') : objectiveIn(book, trials);
  if (!objective?.length && !rule) {
    const message =
      'exercise changes several outputs, and none is plainly the value that the holder decides by; name it, or the ' +
      `outputs that add up to it, as in exercise: { objective: ['${book.names[0]}'] } (--exercise-objective)`;
    throw new InputError(describeAt(book.ir.site, message));
  }
  const jumping = book.select(undefined).filter((output) => !followsObjective(output, objective ?? [], trials));
  return { objective: objective ?? book.select(undefined), jumping };
}

export function reviewExercise<P>(book: Book<P>, { jumping }: Exercised, chosen: number[]): Warning[] {
  const names = chosen.filter((output) => jumping.includes(output)).map((output) => book.names[output]);
  const message =
    `${listed(names)}: the Greeks hold each path's exercise decisions fixed. That is right for the value that the holder ` +
    'decides by, but this output jumps where a decision changes, which they leave out; difference two runs of price instead';
  return names.length > 0 ? [{ code: 'exercise-fixed', message }] : [];
}
