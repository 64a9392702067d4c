// The parts that options are checked with.
import { InputError } from '../../runtime/support/errors.js';
import { didYouMean, showValue } from '../../runtime/support/names.js';
import { isList } from '../../runtime/model/params.js';

/** What a value must be, if it is not. */
export type Check = (value: unknown) => string | undefined;

export const must =
  (expected: string, test: (value: never) => boolean): Check =>
  (value) =>
    test(value as never) ? undefined : expected;
export const wholeNumber = (least: number, most: number): Check =>
  must(`a whole number from ${least} to ${most}`, (n: number) => Number.isInteger(n) && n >= least && n <= most);
export const oneOf = (choices: readonly string[]): Check =>
  must(`one of ${choices.map(showValue).join(', ')}`, (choice: string) => choices.includes(choice));
export const positive = must('a positive number', (x: number) => Number.isFinite(x) && x > 0);
export const names = must(
  'an array of names',
  (list: unknown) => Array.isArray(list) && list.every((name) => typeof name === 'string'),
);

/** Refuses unknown options and bad values. An option that is undefined counts as not given. */
export function checkOptions(options: unknown, checks: Record<string, Check>): void {
  if (typeof options !== 'object' || options === null || isList(options)) {
    throw new InputError(`the options must be a record, not ${showValue(options)}`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(checks, name))
      throw new InputError(`unknown option '${name}'${didYouMean(name, Object.keys(checks))}`);
    const expected = checks[name](value);
    if (expected) throw new InputError(`option '${name}' must be ${expected}, not ${showValue(value)}`);
  }
}
