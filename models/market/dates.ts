// Dates, business days, day counts and schedules. A date is a whole number, so it gets no Greek.
// This folder turns a market's quotes into curves, surfaces and calibrated models. It has no payoff.
import type { Int } from 'pathwise';

/** Days since 30 December 1899, as Excel and QuantLib count them. */
export type Day = Int;
export type DayCount = 'ACT/360' | 'ACT/365F' | 'ACT/ACT' | '30/360' | '30E/360';
export type Roll = 'following' | 'modifiedFollowing' | 'preceding' | 'unadjusted';

export interface Calendar {
  /** @unit date */
  today: Day;
  /** Days without business, besides weekends. @unit date */
  holidays: Day[];
}

/** A date written as 20250115 would otherwise pass for one in the far future. */
export function checkCalendar({ today, holidays }: Calendar): void {
  const isSerial = (date: Day): boolean => date >= 1 && date < firstOfMonth(2200, 1);
  if (!isSerial(today)) throw new Error(`today must be a serial date, such as 45672 for 15 January 2025, not ${today}`);
  holidays.forEach((date, i) => {
    if (!isSerial(date)) throw new Error(`holidays[${i}] must be a serial date, as today is, not ${date}`);
  });
}

/** Months past December run on into later years. Counting from March puts the leap day last. */
function firstOfMonth(year: Int, month: Int): Day {
  const years = year + Math.floor((month - 3) / 12);
  const sinceMarch = month - 3 - 12 * (years - year);
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return 365 * years + leapDays + Math.floor((153 * sinceMarch + 2) / 5) - 693_899;
}

/** `month` is 1 for January. */
export function serialDate(year: Int, month: Int, day: Int): Day {
  const date = firstOfMonth(year, month) + day - 1;
  const isWhole = Number.isInteger(year) && Number.isInteger(month) && Number.isInteger(day);
  if (!(isWhole && month >= 1 && month <= 12 && day >= 1 && date < firstOfMonth(year, month + 1)))
    throw new Error(`there is no day ${day} in month ${month} of ${year}`);
  return date;
}

export function calendarDate(date: Day): { year: Int; month: Int; day: Int } {
  // Whole centuries since March of the year 0, then years, then months: each has a mean length that rounds right.
  const centuries = Math.floor((4 * (date + 693_899) + 3) / 146_097);
  const inCentury = date + 693_899 - Math.floor((146_097 * centuries) / 4);
  const years = Math.floor((4 * inCentury + 3) / 1461);
  const inYear = inCentury - Math.floor((1461 * years) / 4);
  const sinceMarch = Math.floor((5 * inYear + 2) / 153);
  const carry = sinceMarch >= 10 ? 1 : 0;
  return {
    year: 100 * centuries + years + carry,
    month: sinceMarch + 3 - 12 * carry,
    day: inYear - Math.floor((153 * sinceMarch + 2) / 5) + 1,
  };
}

/** The same day of another month, or that month's last. */
export function addMonths(date: Day, months: Int): Day {
  const { year, month, day } = calendarDate(date);
  return Math.min(firstOfMonth(year, month + months) + day, firstOfMonth(year, month + months + 1)) - 1;
}

/** The date itself if it is a weekday and no holiday; otherwise the first such day after it (1) or before it (-1). */
function businessDayFrom(date: Day, direction: Int, holidays: readonly Day[]): Day {
  let day = date;
  while (day - 7 * Math.floor(day / 7) < 2 || holidays.includes(day)) day += direction;
  return day;
}

export function adjustDate(date: Day, roll: Roll, holidays: readonly Day[]): Day {
  if (roll === 'unadjusted') return date;
  const later = businessDayFrom(date, 1, holidays);
  const leavesMonth = later - date >= calendarDate(later).day;
  return roll === 'preceding' || (roll === 'modifiedFollowing' && leavesMonth)
    ? businessDayFrom(date, -1, holidays)
    : later;
}

/** `days` may be negative. With 0 it gives the following business day. */
export function addBusinessDays(date: Day, days: Int, holidays: readonly Day[]): Day {
  const direction = days < 0 ? -1 : 1;
  let day = date;
  for (let i = 0; i < Math.max(Math.abs(days), 1); i++)
    day = businessDayFrom(day + Math.sign(days), direction, holidays);
  return day;
}

/** 'ACT/ACT' is ISDA's, and '30/360' the bond basis. */
export function yearFraction(dayCount: DayCount, from: Day, to: Day): number {
  if (dayCount === 'ACT/360') return (to - from) / 360;
  if (dayCount === 'ACT/365F') return (to - from) / 365;
  const [first, last] = [calendarDate(from), calendarDate(to)];
  if (dayCount === 'ACT/ACT') {
    const elapsed = (date: Day, year: Int): number => {
      const start = firstOfMonth(year, 1);
      return (date - start) / (firstOfMonth(year + 1, 1) - start);
    };
    return last.year - first.year + elapsed(to, last.year) - elapsed(from, first.year);
  }
  const lastDay = dayCount === '30E/360' || first.day >= 30 ? Math.min(last.day, 30) : last.day;
  return (360 * (last.year - first.year) + 30 * (last.month - first.month) + lastDay - Math.min(first.day, 30)) / 360;
}

/** The start and the end of each period, rolled. They count back from `end`, so a short period comes first. */
export function schedule(start: Day, end: Day, months: Int, roll: Roll, holidays: readonly Day[]): Day[] {
  if (!(months >= 1)) throw new Error(`a schedule's periods must be 1 month or more, not ${months}`);
  if (!(end > start)) throw new Error(`a schedule must end after it starts, but runs from ${start} to ${end}`);
  const dates: Day[] = [];
  for (let back = 0, date = Infinity; date > start; back += months) {
    date = Math.max(addMonths(end, -back), start);
    const rolled = adjustDate(date, roll, holidays);
    if (rolled !== dates.at(-1)) dates.push(rolled);
  }
  return dates.reverse();
}
