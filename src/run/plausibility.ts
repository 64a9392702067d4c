// Warns of runs whose numbers are right for the inputs given, where those are unlikely to be the inputs meant.
import type { Schema } from '../../runtime/model/model.js';
import type { FlatParams } from '../../runtime/model/params.js';
import { cached } from '../../runtime/support/cache.js';
import { formatPath } from '../../runtime/support/names.js';
import { formatCount, formatNumber, plural } from '../core/digits.js';
import type { Estimate, Warning } from '../core/result.js';
import { formatInUnit, unitsByColumn, type Unit } from '../core/units.js';

function cureFor(value: number, unit: Unit): string {
  const written = formatNumber(value, 8);
  if (unit.kind === 'time') return `which is in years; ${written} days is ${formatNumber(value / 365, 4)}`;
  const meant = (move: number, suffix: string): string => `${written}${suffix} is ${formatNumber(value * move, 8)}`;
  const inBp = unit.kind === 'bp' ? `, and ${meant(0.0001, 'bp')}` : '';
  return `which means ${formatInUnit(value, unit)}; ${meant(0.01, '%')}${inBp}`;
}

/** One warning for each field that holds a value too large for its `@unit`, such as a vol of 20. */
export function reviewValues(schema: Schema, { inputs, columns }: FlatParams): Warning[] {
  return [...cached(unitsByColumn, schema)].flatMap(([name, unit]) => {
    const isImplausible = (value: number): boolean => Math.abs(value) >= unit.implausible;
    if (!columns[name].some(isImplausible)) return [];
    const [first, ...rest] = inputs.filter(
      ({ column, index }) => column === name && isImplausible(columns[name][index]),
    );
    if (!first) return [];
    const value = columns[name][first.index];
    const others = rest.length ? `. The same goes for ${plural(rest.length, 'more element')}` : '';
    const message = `'${formatPath(first.path)}' is ${formatNumber(value, 8)}, ${cureFor(value, unit)}${others}`;
    return [{ code: 'implausible-value', message }];
  });
}

/** For a model that draws. A price of 0 ± 0 looks exact, but the paths that pay may only be rare. */
export function reviewPayoff({ value, stderr }: Estimate, paths: number): Warning[] {
  if (value !== 0 || stderr !== 0) return [];
  // The rule of three: with 95% confidence, the chance of what n trials never showed is below 3 / n.
  const message =
    `none of the ${formatCount(paths)} paths paid anything, so 0 ± 0 says only that fewer than about 1 in ` +
    `${formatCount(Math.max(1, paths / 3))} do. Check the inputs and their units (a vol of 20% is 0.2); ` +
    "for a rare payoff, use more paths or 'importance'";
  return [{ code: 'no-path-paid', message }];
}
