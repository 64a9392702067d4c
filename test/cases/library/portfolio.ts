// A multi-asset desk library: calendars, schedules, bootstrapped curves, surfaces, and eight products in nested books.
import type { Random } from 'pathwise';
import { Market, type Currency, type MarketData } from './market/market.js';
import { buildPortfolio, type TradeTerms } from './products/factory.js';
import { presentValue } from './products/product.js';
import { Requests, Scenario } from './simulation/scenario.js';
import { DayCount } from './time/index.js';

export interface Params {
  market: MarketData;
  trades: TradeTerms[];
  reporting: Currency;
}

/** @differentiable */
export function portfolio({ market: data, trades, reporting }: Params, rng: Random): number {
  const market = new Market(data);
  const book = buildPortfolio(trades, market);
  const requests = new Requests();
  book.request(requests);
  return presentValue(book.cashflows(new Scenario(market, requests, rng)), market, reporting);
}

const market: MarketData = {
  asOf: new Date('2026-03-16'),
  holidays: {
    LON: ['2026-05-04', '2026-05-25', '2026-08-31', '2026-12-25', '2026-12-28', '2027-01-01', '2027-03-26'],
  },
  curves: {
    'EUR-EURIBOR-6M': { kind: 'spread', over: 'EUR-OIS', spread: 0.0018 },
    'EUR-OIS': {
      kind: 'quoted',
      calendar: 'TARGET',
      quotes: [
        { type: 'swap', tenor: '2Y', rate: 0.0231 },
        { type: 'deposit', tenor: '3M', rate: 0.0204 },
        { type: 'deposit', tenor: '9M', rate: 0.0212 },
        { type: 'swap', tenor: '5Y', rate: 0.0258 },
      ],
    },
    'USD-OIS': {
      kind: 'quoted',
      calendar: 'NYC',
      quotes: [
        { type: 'deposit', tenor: '6M', rate: 0.0391 },
        { type: 'swap', tenor: '4Y', rate: 0.0362 },
      ],
    },
    'GBP-OIS': { kind: 'flat', rate: 0.0402 },
  },
  equities: {
    SX5E: {
      currency: 'EUR',
      spot: 5410,
      dividendYield: 0.029,
      surface: {
        expiries: ['6M', '2027-06-18', '3Y'],
        moneyness: [0.7, 0.9, 1.05, 1.3],
        vols: [
          [0.285, 0.212, 0.168, 0.151],
          [0.262, 0.209, 0.177, 0.159],
          [0.241, 0.207, 0.186, 0.171],
        ],
      },
    },
    SPX: { currency: 'USD', spot: 6120, dividendYield: 0.013, vol: [0.178, 0.186, 0.191] },
    UKX: { currency: 'GBP', spot: 8890, vol: 0.155 },
  },
  fx: { EURUSD: 1.12, GBPUSD: 1.31 },
  correlations: { 'SX5E/SPX': 0.64, 'UKX/SX5E': 0.72, 'SPX/UKX': 0.55, 'EUR/USD': 0.4 },
  rateVols: { EUR: 0.0072, USD: 0.0094 },
  credit: {
    ACME: { recovery: 0.4, spreads: { '3Y': 0.092, '1Y': 0.071 } },
    GLOBEX: { recovery: 0.25, spreads: { '5Y': 0.124 } },
  },
  fixings: [
    { name: 'SX5E', date: '2025-12-19', value: 5290 },
    { name: 'SPX', date: '2025-12-19', value: 6205 },
    { name: 'EUR-EURIBOR-6M', date: '2026-01-13', value: 0.0224 },
  ],
};

const trades: TradeTerms[] = [
  {
    type: 'swap',
    id: 'IR-1',
    currency: 'EUR',
    notional: 1000,
    index: 'EUR-EURIBOR-6M',
    start: '2026-01-15',
    tenor: '3Y',
    calendar: 'TARGET',
    fixedRate: 0.0245,
    fixedPerYear: 1,
    fixedDayCount: DayCount.ActAct,
    spreadBp: 5,
  },
  {
    type: 'autocall',
    id: 'EQ-1',
    currency: 'EUR',
    notional: 100,
    underlyings: ['SX5E', 'SPX'],
    strikeDate: '2025-12-19',
    expiry: '2027-12-19',
    observe: 'semi-annual',
    calendar: 'TARGET + NYC',
    coupon: 0.075,
    barriers: { call: 1.03, coupon: 0.9, protection: 0.75 },
    stepDown: 0.02,
    memory: true,
  },
  {
    type: 'collar',
    id: 'IR-2',
    currency: 'USD',
    notional: 2000,
    side: 'sell',
    index: 'USD-SOFR-6M',
    start: '2026-07-04',
    tenor: '2Y',
    calendar: 'NYC',
    cap: 0.039,
    floor: 0.031,
  },
  {
    type: 'tarn',
    id: 'IR-3',
    currency: 'EUR',
    notional: 100,
    index: 'EUR-EURIBOR-6M',
    start: '2026-07-15',
    tenor: '30M',
    calendar: 'TARGET+LON',
    strike: 0.09,
    gearing: 2,
    target: 0.07,
  },
  {
    type: 'asian',
    id: 'EQ-2',
    currency: 'GBP',
    notional: 200,
    underlyings: ['UKX', 'SPX'],
    weights: { UKX: 0.6, SPX: 0.4 },
    strikeDate: '2026-03-16',
    expiry: '2026-12-25',
    observe: '3M',
    calendar: 'LON',
    right: 'Call',
    strike: 0.97,
  },
  {
    type: 'cliquet',
    id: 'EQ-3',
    currency: 'USD',
    notional: 150,
    underlyings: ['SPX'],
    strikeDate: '2026-06-19',
    expiry: '2027-06-19',
    observe: '6m',
    calendar: 'NYC',
    settlementDays: 3,
    bounds: [-0.03, 0.08],
  },
  {
    type: 'chooser',
    id: 'EQ-4',
    currency: 'EUR',
    notional: 80,
    underlyings: ['SX5E'],
    strikeDate: '2026-03-16',
    expiry: '2027-03-26',
    observe: '9M',
    calendar: 'TARGET',
    strike: 1.02,
  },
  {
    type: 'ftd',
    id: 'CR-1',
    currency: 'USD',
    notional: 60,
    issuers: ['ACME', 'GLOBEX'],
    quarters: 6,
    premium: 0.18,
  },
];

export const params: Params = { market, trades, reporting: 'EUR' };
