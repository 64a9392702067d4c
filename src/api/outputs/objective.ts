// Which outputs a holder's decisions are meant to raise: the exercise rule is fitted to their sum.
import { describeAt, InputError } from '../../../runtime/support/errors.js';
import { trialDraws, type Book } from './book.js';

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

export function objectiveOf<P>(book: Book<P>, given: readonly string[] | undefined): number[] {
  if (given) return book.select(given, 'exercise.objective');
  const trials = trialsOf(book).filter(({ gains }) => gains.some((gain) => gain !== 0));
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
  if (found !== undefined) return [found];
  const message =
    'exercise changes several outputs, and none is plainly the value that the holder decides by; name it, or the ' +
    `outputs that add up to it, as in exercise: { objective: ['${book.names[moved[0]]}'] } (--exercise-objective)`;
  throw new InputError(describeAt(book.ir.site, message));
}
