import type { Random } from 'pathwise';
import { unique } from '../collections.js';
import { required } from '../errors.js';
import type { Currency, Market } from '../market/market.js';
import { cholesky, multiply } from '../math/numerics.js';
import { toIso, uniqueSortedDates, yearFraction, type DayCount } from '../time/index.js';

/** What the trades need to have simulated. */
export class Requests {
  readonly dates: Date[] = [];
  readonly equities = new Set<string>();
  readonly currencies = new Set<Currency>();
  readonly issuers = new Set<string>();

  equity(name: string, ...dates: Date[]): void {
    this.equities.add(name);
    this.dates.push(...dates);
  }

  rates(currency: Currency, dates: Date[]): void {
    this.currencies.add(currency);
    this.dates.push(...dates);
  }
}

interface Factor {
  readonly name: string;
  state: number;
  evolve(from: number, to: number, shock: number): void;
}

function equityFactor(market: Market, name: string): Factor {
  const { surface } = market.equity(name);
  return {
    name,
    state: 1,
    evolve(from, to, shock) {
      const variance = Math.max(surface.totalVariance(to, 0.97) - surface.totalVariance(from, 0.97), 1e-12);
      this.state *= Math.exp(Math.sqrt(variance) * shock - variance / 2);
    },
  };
}

class RateFactor implements Factor {
  static readonly MEAN_REVERSION = 0.05;
  state = 0;

  constructor(
    readonly name: Currency,
    private readonly vol: number,
  ) {}

  evolve(from: number, to: number, shock: number): void {
    const a = RateFactor.MEAN_REVERSION;
    const decay = Math.exp(-a * (to - from));
    this.state = this.state * decay + this.vol * Math.sqrt((1 - decay * decay) / (2 * a)) * shock;
  }
}

export class Scenario {
  private readonly steps = new Map<number, number>();
  private readonly paths = new Map<string, number[]>();
  private readonly triggers: Record<string, number> = {};

  constructor(
    readonly market: Market,
    requests: Requests,
    rng: Random,
  ) {
    const { today } = market;
    const timeline = uniqueSortedDates(requests.dates).filter((date) => date > today);
    const factors: Factor[] = [
      ...[...requests.equities].map((name) => equityFactor(market, name)),
      ...Array.from(requests.currencies, (currency) => new RateFactor(currency, market.rateVol(currency))),
    ];
    const names = unique(factors.map((factor) => factor.name));
    const root = cholesky(names.map((a) => names.map((b) => market.correlation(a, b))));
    for (const name of names) this.paths.set(name, []);

    let previous = today;
    timeline.forEach((date, step) => {
      const shocks = multiply(
        root,
        factors.map(() => rng.normal()),
      );
      const [from, to] = [previous, date].map((d) => yearFraction(today, d));
      factors.forEach((factor, i) => {
        factor.evolve(from, to, shocks[i]);
        this.paths.get(factor.name)!.push(factor.state);
      });
      this.steps.set(date.getTime(), step);
      previous = date;
    });
    requests.issuers.forEach((issuer) => {
      this.triggers[issuer] = rng.uniform();
    });
  }

  private stateOf(name: string, date: Date): number {
    const step = required(this.steps.get(date.getTime()), `simulation date ${toIso(date)}`);
    return required(this.paths.get(name), `factor ${name}`)[step];
  }

  spot(name: string, date: Date): number {
    const { market } = this;
    if (date < market.today) return market.pastFixing(name, date);
    const equity = market.equity(name);
    return +date === +market.today ? equity.spot : equity.forward(date) * this.stateOf(name, date);
  }

  rate(index: string, fixing: Date, start: Date, end: Date, dayCount?: DayCount): number {
    if (fixing <= this.market.today) return this.market.pastFixing(index, fixing);
    return this.market.indexCurve(index).forward(start, end, dayCount) + this.stateOf(index.slice(0, 3), fixing);
  }

  hasDefaulted(issuer: string, date: Date): boolean {
    return this.market.credit(issuer).survival(date) < this.triggers[issuer];
  }
}
