// What `@unit` means: the move that a Greek is shown for, and the values that are plausible.
import type { Name } from '../../runtime/ir/ir.js';
import type { Schema } from '../../runtime/model/model.js';
import { childrenOf } from '../../runtime/model/params.js';
import { formatNumber } from './digits.js';

export interface Unit {
  /** As the tag spells it. */
  name: string;
  kind: 'percent' | 'bp' | 'time' | 'date' | 'amount' | 'other';
  /** A Greek is shown as the change in price for this move of its input. */
  move: number;
  /** That move in words, as in "per bp". */
  per: string;
  /** A value of this size or more was most likely written in another unit. */
  implausible: number;
  /** For a time: how many make a year. */
  perYear?: number;
}

const UNITS: [RegExp, Omit<Unit, 'name'>][] = [
  [/^(%|percent|pct)$/i, { kind: 'percent', move: 0.01, per: '1%', implausible: 4 }],
  [/^bps?$/i, { kind: 'bp', move: 0.0001, per: 'bp', implausible: 1 }],
  [/^(years?|yrs?|y)$/i, { kind: 'time', move: 1, per: 'year', implausible: 101, perYear: 1 }],
  [/^months?$/i, { kind: 'time', move: 1, per: 'month', implausible: Infinity, perYear: 12 }],
  [/^days?$/i, { kind: 'time', move: 1, per: 'day', implausible: Infinity, perYear: 365 }],
  [/^dates?$/i, { kind: 'date', move: 1, per: 'day', implausible: Infinity }],
  [/^amount$/i, { kind: 'amount', move: 1, per: '', implausible: Infinity }],
];

/** Any other word is shown as it is. A currency's code is an amount. */
export function unitNamed(name: string | undefined): Unit | undefined {
  if (name === undefined) return undefined;
  const kind = /^([A-Z]{3}|\p{Sc})$/u.test(name) ? 'amount' : 'other';
  const known = UNITS.find(([pattern]) => pattern.test(name))?.[1];
  return { name, kind, move: 1, per: name, implausible: Infinity, ...known };
}

/** The unit of each column of numbers. A tag holds for all below it that has none of its own. */
export function unitsByColumn(root: Schema): Map<Name, Unit> {
  const units = new Map<Name, Unit>();
  const visit = (schema: Schema, inherited?: Unit): void => {
    const unit = unitNamed(schema.unit) ?? inherited;
    if (unit && schema.kind === 'number') units.set(schema.column, unit);
    for (const child of childrenOf(schema)) visit(child, unit);
  };
  visit(root);
  return units;
}

/** `3M`, `2Y`, `10Y6M` or `1W`; a time that is none of these is given in years. */
export function formatTenor(years: number): string {
  const whole = (count: number): number | undefined =>
    Math.abs(count - Math.round(count)) < 1e-3 && count > 0.5 ? Math.round(count) : undefined;
  const [months, days] = [whole(12 * years), whole(365 * years)];
  if (months && months % 12 === 0) return `${months / 12}Y`;
  if (months) return months < 24 ? `${months}M` : `${Math.floor(months / 12)}Y${months % 12}M`;
  if (days && days < 100) return days % 7 ? `${days}D` : `${days / 7}W`;
  return years === 0 ? '0' : days ? `${days}D` : `${formatNumber(years, 4)}Y`;
}

/** A date is a count of days, as in Excel and QuantLib. */
const [DAY_ZERO, DAY_MS] = [Date.UTC(1899, 11, 30), 86_400_000];
const formatDate = (days: number): string | undefined => new Date(DAY_ZERO + days * DAY_MS).toJSON()?.slice(0, 10);

/** Only `2025-01-15`: other orders of day and month differ by country. */
export function readDate(text: string): number | undefined {
  const days = (Date.parse(`${text}T00:00Z`) - DAY_ZERO) / DAY_MS;
  return formatDate(days) === text ? days : undefined;
}

/** A value as a trader writes it: `20%`, `3M`. */
export function formatInUnit(value: number, unit: Unit | undefined): string {
  if (unit?.perYear) return formatTenor(value / unit.perYear);
  if (unit?.kind === 'date' && Number.isInteger(value)) return formatDate(value) ?? String(value);
  const isRate = unit?.kind === 'percent' || unit?.kind === 'bp';
  return isRate ? `${formatNumber(100 * value, 6)}%` : formatNumber(value, 8);
}
