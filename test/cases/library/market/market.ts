import { mapValues, Registry } from '../collections.js';
import { PricingError, required } from '../errors.js';
import { Calendars, parseDate, toIso, type IsoDate } from '../time/index.js';
import { bootstrap, CreditCurve, FlatCurve, type Quote, type YieldCurve } from './curves.js';
import { GridSurface, termSurface, type SurfaceQuotes, type VolSurface } from './volatility.js';

export type Currency = 'EUR' | 'USD' | 'GBP';

export type CurveSpec =
  | { kind: 'flat'; rate: number }
  | { kind: 'quoted'; calendar: string; quotes: Quote[] }
  | { kind: 'spread'; over: string; spread: number };

export interface EquitySpec {
  currency: Currency;
  spot: number;
  dividendYield?: number;
  surface?: SurfaceQuotes;
  vol?: number | number[];
}

export interface MarketData {
  asOf: Date;
  holidays?: Record<string, IsoDate[]>;
  curves: Record<string, CurveSpec>;
  equities: Record<string, EquitySpec>;
  /** By pair, such as EURUSD. */
  fx: Record<string, number>;
  /** By names, such as "SX5E/SPX". */
  correlations: Record<string, number>;
  rateVols: Partial<Record<Currency, number>>;
  credit: Record<string, { recovery: number; spreads: Record<string, number> }>;
  fixings?: { name: string; date: IsoDate; value: number }[];
}

export interface Equity {
  name: string;
  currency: Currency;
  spot: number;
  surface: VolSurface;
  forward(date: Date): number;
}

export class Market {
  readonly today: Date;
  readonly calendars: Calendars;
  private readonly curves = new Registry<YieldCurve>('curve');
  private readonly equities: Record<string, Equity>;
  private readonly creditCurves: Record<string, CreditCurve> = {};
  private readonly history: Map<string, number>;

  constructor(private readonly data: MarketData) {
    this.today = parseDate(data.asOf);
    this.calendars = new Calendars(data.holidays);
    for (const name in data.curves) this.buildCurve(name);
    this.equities = mapValues(data.equities, (spec, name) => this.buildEquity(name, spec));
    this.history = new Map(data.fixings?.map(({ name, date, value }) => [`${name}@${date}`, value]));
  }

  /** A curve may be listed before the one that it is a spread over. */
  private buildCurve(name: string): YieldCurve {
    if (this.curves.has(name)) return this.curves.get(name);
    const spec = required(this.data.curves[name], `curve ${name}`);
    let curve: YieldCurve;
    if (spec.kind === 'flat') curve = new FlatCurve(this.today, spec.rate);
    else if (spec.kind === 'quoted') curve = bootstrap(this.today, spec.quotes, this.calendars.get(spec.calendar));
    else curve = this.buildCurve(spec.over).shifted(spec.spread);
    this.curves.register(name, curve);
    return curve;
  }

  private buildEquity(name: string, { currency, spot, dividendYield = 0, surface, vol }: EquitySpec): Equity {
    const funding = this.discountCurve(currency);
    const dividends = new FlatCurve(this.today, dividendYield);
    return {
      name,
      currency,
      spot,
      surface: surface ? new GridSurface(this.today, surface) : termSurface(required(vol, `vol of ${name}`)),
      forward: (date) => (spot * dividends.discount(date)) / funding.discount(date),
    };
  }

  discountCurve(currency: Currency): YieldCurve {
    return this.curves.get(`${currency}-OIS`);
  }

  /** An index without a curve of its own is projected on its currency's. */
  indexCurve(index: string): YieldCurve {
    const [currency] = index.split('-');
    return this.curves.has(index) ? this.curves.get(index) : this.discountCurve(currency as Currency);
  }

  equity(name: string): Equity {
    return required(this.equities[name], `equity ${name}`);
  }

  credit(name: string): CreditCurve {
    const { spreads, recovery } = required(this.data.credit[name], `credit ${name}`);
    return (this.creditCurves[name] ??= new CreditCurve(this.today, spreads, recovery));
  }

  fx(from: Currency, to: Currency): number {
    if (from === to) return 1;
    const { fx } = this.data;
    if (from + to in fx) return fx[from + to];
    if (to + from in fx) return 1 / fx[to + from];
    if (from !== 'USD' && to !== 'USD') return this.fx(from, 'USD') * this.fx('USD', to);
    throw new PricingError(`no rate for ${from}${to}`, 'MARKET');
  }

  correlation(a: string, b: string): number {
    if (a === b) return 1;
    const { correlations } = this.data;
    return correlations[`${a}/${b}`] ?? correlations[`${b}/${a}`] ?? 0;
  }

  rateVol(currency: Currency): number {
    return this.data.rateVols[currency] ?? 0;
  }

  pastFixing(name: string, date: Date): number {
    return required(this.history.get(`${name}@${toIso(date)}`), `fixing of ${name} on ${toIso(date)}`);
  }
}
