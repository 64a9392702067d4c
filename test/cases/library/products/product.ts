import { groupBy, sumBy } from '../collections.js';
import type { Currency, Market } from '../market/market.js';
import type { Requests, Scenario } from '../simulation/scenario.js';

export interface Cashflow {
  date: Date;
  amount: number;
  currency: Currency;
  label?: string;
}

export interface Product {
  readonly id: string;
  request(requests: Requests): void;
  cashflows(scenario: Scenario): Cashflow[];
}

export interface TradeHeader {
  id: string;
  currency: Currency;
  notional: number;
  side?: 'buy' | 'sell';
}

export abstract class Trade<Terms extends TradeHeader> implements Product {
  constructor(protected readonly terms: Readonly<Terms>) {}

  get id(): string {
    return this.terms.id;
  }

  protected get size(): number {
    return this.terms.side === 'sell' ? -this.terms.notional : this.terms.notional;
  }

  protected pay(date: Date, fraction: number, label = 'payoff'): Cashflow {
    return { date, amount: this.size * fraction, currency: this.terms.currency, label: `${this.id}: ${label}` };
  }

  abstract request(requests: Requests): void;

  abstract cashflows(scenario: Scenario): Cashflow[];
}

/** Books hold trades and other books. */
export class Book implements Product {
  private readonly children: Product[] = [];

  constructor(readonly id: string) {}

  add(...products: Product[]): this {
    this.children.push(...products);
    return this;
  }

  request(requests: Requests): void {
    for (const child of this.children) child.request(requests);
  }

  cashflows(scenario: Scenario): Cashflow[] {
    return this.children.flatMap((child) => child.cashflows(scenario));
  }
}

export function presentValue(flows: Cashflow[], market: Market, reporting: Currency): number {
  const live = flows.filter(({ date }) => date > market.today);
  let total = 0;
  for (const [currency, group] of groupBy(live, (flow) => flow.currency)) {
    const curve = market.discountCurve(currency);
    total += market.fx(currency, reporting) * sumBy(group, (flow) => flow.amount * curve.discount(flow.date));
  }
  return total;
}
