import { sumBy } from '../collections.js';
import type { Currency, Market } from '../market/market.js';
import type { Requests, Scenario } from '../simulation/scenario.js';
import { maxDate, Tenor, toIso, yearFraction, type IsoDate } from '../time/index.js';
import type { Agreement } from './agreements.js';
import type { Position } from './forwards.js';

export class NettingSet {
  readonly positions: Position[] = [];
  private grid: Date[] = [];

  constructor(
    readonly agreement: Agreement,
    private readonly market: Market,
  ) {}

  private marginDate(date: Date): Date {
    const period = this.agreement.marginPeriod;
    return period ? maxDate(period.times(-1).addTo(date), this.market.today) : date;
  }

  /** Steps on until the last maturity or the horizon, in years, whichever comes first. */
  request(requests: Requests, step: string, horizon: number): void {
    const { today } = this.market;
    const end = this.positions.map(({ maturity }) => maturity).reduce(maxDate, today);
    const tenor = Tenor.parse(step);
    this.grid = [];
    let date = tenor.addTo(today);
    while (date < end && yearFraction(today, date) <= horizon) {
      this.grid.push(date);
      date = tenor.addTo(date);
    }
    const dates = this.grid.flatMap((each) => [this.marginDate(each), each]);
    for (const position of this.positions) position.request(requests, dates);
  }

  profile(scenario: Scenario, reporting: Currency): Record<IsoDate, number> {
    const value = (date: Date) => sumBy(this.positions, (position) => position.valueAt(scenario, date, reporting));
    return this.grid.reduce(
      (profile, date) => ({
        ...profile,
        [toIso(date)]: Math.max(value(date) - this.agreement.collateral(value(this.marginDate(date))), 0),
      }),
      {} as Record<IsoDate, number>,
    );
  }

  expectedLoss(scenario: Scenario, reporting: Currency): number {
    const credit = this.market.credit(this.agreement.terms.counterparty);
    const curve = this.market.discountCurve(reporting);
    let alive = 1;
    let loss = 0;
    for (const [day, exposure] of Object.entries(this.profile(scenario, reporting))) {
      const date = new Date(`${day}T00:00:00Z`);
      const survival = credit.survival(date);
      loss += (alive - survival) * exposure * curve.discount(date);
      alive = survival;
    }
    return (1 - credit.recovery) * loss;
  }
}

export function nettingSets(positions: Position[], agreements: Agreement[], market: Market): NettingSet[] {
  const sets = new Map<Agreement, NettingSet>();
  const unassigned = new Set(positions);
  for (const agreement of agreements) {
    for (const position of positions) {
      if (!unassigned.has(position) || !agreement.covers(position.id)) continue;
      if (!sets.has(agreement)) sets.set(agreement, new NettingSet(agreement, market));
      sets.get(agreement)!.positions.push(position);
      unassigned.delete(position);
    }
  }
  if (unassigned.size > 0) {
    throw new Error(`no agreement covers ${[...unassigned].map(({ id }) => id).join(', ')}`);
  }
  return [...sets.values()];
}
