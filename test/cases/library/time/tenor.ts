import { PricingError } from '../errors.js';
import { addDays, addMonths } from './dates.js';

export type TenorUnit = 'D' | 'W' | 'M' | 'Y';

const ALIASES: Record<string, string> = {
  ON: '1D',
  WEEKLY: '1W',
  MONTHLY: '1M',
  QUARTERLY: '3M',
  SEMIANNUAL: '6M',
  ANNUAL: '1Y',
};

export class Tenor {
  private constructor(
    readonly count: number,
    readonly unit: TenorUnit,
  ) {}

  static parse(text: string): Tenor {
    const cleaned = text.replace(/[\s_-]/g, '').toUpperCase();
    const match = (ALIASES[cleaned] ?? cleaned).match(/^(?<count>\d+)(?<unit>[DWMY])$/);
    if (!match?.groups) throw new PricingError(`bad tenor '${text}'`);
    return new Tenor(parseInt(match.groups.count, 10), match.groups.unit as TenorUnit);
  }

  static tryParse(text: string): Tenor | undefined {
    return isTenor(text) ? Tenor.parse(text) : undefined;
  }

  times(n: number): Tenor {
    return new Tenor(this.count * n, this.unit);
  }

  addTo(date: Date, endOfMonth = false): Date {
    switch (this.unit) {
      case 'D':
        return addDays(date, this.count);
      case 'W':
        return addDays(date, 7 * this.count);
      case 'M':
        return addMonths(date, this.count, endOfMonth);
      case 'Y':
        return addMonths(date, 12 * this.count, endOfMonth);
    }
  }

  get years(): number {
    return this.count / { D: 365, W: 52, M: 12, Y: 1 }[this.unit];
  }

  toString(): string {
    return `${this.count}${this.unit}`;
  }
}

export function isTenor(text: string): boolean {
  try {
    Tenor.parse(text);
    return true;
  } catch {
    return false;
  }
}
