// Caplets and floorlets in the LIBOR market model, by simulation and by Black's formula.
import type { Int, Random } from 'pathwise';
import { requireOffStrike } from './parts/checks.js';
import { checkLiborMarket, liborStep, loading, type LiborMarket } from './parts/libor.js';
import { blackValue, intrinsic, type OptionKind } from './parts/payoffs.js';

export interface Caplet {
  /** Names it in tables and reports. */
  id?: string;
  /** A put is a floorlet. */
  kind: OptionKind;
  /** It fixes at the start of this period, and pays at the end. */
  period: Int;
  /** @unit bp @contract */
  strike: number;
  /** @unit amount @contract */
  notional: number;
}

export interface CapletBook extends LiborMarket {
  caplets: Caplet[];
}

export const lmmCapletsParams: CapletBook = {
  accruals: [0.25, 0.25, 0.5, 0.5, 0.5, 1],
  forwards: [0.04, 0.042, 0.044, 0.046, 0.048, 0.05],
  vols: [
    [0.2, 0.22, 0.21, 0.2, 0.19, 0.18],
    [0.08, 0.06, 0.03, 0, -0.03, -0.06],
  ],
  volsBy: 'forward',
  stepsPerPeriod: 2,
  caplets: [1, 2, 3, 4, 5].map((period): Caplet => ({ kind: 'call', period, strike: 0.045, notional: 100 })),
};
export const lmmCapletsFormulaParams: CapletBook = structuredClone(lmmCapletsParams);

/** Of a forward's log, from today until it fixes. */
function totalVariance(market: LiborMarket, forward: Int): number {
  let variance = 0;
  for (let period = 0; period < forward; period++) {
    for (let factor = 0; factor < market.vols.length; factor++) {
      variance += loading(market, factor, forward, period) ** 2 * market.accruals[period];
    }
  }
  return variance;
}

function checkCaplets(book: CapletBook): void {
  checkLiborMarket(book);
  book.caplets.forEach(({ period, strike }, i) => {
    if (period < 0 || period >= book.forwards.length) {
      throw new Error(`caplets[${i}].period is ${period}, off the curve's periods 0 to ${book.forwards.length - 1}`);
    }
    if (totalVariance(book, period) === 0) requireOffStrike("vols or a caplet's period", book.forwards[period], strike);
  });
}

/** @differentiable */
export function lmmCaplets(book: CapletBook, rng: Random): number {
  checkCaplets(book);
  const lastFixing = book.caplets.reduce((last, { period }) => Math.max(last, period), 0);
  const rates = book.forwards.slice();
  for (let period = 0; period < lastFixing; period++) liborStep(book, rates, period, rng);
  return bookValue(book, rates, ({ kind, period, strike }) => intrinsic(kind, rates[period], strike));
}

/** @differentiable */
export function lmmCapletsFormula(book: CapletBook): number {
  checkCaplets(book);
  return bookValue(book, book.forwards, ({ kind, period, strike }) => {
    const variance = totalVariance(book, period);
    return blackValue(kind, book.forwards[period], variance > 0 ? Math.sqrt(variance) : 0, strike);
  });
}

/** Each caplet pays the rate `payoff` over its period, and is discounted along `rates`. */
function bookValue(book: CapletBook, rates: readonly number[], payoff: (caplet: Caplet) => number): number {
  const discounts = new Float64Array(rates.length);
  let discount = 1;
  for (let i = 0; i < rates.length; i++) {
    discount /= 1 + book.accruals[i] * rates[i];
    discounts[i] = discount;
  }
  let value = 0;
  for (const caplet of book.caplets) {
    value += discounts[caplet.period] * caplet.notional * book.accruals[caplet.period] * payoff(caplet);
  }
  return value;
}
