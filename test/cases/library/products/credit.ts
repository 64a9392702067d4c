import { pairwise } from '../collections.js';
import type { Market } from '../market/market.js';
import type { Requests, Scenario } from '../simulation/scenario.js';
import { addDays, DayCount, daysBetween, nextImmDates, yearFraction } from '../time/index.js';
import { Trade, type Cashflow, type TradeHeader } from './product.js';

export interface FirstToDefaultTerms extends TradeHeader {
  type: 'ftd';
  issuers: string[];
  quarters: number;
  premium: number;
}

export class FirstToDefault extends Trade<FirstToDefaultTerms> {
  private readonly periods: [Date, Date][];

  constructor(terms: FirstToDefaultTerms, market: Market) {
    super(terms);
    this.periods = pairwise([market.today, ...nextImmDates(market.today, terms.quarters)]);
  }

  request(requests: Requests): void {
    this.terms.issuers.forEach((issuer) => requests.issuers.add(issuer));
  }

  cashflows(scenario: Scenario): Cashflow[] {
    const { issuers, premium } = this.terms;
    const flows: Cashflow[] = [];
    for (const [start, end] of this.periods) {
      const defaulter = issuers.find((issuer) => scenario.hasDefaulted(issuer, end));
      if (defaulter === undefined) {
        flows.push(this.pay(end, -premium * yearFraction(start, end, DayCount.Act360), 'premium'));
        continue;
      }
      const middle = addDays(start, Math.ceil(daysBetween(start, end) / 2));
      const loss = 1 - scenario.market.credit(defaulter).recovery;
      flows.push(this.pay(middle, loss - premium * yearFraction(start, middle, DayCount.Act360), defaulter));
      break;
    }
    return flows;
  }
}
