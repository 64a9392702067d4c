import { expect } from 'vitest';
import references from './references.json';

export const HESTON_NAMES = ['variance', 'reversion', 'longRun', 'volOfVol', 'correlation'];

export const withHolidays = (quotes) => ({ ...quotes, holidays: references.holidays });

/** Numbers, or arrays of them to any depth, within an absolute tolerance. */
export function expectClose(got, wanted, tolerance) {
  const [actual, expected] = [got, wanted].map((each) => [each].flat(Infinity));
  expect(actual).toHaveLength(expected.length);
  expected.forEach((truth, i) =>
    expect(Math.abs(actual[i] - truth), `${actual[i]} against ${truth}, at ${i}`).toBeLessThanOrEqual(tolerance),
  );
}
