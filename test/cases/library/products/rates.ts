import type { Market } from '../market/market.js';
import { clamp } from '../math/numerics.js';
import type { Requests, Scenario } from '../simulation/scenario.js';
import { DayCount, makeSchedule, parseDate, Tenor, type IsoDate, type Period } from '../time/index.js';
import { Trade, type Cashflow, type TradeHeader } from './product.js';

interface RateTerms extends TradeHeader {
  /** Such as EUR-EURIBOR-6M. */
  index: string;
  start: IsoDate;
  tenor: string;
  calendar: string;
}

export interface SwapTerms extends RateTerms {
  type: 'swap';
  fixedRate: number;
  fixedPerYear: number;
  fixedDayCount: DayCount;
  spreadBp?: number;
}

export interface CollarTerms extends RateTerms {
  type: 'collar';
  cap?: number;
  floor?: number;
}

export interface TarnTerms extends RateTerms {
  type: 'tarn';
  strike: number;
  gearing: number;
  target: number;
}

abstract class RateTrade<Terms extends RateTerms> extends Trade<Terms> {
  protected readonly floating: Period[];
  protected readonly start: Date;
  protected readonly end: Date;

  constructor(terms: Terms, market: Market) {
    super(terms);
    this.start = parseDate(terms.start);
    this.end = Tenor.parse(terms.tenor).addTo(this.start);
    const frequency = Tenor.tryParse(terms.index.split('-').pop()!) ?? Tenor.parse('1Y');
    this.floating = makeSchedule(this.start, this.end, frequency, market.calendars.get(terms.calendar), {
      fixingLag: terms.index.includes('IBOR') ? 2 : 0,
    }).filter((period) => period.payment > market.today);
  }

  request(requests: Requests): void {
    requests.rates(
      this.terms.currency,
      this.floating.map(({ fixing }) => fixing),
    );
  }

  protected fixing(scenario: Scenario, { fixing, start, end }: Period): number {
    return scenario.rate(this.terms.index, fixing, start, end);
  }
}

export class Swap extends RateTrade<SwapTerms> {
  private readonly fixed: Period[];

  constructor(terms: SwapTerms, market: Market) {
    super(terms, market);
    const step = Tenor.parse(`${12 / terms.fixedPerYear}M`);
    this.fixed = makeSchedule(this.start, this.end, step, market.calendars.get(terms.calendar), {
      dayCount: terms.fixedDayCount,
    });
  }

  cashflows(scenario: Scenario): Cashflow[] {
    const { fixedRate, spreadBp = 0 } = this.terms;
    const paid = this.fixed.map((period) => this.pay(period.payment, -fixedRate * period.accrual, 'fixed'));
    const received = this.floating.map((period) =>
      this.pay(period.payment, (this.fixing(scenario, period) + spreadBp / 1e4) * period.accrual, 'floating'),
    );
    return paid.concat(received);
  }
}

export class Collar extends RateTrade<CollarTerms> {
  cashflows(scenario: Scenario): Cashflow[] {
    const flows: Cashflow[] = [];
    for (const period of this.floating) {
      const rate = this.fixing(scenario, period);
      const excess = rate - clamp(rate, this.terms.floor, this.terms.cap);
      if (excess !== 0) flows.push(this.pay(period.payment, excess * period.accrual));
    }
    return flows;
  }
}

/** An inverse floater that is repaid once its coupons add up to the target. */
export class Tarn extends RateTrade<TarnTerms> {
  cashflows(scenario: Scenario): Cashflow[] {
    const { strike, gearing, target } = this.terms;
    const flows: Cashflow[] = [];
    let paid = 0;
    let redemption = this.floating[this.floating.length - 1].payment;
    for (const period of this.floating) {
      const coupon = Math.max(strike - gearing * this.fixing(scenario, period), 0) * period.accrual;
      flows.push(this.pay(period.payment, Math.min(coupon, target - paid), 'coupon'));
      paid += coupon;
      if (paid >= target) {
        redemption = period.payment;
        break;
      }
    }
    return [...flows, this.pay(redemption, 1, 'redemption')];
  }
}
