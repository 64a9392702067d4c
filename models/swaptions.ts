// Swaptions in the LIBOR market model.
import type { Holder, Int, Random } from 'pathwise';
import { requireNonNegative, requirePositive } from './parts/checks.js';
import { checkLiborMarket, liborStep, swapValue, type LiborMarket } from './parts/libor.js';

export interface Swaption {
  /** Names it in tables and reports. */
  id?: string;
  kind: 'payer' | 'receiver';
  /** The period at whose start the swap begins. */
  expiry: Int;
  /** The swap's length. */
  periods: Int;
  /** @unit bp @contract */
  strike: number;
  /** @unit amount @contract */
  notional: number;
}

export interface SwaptionBook extends LiborMarket {
  swaptions: Swaption[];
}

/** It can be exercised at `expiry` and at each later fixing, into what is left of the swap. */
export interface BermudanSwaption extends LiborMarket, Swaption {}

const flat = (count: Int, value: number): number[] => new Array<number>(count).fill(value);

/** The test case of Giles and Glasserman, "Smoking adjoints" (2006). */
export const lmmSwaptionsParams: SwaptionBook = {
  accruals: flat(80, 0.25),
  forwards: flat(80, 0.05),
  vols: [flat(80, 0.2)],
  volsBy: 'periodsLeft',
  stepsPerPeriod: 1,
  swaptions: [4, 8, 20, 28, 40].flatMap((periods) =>
    [0.045, 0.05, 0.055].map((strike): Swaption => ({ kind: 'payer', expiry: 40, periods, strike, notional: 100 })),
  ),
};

export const lmmByTradeParams: SwaptionBook = lmmSwaptionsParams;

export const lmmBermudanParams: BermudanSwaption = {
  accruals: flat(10, 0.5),
  forwards: [0.04, 0.042, 0.044, 0.045, 0.046, 0.047, 0.048, 0.049, 0.05, 0.05],
  vols: [flat(10, 0.18), [0.09, 0.07, 0.05, 0.03, 0.01, -0.01, -0.03, -0.05, -0.07, -0.09]],
  volsBy: 'periodsLeft',
  stepsPerPeriod: 1,
  kind: 'payer',
  expiry: 2,
  periods: 8,
  strike: 0.047,
  notional: 100,
};

/** For a unit of notional, at the start of `period`. */
function exerciseValue(market: LiborMarket, swaption: Swaption, rates: readonly number[], period: Int): number {
  const payer = swapValue(market, rates, period, swaption.expiry + swaption.periods, swaption.strike);
  return swaption.kind === 'payer' ? payer : -payer;
}

/** Whether it is at the money with nothing random before its expiry, where the price has a corner. */
function isPinned(market: LiborMarket, swaption: Swaption): boolean {
  const isCertain = swaption.expiry === 0 || market.vols.every((row) => row.every((vol) => vol === 0));
  return isCertain && Math.abs(exerciseValue(market, swaption, market.forwards, swaption.expiry)) < 1e-12;
}

function checkBook(book: SwaptionBook): void {
  checkLiborMarket(book);
  const count = book.forwards.length;
  book.swaptions.forEach((swaption, i) => {
    const { expiry, periods } = swaption;
    if (expiry < 0) throw new Error(`swaptions[${i}].expiry must be 0 or more, not ${expiry}`);
    if (periods < 1) throw new Error(`swaptions[${i}].periods must be above 0, not ${periods}`);
    if (expiry + periods > count) {
      throw new Error(
        `swaptions[${i}] runs past the curve: expiry + periods is ${expiry + periods}, with ${count} forwards`,
      );
    }
    if (isPinned(book, swaption)) {
      throw new Error(
        `with vols or expiry at 0 and swaptions[${i}] at the money, the Greeks do not exist; move either`,
      );
    }
  });
}

/** Runs one path, and gives `pay` each swaption's discounted payoff. */
function settle(book: SwaptionBook, rng: Random, pay: (trade: Int, amount: number) => void): void {
  checkBook(book);
  const lastExpiry = book.swaptions.reduce((last, { expiry }) => Math.max(last, expiry), 0);
  const rates = book.forwards.slice();
  let discount = 1;
  for (let period = 0; period <= lastExpiry; period++) {
    for (let trade = 0; trade < book.swaptions.length; trade++) {
      const swaption = book.swaptions[trade];
      if (swaption.expiry !== period) continue;
      pay(trade, discount * swaption.notional * Math.max(exerciseValue(book, swaption, rates, period), 0));
    }
    if (period < lastExpiry) {
      discount /= 1 + book.accruals[period] * rates[period];
      liborStep(book, rates, period, rng);
    }
  }
}

/** @differentiable */
export function lmmSwaptions(book: SwaptionBook, rng: Random): number {
  let value = 0;
  settle(book, rng, (_, amount) => (value += amount));
  return value;
}

/** @differentiable */
export function lmmByTrade(book: SwaptionBook, rng: Random): { total: number; swaptions: number[] } {
  const swaptions = book.swaptions.map(() => 0);
  settle(book, rng, (trade, amount) => (swaptions[trade] = amount));
  return { total: swaptions.reduce((sum, amount) => sum + amount, 0), swaptions };
}

/** @differentiable */
export function lmmBermudan(p: BermudanSwaption, rng: Random, holder: Holder): number {
  checkLiborMarket(p);
  requireNonNegative('expiry', p.expiry);
  requirePositive('periods', p.periods);
  requirePositive('notional', p.notional);
  const end = p.expiry + p.periods;
  if (end > p.forwards.length) {
    throw new Error(`the swap runs past the curve: expiry + periods is ${end}, with ${p.forwards.length} forwards`);
  }
  if (isPinned(p, { ...p, expiry: end - 1, periods: 1 })) {
    throw new Error('with vols at 0 and the last forward at the strike, the Greeks do not exist; move either');
  }
  const rates = p.forwards.slice();
  let discount = 1;
  for (let period = 0; period < end; period++) {
    if (period >= p.expiry) {
      const swap = discount * p.notional * exerciseValue(p, p, rates, period);
      if (holder.exercises(Math.max(swap, 0), swap, rates[period])) return Math.max(swap, 0);
    }
    if (period < end - 1) {
      discount /= 1 + p.accruals[period] * rates[period];
      liborStep(p, rates, period, rng);
    }
  }
  return 0;
}
