import { last, mean } from '../collections.js';
import { assert } from '../errors.js';
import type { Market } from '../market/market.js';
import { black, clamp, OptionType } from '../math/numerics.js';
import type { Requests, Scenario } from '../simulation/scenario.js';
import { parseDate, rollDates, Tenor, toIso, yearFraction, type Calendar, type IsoDate } from '../time/index.js';
import { Trade, type Cashflow, type TradeHeader } from './product.js';

interface EquityTerms extends TradeHeader {
  underlyings: string[];
  strikeDate: IsoDate;
  expiry: IsoDate;
  observe: string;
  calendar: string;
  settlementDays?: number;
}

export interface AsianTerms extends EquityTerms {
  type: 'asian';
  right: 'Call' | 'Put';
  strike: number;
  weights?: Record<string, number>;
}

export interface CliquetTerms extends EquityTerms {
  type: 'cliquet';
  bounds: [floor: number, cap: number];
}

export interface AutocallTerms extends EquityTerms {
  type: 'autocall';
  coupon: number;
  barriers: { call: number; coupon: number; protection: number };
  stepDown?: number;
  memory: boolean;
}

export interface ForwardStartTerms extends EquityTerms {
  type: 'chooser';
  strike: number;
}

abstract class EquityTrade<Terms extends EquityTerms> extends Trade<Terms> {
  protected readonly calendar: Calendar;
  protected readonly strikeDate: Date;
  protected readonly observations: Date[];

  constructor(terms: Terms, market: Market) {
    super(terms);
    assert(terms.underlyings.length > 0, `${terms.id} has no underlying`);
    assert(terms.strikeDate < terms.expiry, `${terms.id} expires before it is struck`);
    this.calendar = market.calendars.get(terms.calendar);
    const dates = rollDates(parseDate(terms.strikeDate), parseDate(terms.expiry), Tenor.parse(terms.observe));
    [this.strikeDate, ...this.observations] = dates.map((date) => this.calendar.adjust(date));
  }

  request(requests: Requests): void {
    for (const name of this.terms.underlyings) requests.equity(name, this.strikeDate, ...this.observations);
  }

  protected settlement(date: Date): Date {
    return this.calendar.advance(date, this.terms.settlementDays ?? 2);
  }

  protected performances(scenario: Scenario, date: Date): Record<string, number> {
    const levels: Record<string, number> = {};
    for (const name of this.terms.underlyings) {
      levels[name] = scenario.spot(name, date) / scenario.spot(name, this.strikeDate);
    }
    return levels;
  }
}

export class AsianBasket extends EquityTrade<AsianTerms> {
  cashflows(scenario: Scenario): Cashflow[] {
    const { underlyings, weights, right, strike } = this.terms;
    const level = (date: Date) =>
      Object.entries(this.performances(scenario, date)).reduce(
        (total, [name, performance]) => total + (weights?.[name] ?? 1 / underlyings.length) * performance,
        0,
      );
    const average = mean(this.observations.map(level));
    return [this.pay(this.settlement(last(this.observations)), Math.max(OptionType[right] * (average - strike), 0))];
  }
}

export class Cliquet extends EquityTrade<CliquetTerms> {
  cashflows(scenario: Scenario): Cashflow[] {
    const [name] = this.terms.underlyings;
    let reset = this.strikeDate;
    return this.observations.map((date) => {
      const gain = scenario.spot(name, date) / scenario.spot(name, reset) - 1;
      reset = date;
      return this.pay(this.settlement(date), clamp(gain, ...this.terms.bounds), `reset ${toIso(date)}`);
    });
  }
}

export class Autocall extends EquityTrade<AutocallTerms> {
  cashflows(scenario: Scenario): Cashflow[] {
    const { coupon, barriers, stepDown = 0, memory } = this.terms;
    const flows: Cashflow[] = [];
    let paidUpTo = this.strikeDate;
    let worst = 1;
    for (const [i, date] of this.observations.entries()) {
      worst = Math.min(...Object.values(this.performances(scenario, date)));
      if (worst >= barriers.coupon) {
        flows.push(this.pay(this.settlement(date), coupon * yearFraction(paidUpTo, date), 'coupon'));
        paidUpTo = date;
      } else if (!memory) {
        paidUpTo = date;
      }
      if (worst >= barriers.call - i * stepDown) {
        flows.push(this.pay(this.settlement(date), 1, 'called'));
        return flows;
      }
    }
    flows.push(this.pay(this.settlement(last(this.observations)), worst < barriers.protection ? worst : 1));
    return flows;
  }
}

/** At the first observation the holder takes the dearer of a call and a put, both valued in closed form. */
export class Chooser extends EquityTrade<ForwardStartTerms> {
  cashflows(scenario: Scenario): Cashflow[] {
    const { market } = scenario;
    const { underlyings, strike } = this.terms;
    const equity = market.equity(underlyings[0]);
    const [choice, expiry] = [this.observations[0], last(this.observations)];
    const level = this.performances(scenario, choice)[equity.name];
    const forward = (level * equity.forward(expiry)) / equity.forward(choice);
    const variance = (date: Date) => equity.surface.totalVariance(yearFraction(market.today, date), strike);
    const stdDev = Math.sqrt(variance(expiry) - variance(choice));
    const values = (['Call', 'Put'] as const).map((right) => black(right, forward, strike, stdDev));
    return [this.pay(this.settlement(expiry), Math.max(...values))];
  }
}
