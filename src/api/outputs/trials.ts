// What exercise does to each output, seen by calling the user's function with answers of our own.
import { trialDraws, type Book } from './book.js';

const TRIALS = { paths: 32, runs: 512 };
/** Some paths have their draws magnified, to reach the states in which a rare exercise pays. */
const SPREADS = [1, 2, 3];
const ROUNDING = 1e-14;

/** A yes to one question, against a no, on one path. */
export interface Trial {
  question: number;
  offered: number;
  /** The outputs after a yes. */
  values: number[];
  gains: number[];
}

export interface Trials {
  /** Every other answer is no. */
  alone: Trial[];
  /** Later questions get a yes, as they may under a rule. */
  followed: Trial[];
}

const never = (): boolean => false;

function addTrials<P>(book: Book<P>, path: number, spread: number, { alone, followed }: Trials): void {
  const run = (question: number, answer: boolean, later: (value: number) => boolean): [number[], number[]] => {
    const offers: number[] = [];
    const exercises = (value: number): boolean => {
      if (value === -Infinity) return false;
      const asked = offers.push(value) - 1;
      return asked === question ? answer : asked > question && later(value);
    };
    return [book.call(book.params, trialDraws(path, spread), { exercises }).values, offers];
  };
  const [held, offers] = run(0, false, never);
  const add = (trials: Trial[], question: number, later: (value: number) => boolean, without: number[]): void => {
    const [values] = run(question, true, later);
    const gains = values.map((value, i) =>
      Math.abs(value - without[i]) <= ROUNDING * Math.abs(value) ? 0 : value - without[i],
    );
    if ([...values, ...gains].every(Number.isFinite) && gains.some(Boolean))
      trials.push({ question, offered: offers[question], values, gains });
  };
  // The paths take turns, so that every question is answered on some path.
  const stride = Math.min(Math.ceil((offers.length * TRIALS.paths) / TRIALS.runs), TRIALS.paths);
  for (let question = path % stride; question < offers.length; question += stride) {
    const later = (value: number): boolean => value !== 0 || path % 2 === 0;
    add(alone, question, never, held);
    add(followed, question, later, run(question, false, later)[0]);
  }
}

/** Those in which exercise changes some output. */
export function trialsOf<P>(book: Book<P>): Trials {
  const trials: Trials = { alone: [], followed: [] };
  for (let path = 0; path < TRIALS.paths; path++) {
    const spread = SPREADS[path % SPREADS.length];
    try {
      addTrials(book, path, spread, trials);
    } catch (error) {
      // A model may refuse a state that true draws never reach.
      if (spread === 1) throw error;
    }
  }
  return trials;
}
