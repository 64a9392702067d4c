import { isAfter } from 'date-fns';
import { pairwise } from '../collections.js';
import { assert } from '../errors.js';
import type { Calendar, Convention } from './calendars.js';
import { toIso } from './dates.js';
import { DayCount, yearFraction } from './day-counts.js';
import type { Tenor } from './tenor.js';

export interface Period {
  start: Date;
  end: Date;
  fixing: Date;
  payment: Date;
  accrual: number;
}

export interface ScheduleOptions {
  convention?: Convention;
  dayCount?: DayCount;
  fixingLag?: number;
  paymentLag?: number;
  endOfMonth?: boolean;
}

const DEFAULTS: Required<ScheduleOptions> = {
  convention: 'ModifiedFollowing',
  dayCount: DayCount.Act360,
  fixingLag: 0,
  paymentLag: 0,
  endOfMonth: false,
};

/** Rolls back from the end, so any stub comes first. */
export function rollDates(start: Date, end: Date, step: Tenor, endOfMonth = false): Date[] {
  assert(isAfter(end, start), `schedule ends on ${toIso(end)}, before its start ${toIso(start)}`);
  const dates = [end];
  for (let i = 1; ; i++) {
    const date = step.times(-i).addTo(end, endOfMonth);
    if (date <= start) break;
    dates.unshift(date);
  }
  return [start, ...dates];
}

export function makeSchedule(
  start: Date,
  end: Date,
  step: Tenor,
  calendar: Calendar,
  options: ScheduleOptions = {},
): Period[] {
  const { convention, dayCount, fixingLag, paymentLag, endOfMonth } = { ...DEFAULTS, ...options };
  const dates = rollDates(start, end, step, endOfMonth).map((date) => calendar.adjust(date, convention));
  return pairwise(dates)
    .filter(([from, to]) => to > from)
    .map(([from, to]) => ({
      start: from,
      end: to,
      fixing: calendar.advance(from, -fixingLag),
      payment: calendar.advance(to, paymentLag),
      accrual: yearFraction(from, to, dayCount),
    }));
}
