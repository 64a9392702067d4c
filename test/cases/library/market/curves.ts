import { assertNever } from '../errors.js';
import { interpolate, type Interpolator } from '../math/interpolation.js';
import { newtonFromEither } from '../math/numerics.js';
import { sumBy } from '../collections.js';
import { DayCount, makeSchedule, Tenor, toIso, yearFraction, type Calendar, type IsoDate } from '../time/index.js';

export abstract class YieldCurve {
  private readonly cache = new Map<IsoDate, number>();

  constructor(readonly today: Date) {}

  abstract discountAt(time: number): number;

  discount(date: Date): number {
    const key = toIso(date);
    let df = this.cache.get(key);
    if (df === undefined) {
      df = this.discountAt(yearFraction(this.today, date));
      this.cache.set(key, df);
    }
    return df;
  }

  forward(start: Date, end: Date, dayCount = DayCount.Act360): number {
    return (this.discount(start) / this.discount(end) - 1) / yearFraction(start, end, dayCount);
  }

  shifted(spread: number): YieldCurve {
    return new SpreadedCurve(this, spread);
  }
}

export class FlatCurve extends YieldCurve {
  constructor(
    today: Date,
    private readonly rate: number,
  ) {
    super(today);
  }

  discountAt(time: number): number {
    return Math.exp(-this.rate * time);
  }
}

export class InterpolatedCurve extends YieldCurve {
  private readonly table: Interpolator;

  constructor(today: Date, times: number[], discounts: number[]) {
    super(today);
    this.table = interpolate(times, discounts, 'log-linear');
  }

  discountAt(time: number): number {
    return this.table.at(time);
  }
}

class SpreadedCurve extends YieldCurve {
  constructor(
    private readonly base: YieldCurve,
    private readonly spread: number,
  ) {
    super(base.today);
  }

  discountAt(time: number): number {
    return this.base.discountAt(time) * Math.exp(-this.spread * time);
  }
}

export type Quote = { type: 'deposit'; tenor: string; rate: number } | { type: 'swap'; tenor: string; rate: number };

interface Helper {
  maturity: Date;
  error(curve: YieldCurve): number;
}

function helperFor(quote: Quote, today: Date, calendar: Calendar): Helper {
  const end = Tenor.parse(quote.tenor).addTo(today);
  const maturity = calendar.adjust(end, 'ModifiedFollowing');
  switch (quote.type) {
    case 'deposit':
      return { maturity, error: (curve) => curve.forward(today, maturity) - quote.rate };
    case 'swap': {
      const periods = makeSchedule(today, end, Tenor.parse('annual'), calendar, { dayCount: DayCount.Thirty360 });
      return {
        maturity,
        error(curve) {
          const annuity = sumBy(periods, ({ accrual, payment }) => accrual * curve.discount(payment));
          return (1 - curve.discount(maturity)) / annuity - quote.rate;
        },
      };
    }
    default:
      return assertNever(quote);
  }
}

export function bootstrap(today: Date, quotes: Quote[], calendar: Calendar): YieldCurve {
  const helpers = quotes.map((quote) => helperFor(quote, today, calendar));
  helpers.sort((a, b) => +a.maturity - +b.maturity);
  const times = [0];
  const discounts = [1];
  for (const helper of helpers) {
    const time = yearFraction(today, helper.maturity);
    const trial = (df: number) => helper.error(new InterpolatedCurve(today, [...times, time], [...discounts, df]));
    discounts.push(newtonFromEither(trial, [Math.exp(-0.03 * time), 1]));
    times.push(time);
  }
  return new InterpolatedCurve(today, times, discounts);
}

export class CreditCurve {
  private readonly pillars: { time: number; hazard: number }[];

  constructor(
    private readonly today: Date,
    spreads: Record<string, number>,
    readonly recovery: number,
  ) {
    this.pillars = Object.keys(spreads)
      .map((tenor) => ({ time: Tenor.parse(tenor).years, hazard: spreads[tenor] / (1 - recovery) }))
      .sort((a, b) => a.time - b.time);
  }

  survival(date: Date): number {
    const t = yearFraction(this.today, date);
    let integral = 0;
    let from = 0;
    for (const [i, { time, hazard }] of this.pillars.entries()) {
      const to = i === this.pillars.length - 1 ? t : Math.min(time, t);
      integral += hazard * (to - from);
      if (to >= t) break;
      from = to;
    }
    return Math.exp(-integral);
  }
}
