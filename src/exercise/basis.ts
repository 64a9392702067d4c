// The terms of the polynomial. Each is a list of powers: of the value, then of each entry of the state.
import { InputError } from '../../runtime/support/errors.js';
import type { ExerciseSettings } from '../core/exercise-options.js';

const DEFAULT_DEGREE = 3;
/** A fit costs the square of the number of terms. */
const AFFORDABLE = { cubic: 36, quadratic: 80 };
const MOST_TERMS = 1000;

export const degreeOf = (powers: number[]): number => powers.reduce((a, b) => a + b, 0);

/** Each variable as often as its power. */
export const factorsOf = (powers: number[]): number[] => powers.flatMap((power, i) => Array<number>(power).fill(i));

/** How many products there are of up to this degree. */
export function countUpTo(degree: number, variables: number): number {
  return degree === 0 ? 1 : (countUpTo(degree - 1, variables) * (variables + degree)) / degree;
}

function allUpTo(degree: number, variables: number): number[][] {
  if (variables === 0) return [[]];
  return Array.from({ length: degree + 1 }, (_, power) =>
    allUpTo(degree - power, variables - 1).map((rest) => [power, ...rest]),
  ).flat();
}

function defaultTerms(variables: number): number[][] {
  const product = (...factors: number[]): number[] =>
    Array.from({ length: variables }, (_, i) => factors.filter((factor) => factor === i).length);
  let degree = DEFAULT_DEGREE;
  while (countUpTo(degree, variables) > (degree > 2 ? AFFORDABLE.cubic : AFFORDABLE.quadratic) && degree > 1) degree--;
  const withValue = Array.from({ length: variables }, (_, i) => product(0, i));
  return [...allUpTo(degree, variables), ...withValue, product(0, 0, 0)];
}

/** Lowest degree first. The constant and the value are always among them. */
export function termsFor({ degree, basis }: ExerciseSettings, variables: number): number[][] {
  const odd = basis?.find((powers) => powers.length !== variables);
  if (odd) {
    const needed = `${variables} powers, one for the value and ${variables - 1} for the state`;
    throw new InputError(`each term of option 'exercise.basis' needs ${needed}, and [${odd}] has ${odd.length}`);
  }
  const count = basis?.length ?? countUpTo(degree ?? 0, variables);
  if (count > MOST_TERMS) {
    const name = basis ? 'basis' : 'degree';
    throw new InputError(`option 'exercise.${name}' makes ${count} terms, and the limit is ${MOST_TERMS}`);
  }
  const chosen = basis ?? (degree === undefined ? defaultTerms(variables) : allUpTo(degree, variables));
  const always = [0, 1].map((power) => [power, ...new Array<number>(variables - 1).fill(0)]);
  const distinct = new Map([...always, ...chosen].map((powers) => [String(powers), powers]));
  return [...distinct.values()].sort((a, b) => degreeOf(a) - degreeOf(b));
}

/** A term in a variable that is not free adds nothing if the basis has every product of its degree in the rest. */
export function withoutSpanned(terms: number[][], free: number[]): number[][] {
  const isFree = (powers: number[]): boolean => powers.every((power, i) => power === 0 || free.includes(i));
  const degrees = terms.filter(isFree).map(degreeOf);
  const isComplete = (degree: number): boolean =>
    degrees.filter((own) => own <= degree).length === countUpTo(degree, free.length);
  return terms.filter((powers) => isFree(powers) || !isComplete(degreeOf(powers)));
}
