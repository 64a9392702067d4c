import { PricingError } from '../errors.js';
import { addDays, nthWeekday, toIso, Weekday, ymd, type IsoDate } from './dates.js';

export type Convention = 'Unadjusted' | 'Following' | 'ModifiedFollowing' | 'Preceding';

const easterCache = new Map<number, Date>();

/** The anonymous Gregorian algorithm. */
function easterSunday(year: number): Date {
  const cached = easterCache.get(year);
  if (cached) return cached;
  const a = year % 19;
  const b = Math.floor(year / 100);
  const c = year % 100;
  const g = Math.floor((b - Math.floor((b + 8) / 25) + 1) / 3);
  const h = (19 * a + b - Math.floor(b / 4) - g + 15) % 30;
  const l = (32 + 2 * (b % 4) + 2 * Math.floor(c / 4) - h - (c % 4)) % 7;
  const m = Math.floor((a + 11 * h + 22 * l) / 451);
  const n = h + l - 7 * m + 114;
  const easter = ymd(year, Math.floor(n / 31), (n % 31) + 1);
  easterCache.set(year, easter);
  return easter;
}

export abstract class Calendar {
  abstract readonly name: string;

  abstract isHoliday(date: Date): boolean;

  isWeekend(date: Date): boolean {
    return [Weekday.Saturday, Weekday.Sunday].includes(date.getUTCDay());
  }

  isBusinessDay(date: Date): boolean {
    return !this.isWeekend(date) && !this.isHoliday(date);
  }

  adjust(date: Date, convention: Convention = 'Following'): Date {
    if (convention === 'Unadjusted') return date;
    const step = convention === 'Preceding' ? -1 : 1;
    const result = new Date(date);
    while (!this.isBusinessDay(result)) result.setUTCDate(result.getUTCDate() + step);
    if (convention === 'ModifiedFollowing' && result.getUTCMonth() !== date.getUTCMonth()) {
      return this.adjust(date, 'Preceding');
    }
    return result;
  }

  advance(date: Date, businessDays: number): Date {
    let result = date;
    let left = Math.abs(businessDays);
    while (left > 0) {
      result = addDays(result, Math.sign(businessDays));
      if (this.isBusinessDay(result)) left--;
    }
    return result;
  }
}

class Target extends Calendar {
  readonly name = 'TARGET';
  private static readonly FIXED = new Set(['01-01', '05-01', '12-25', '12-26']);

  isHoliday(date: Date): boolean {
    if (Target.FIXED.has(toIso(date).substring(5))) return true;
    const easter = easterSunday(date.getUTCFullYear());
    return [-2, 1].some((offset) => addDays(easter, offset).getTime() === date.getTime());
  }
}

function observed(date: Date): Date {
  const day = date.getUTCDay();
  return day === Weekday.Saturday ? addDays(date, -1) : day === Weekday.Sunday ? addDays(date, 1) : date;
}

const NEW_YORK_HOLIDAYS = new Set<IsoDate>();
for (let year = 2020; year <= 2045; year++) {
  const days = [
    observed(ymd(year, 1, 1)),
    nthWeekday(year, 1, Weekday.Monday, 3),
    nthWeekday(year, 5, Weekday.Monday, -1),
    observed(ymd(year, 7, 4)),
    nthWeekday(year, 9, Weekday.Monday, 1),
    nthWeekday(year, 11, Weekday.Thursday, 4),
    observed(ymd(year, 12, 25)),
  ];
  days.forEach((day) => NEW_YORK_HOLIDAYS.add(toIso(day)));
}

class NewYork extends Calendar {
  readonly name = 'NYC';

  isHoliday(date: Date): boolean {
    return NEW_YORK_HOLIDAYS.has(toIso(date));
  }
}

export class ListedCalendar extends Calendar {
  private readonly holidays: ReadonlySet<IsoDate>;

  constructor(
    readonly name: string,
    holidays: Iterable<IsoDate>,
  ) {
    super();
    this.holidays = new Set(holidays);
  }

  isHoliday(date: Date): boolean {
    return this.holidays.has(toIso(date));
  }
}

class JointCalendar extends Calendar {
  readonly name: string;

  constructor(private readonly members: Calendar[]) {
    super();
    this.name = members.map((c) => c.name).join('+');
  }

  isHoliday(date: Date): boolean {
    return this.members.some((c) => c.isHoliday(date));
  }
}

export class Calendars {
  private readonly byName = new Map<string, Calendar>([
    ['TARGET', new Target()],
    ['NYC', new NewYork()],
  ]);

  constructor(listed: Record<string, IsoDate[]> = {}) {
    for (const [name, holidays] of Object.entries(listed)) {
      this.byName.set(name, new ListedCalendar(name, holidays));
    }
  }

  /** "TARGET", or "TARGET+NYC" for the days that are open in both. */
  get(spec: string): Calendar {
    const members = spec.split('+').map((name) => {
      const calendar = this.byName.get(name.trim());
      if (!calendar) throw new PricingError(`unknown calendar ${name}`, 'MARKET');
      return calendar;
    });
    return members.length === 1 ? members[0] : new JointCalendar(members);
  }
}
