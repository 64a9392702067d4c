import { PricingError } from '../errors.js';

export type IsoDate = string;

export const MS_PER_DAY = 24 * 60 * 60 * 1000;

const ISO_PATTERN = /^(\d{4})-(\d{2})-(\d{2})$/;

export enum Weekday {
  Sunday,
  Monday,
  Tuesday,
  Wednesday,
  Thursday,
  Friday,
  Saturday,
}

export function ymd(year: number, month: number, day: number): Date {
  return new Date(Date.UTC(year, month - 1, day));
}

export function parseDate(value: IsoDate | Date): Date {
  if (value instanceof Date) return new Date(value);
  const match = ISO_PATTERN.exec(value);
  if (!match) throw new PricingError(`not an ISO date: "${value}"`);
  const [, year, month, day] = match.map(Number);
  const date = ymd(year, month, day);
  if (Number.isNaN(date.getTime())) throw new PricingError(`no such date: ${value}`);
  return date;
}

export const toIso = (date: Date): IsoDate => date.toISOString().slice(0, 10);

export function addDays(date: Date, days: number): Date {
  const result = new Date(date.getTime());
  result.setUTCDate(result.getUTCDate() + days);
  return result;
}

export const isLeapYear = (year: number): boolean => (year % 4 === 0 && year % 100 !== 0) || year % 400 === 0;

const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31] as const;

export function daysInMonth(year: number, month: number): number {
  return month === 2 && isLeapYear(year) ? 29 : MONTH_LENGTHS[month - 1];
}

export function fields(date: Date) {
  return { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
}

export function isEndOfMonth(date: Date): boolean {
  const { year, month, day } = fields(date);
  return day === daysInMonth(year, month);
}

export function addMonths(date: Date, months: number, endOfMonth = false): Date {
  const { year, month, day } = fields(date);
  const total = year * 12 + (month - 1) + months;
  const y = Math.floor(total / 12);
  const m = (total % 12) + 1;
  const length = daysInMonth(y, m);
  return ymd(y, m, endOfMonth && isEndOfMonth(date) ? length : Math.min(day, length));
}

export const daysBetween = (from: Date, to: Date): number => Math.round((+to - +from) / MS_PER_DAY);

export const compareDates = (a: Date, b: Date): number => a.getTime() - b.getTime();

export const minDate = (a: Date, b: Date): Date => (a <= b ? a : b);

export const maxDate = (a: Date, b: Date): Date => (a >= b ? a : b);

/** The nth given weekday of a month; n = -1 is the last. */
export function nthWeekday(year: number, month: number, weekday: Weekday, n: number): Date {
  if (n < 0) {
    const end = ymd(year, month, daysInMonth(year, month));
    return addDays(end, -((end.getUTCDay() - weekday + 7) % 7));
  }
  const first = ymd(year, month, 1);
  return addDays(first, ((weekday - first.getUTCDay() + 7) % 7) + 7 * (n - 1));
}

/** The third Wednesdays of March, June, September and December, for ever. */
function* immDatesAfter(date: Date): Generator<Date> {
  for (let year = date.getUTCFullYear(); ; year++) {
    for (const month of [3, 6, 9, 12]) {
      const imm = nthWeekday(year, month, Weekday.Wednesday, 3);
      if (imm > date) yield imm;
    }
  }
}

export function nextImmDates(after: Date, count: number): Date[] {
  const dates: Date[] = [];
  for (const date of immDatesAfter(after)) {
    if (dates.length === count) break;
    dates.push(date);
  }
  return dates;
}

export function uniqueSortedDates(dates: Date[]): Date[] {
  const times = new Set(dates.map((d) => d.getTime()));
  return [...times].sort((a, b) => a - b).map((t) => new Date(t));
}
