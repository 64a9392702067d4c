import { differenceInCalendarDays, getDaysInYear } from 'date-fns';
import { daysBetween, fields, ymd } from './dates.js';

export enum DayCount {
  Act360 = 'ACT/360',
  Act365 = 'ACT/365F',
  Thirty360 = '30/360',
  ThirtyE360 = '30E/360',
  ActAct = 'ACT/ACT',
}

type Fraction = (start: Date, end: Date) => number;

const thirty360 =
  (european: boolean): Fraction =>
  (start, end) => {
    const a = fields(start);
    const b = fields(end);
    if (a.day === 31) a.day = 30;
    if (b.day === 31 && (european || a.day === 30)) b.day = 30;
    return (360 * (b.year - a.year) + 30 * (b.month - a.month) + (b.day - a.day)) / 360;
  };

function actualActual(start: Date, end: Date): number {
  if (end < start) return -actualActual(end, start);
  const year = start.getUTCFullYear();
  const yearEnd = ymd(year + 1, 1, 1);
  const basis = getDaysInYear(ymd(year, 6, 15));
  if (end <= yearEnd) return daysBetween(start, end) / basis;
  return daysBetween(start, yearEnd) / basis + actualActual(yearEnd, end);
}

const FRACTIONS: Record<DayCount, Fraction> = {
  [DayCount.Act360]: (start, end) => differenceInCalendarDays(end, start) / 360,
  [DayCount.Act365]: (start, end) => daysBetween(start, end) / 365,
  [DayCount.Thirty360]: thirty360(false),
  [DayCount.ThirtyE360]: thirty360(true),
  [DayCount.ActAct]: actualActual,
};

export function yearFraction(start: Date, end: Date, dayCount: DayCount = DayCount.Act365): number {
  return FRACTIONS[dayCount](start, end);
}
