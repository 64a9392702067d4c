// Options on the final spot, by simulation and in closed form.
import type { Random } from 'pathwise';
import { requireNonNegative, requireOffStrike, requirePositive } from './parts/checks.js';
import { checkVanilla, deviation, discountOf, forwardOf, gbmStep, type VanillaOption } from './parts/gbm.js';
import { blackValue, intrinsic, signOf, type OptionKind } from './parts/payoffs.js';
import { expectedDigital } from './parts/smoothing.js';

export interface DigitalOption extends VanillaOption {
  /** Paid at maturity if the option ends in the money. @unit amount @contract */
  cash: number;
}

export interface ForwardOption {
  kind: OptionKind;
  forward: number;
  /** @contract */
  strike: number;
  /** @unit % */
  vol: number;
  /** @unit bp */
  rate: number;
  /** @unit years @contract */
  maturity: number;
}

export const europeanParams: VanillaOption = {
  kind: 'call',
  spot: 100,
  strike: 100,
  vol: 0.2,
  rate: 0.05,
  dividend: 0,
  maturity: 1,
};
export const blackScholesParams: VanillaOption = { ...europeanParams };
export const digitalParams: DigitalOption = { ...europeanParams, cash: 100 };
export const digitalFormulaParams: DigitalOption = { ...digitalParams };
export const blackParams: ForwardOption = {
  kind: 'call',
  forward: 105,
  strike: 100,
  vol: 0.2,
  rate: 0.05,
  maturity: 1,
};

/** @differentiable */
export function european(p: VanillaOption, rng: Random): number {
  checkVanilla(p);
  const final = Math.exp(gbmStep(p, Math.log(p.spot), p.maturity, rng));
  return discountOf(p) * intrinsic(p.kind, final, p.strike);
}

/** @differentiable */
export function blackScholes(p: VanillaOption): number {
  checkVanilla(p);
  return discountOf(p) * blackValue(p.kind, forwardOf(p), deviation(p.vol, p.maturity), p.strike);
}

/** @differentiable */
export function black(p: ForwardOption): number {
  requirePositive('forward', p.forward);
  requirePositive('strike', p.strike);
  requireNonNegative('vol', p.vol);
  requireNonNegative('maturity', p.maturity);
  if (p.vol * p.maturity === 0) requireOffStrike('vol or maturity', p.forward, p.strike);
  return discountOf(p) * blackValue(p.kind, p.forward, deviation(p.vol, p.maturity), p.strike);
}

/** @differentiable */
export function digital(p: DigitalOption, rng: Random): number {
  checkVanilla(p);
  const final = Math.exp(gbmStep(p, Math.log(p.spot), p.maturity, rng));
  return signOf(p.kind) * (final - p.strike) > 0 ? discountOf(p) * p.cash : 0;
}

/** @differentiable */
export function digitalFormula(p: DigitalOption): number {
  checkVanilla(p);
  const sd = deviation(p.vol, p.maturity);
  const mean = Math.log(forwardOf(p)) - (sd * sd) / 2;
  return discountOf(p) * p.cash * expectedDigital(p.kind, mean, sd, Math.log(p.strike));
}
