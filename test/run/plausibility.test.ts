import { greeks, multilevel, price } from 'pathwise';
import { blackScholes, european, europeanParams, localVol, localVolParams } from 'pathwise/models';
import { operatorModel } from 'pathwise/operators';
import { expect, it } from 'vitest';
import { findReady } from '../../runtime/formats/ready.js';
import { loadSource } from '../support/models.js';

const few = { paths: 3000, threads: 1 };
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

it('warns of a vol of 20, and that no path paid', async () => {
  const { warnings } = await price(european, { ...europeanParams, vol: 20 }, few);
  expect(warnings).toEqual([
    { code: 'implausible-value', message: "'vol' is 20, which means 2000%; 20% is 0.2" },
    { code: 'no-path-paid', message: expect.stringMatching(/none of the 3,000 paths .* 1 in 1,000 do/) },
  ]);
});

it('warns of a rate in percent, a maturity in days, and a surface once', async () => {
  const vols = localVolParams.vols.map((row) => row.map((vol) => 100 * vol));
  const { warnings } = await price(localVol, { ...localVolParams, kind: 'put', vols, rate: 3, maturity: 180 }, few);
  expect(warnings.map(({ message }) => message)).toEqual([
    "'rate' is 3, which means 300%; 3% is 0.03, and 3bp is 0.0003",
    "'maturity' is 180, which is in years; 180 days is 0.4932",
    "'vols[0][0]' is 36, which means 3600%; 36% is 0.36. The same goes for 23 more elements",
  ]);
});

it('is silent on a high vol, and on a formula that gives 0', async () => {
  expect(codesOf(await price(european, { ...europeanParams, vol: 1.5, rate: 0.45 }, few))).toEqual([]);
  expect(codesOf(await price(blackScholes, { ...europeanParams, maturity: 0, strike: 120 }, few))).toEqual([]);
});

it('warns that no path paid in every kind of run', async () => {
  const { model } = await loadSource(`import type { Int, Random } from 'pathwise';
    /** @differentiable */
    export function far(p: { strike: number; steps: Int }, rng: Random): number {
      let w = 0;
      for (let i = 0; i < p.steps; i++) w += rng.normal() / Math.sqrt(p.steps);
      return Math.max(w - p.strike, 0);
    }`);
  const params = { strike: 9, steps: 2 };
  expect(codesOf(await greeks(model, params, few))).toContain('no-path-paid');
  const levels = await multilevel(model, params, { steps: 'steps', tolerance: 0.1, finest: 16, ...few });
  expect(codesOf(levels)).toContain('no-path-paid');
  const byHand = operatorModel((p, rng) => 0 * rng.normal());
  expect(codesOf(await price(byHand, params, few))).toEqual(['no-path-paid']);
});

it('reads tags from interfaces, from one-line types and from literals', async () => {
  const { model } = await loadSource(`
    export const market = {
      /** The short rate. @unit bp */
      rate: 0.05,
      spot: 1,
    };
    interface Params {
      market: typeof market;
      trade: { /** @unit USD @contract */ notional: number; /** @unit years */ expiry?: number };
      /**
       * Mail quant@unit.example.
       * @unit %
       * @labels times, levels
       */
      vols: number[][];
    }
    /** @differentiable */
    export const f = (p: Params): number => p.market.rate;`);
  const fields = (schema) => Object.fromEntries(schema.fields);
  const { market, trade, vols } = fields(findReady(model).ir.schema);
  expect([fields(market).rate.unit, fields(market).spot.unit]).toEqual(['bp', undefined]);
  expect(fields(trade)).toMatchObject({ notional: { unit: 'USD', contract: true }, expiry: { unit: 'years' } });
  expect(vols).toMatchObject({ unit: '%', labels: ['times', 'levels'] });
});
