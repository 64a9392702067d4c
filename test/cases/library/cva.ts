// The credit valuation adjustment of collateralised equity forwards, on the library's market and scenarios.
import type { Random } from 'pathwise';
import { sumBy } from './collections.js';
import { required } from './errors.js';
import { Market, type Currency, type MarketData } from './market/market.js';
import { params as book } from './portfolio.js';
import { Agreement, type AgreementTerms } from './risk/agreements.js';
import { nettingSets } from './risk/exposure.js';
import { parseProxies, severity } from './risk/feed.js';
import { equityForward, type ForwardTerms } from './risk/forwards.js';
import { Requests, Scenario } from './simulation/scenario.js';

export interface CvaParams {
  market: MarketData;
  forwards: ForwardTerms[];
  agreements: AgreementTerms[];
  proxies: string;
  perNotch: number;
  grid: { step: string; horizon: number };
  reporting: Currency;
}

/** @differentiable */
export function cva(p: CvaParams, rng: Random): number {
  const market = new Market(p.market);
  const proxies = new Map(parseProxies(p.proxies).map((row) => [row.name, row] as const));
  const rowOf = (name: string) => required(proxies.get(name), `proxy for ${name}`);
  const agreements = p.agreements.map(
    (terms) => new Agreement({ ...terms, counterparty: rowOf(terms.counterparty).proxy }),
  );
  const sets = nettingSets(p.forwards.map(equityForward), agreements, market);

  const requests = new Requests();
  for (const set of sets) set.request(requests, p.grid.step, p.grid.horizon);
  const scenario = new Scenario(market, requests, rng);
  return sumBy(sets, (set) => {
    const { counterparty } = p.agreements[agreements.indexOf(set.agreement)];
    return severity(rowOf(counterparty), p.perNotch) * set.expectedLoss(scenario, p.reporting);
  });
}

export const params: CvaParams = {
  market: book.market,
  forwards: [
    { id: 'acme-1', underlying: 'SX5E', delivery: '2027-09-17', shares: 1, price: 5300 },
    { id: 'acme-2', underlying: 'SPX', delivery: new Date('2027-03-19'), shares: -0.5, price: 6350 },
    { id: 'ini-1', underlying: 'UKX', delivery: '2028-06-16', shares: 0.4, price: 9400 },
  ],
  agreements: [
    { counterparty: 'ACME', covers: ['ACME-*'], clauses: 'margin = 2W; rounding=none; two-way', threshold: 250 },
    { counterparty: 'Initech', covers: ['INI-*', 'INITECH.*'], clauses: 'governing-law=English' },
  ],
  proxies: `
    # Counterparties without a curve of their own borrow one.
    Name, Rating, Proxy
    ACME, BBB+,
    Initech, BB-, GLOBEX
  `,
  perNotch: 0.08,
  grid: { step: 'quarterly', horizon: 1.9 },
  reporting: 'EUR',
};
