import type { Currency } from '../market/market.js';
import type { Requests, Scenario } from '../simulation/scenario.js';
import { parseDate, type IsoDate } from '../time/index.js';

export interface ForwardTerms {
  id: string;
  underlying: string;
  delivery: IsoDate | Date;
  shares: number;
  price: number;
}

export interface Position {
  readonly id: string;
  readonly maturity: Date;
  request(requests: Requests, dates: Date[]): void;
  valueAt(scenario: Scenario, date: Date, reporting: Currency): number;
}

export function equityForward({ id, underlying, delivery, shares, price }: ForwardTerms): Position {
  const maturity = parseDate(delivery);
  return {
    get id() {
      return id.toUpperCase();
    },
    maturity,
    request: (requests, dates) => requests.equity(underlying, ...dates),
    valueAt(scenario, date, reporting) {
      if (date >= maturity) return 0;
      const { market } = scenario;
      const { currency, forward } = market.equity(underlying);
      const curve = market.discountCurve(currency);
      const expected = (scenario.spot(underlying, date) * forward(maturity)) / forward(date);
      const discount = curve.discount(maturity) / curve.discount(date);
      return shares * (expected - price) * discount * market.fx(currency, reporting);
    },
  };
}
