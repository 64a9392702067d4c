import { groupBy } from '../collections.js';
import { assertNever, PricingError } from '../errors.js';
import type { Market } from '../market/market.js';
import { FirstToDefault, type FirstToDefaultTerms } from './credit.js';
import * as equity from './equity.js';
import { Book, type Product } from './product.js';
import { Collar, Swap, Tarn, type CollarTerms, type SwapTerms, type TarnTerms } from './rates.js';

export type TradeTerms =
  | SwapTerms
  | CollarTerms
  | TarnTerms
  | equity.AsianTerms
  | equity.CliquetTerms
  | equity.AutocallTerms
  | equity.ForwardStartTerms
  | FirstToDefaultTerms;

export function buildTrade(terms: TradeTerms, market: Market): Product {
  switch (terms.type) {
    case 'swap':
      return new Swap(terms, market);
    case 'collar':
      return new Collar(terms, market);
    case 'tarn':
      return new Tarn(terms, market);
    case 'asian':
      return new equity.AsianBasket(terms, market);
    case 'cliquet':
      return new equity.Cliquet(terms, market);
    case 'autocall':
      return new equity.Autocall(terms, market);
    case 'chooser':
      return new equity.Chooser(terms, market);
    case 'ftd':
      return new FirstToDefault(terms, market);
    default:
      return assertNever(terms);
  }
}

function checkIds(trades: TradeTerms[]): void {
  const seen = new Set<string>();
  for (const { id } of trades) {
    if (!/^[A-Z]+-\d+$/.test(id)) throw new PricingError(`'${id}' is not a trade id, such as EQ-12`);
    if (seen.has(id)) throw new PricingError(`trade ${id} is booked twice`);
    seen.add(id);
  }
}

/** One book for each desk, which is the first part of a trade's id. */
export function buildPortfolio(trades: TradeTerms[], market: Market): Book {
  checkIds(trades);
  const portfolio = new Book('portfolio');
  groupBy(trades, ({ id }) => id.substring(0, id.indexOf('-'))).forEach((group, desk) => {
    portfolio.add(new Book(desk.toLowerCase()).add(...group.map((terms) => buildTrade(terms, market))));
  });
  return portfolio;
}
