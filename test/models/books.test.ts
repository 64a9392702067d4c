import { greeks, normInv, price } from 'pathwise';
import { cva, cvaParams, lmmByTrade, lmmSwaptions, lmmSwaptionsParams } from 'pathwise/models';
import { curveAt, discountCurve, fixedLeg, hazardCurve, hullWhiteSwaption } from 'pathwise/models';
import { expect, it } from 'vitest';
import { entriesOf } from '../../src/io/output/contents.js';
import { expectNear } from '../support/expect.js';

const valuesOf = (tree) => entriesOf(tree).map(({ value }) => value);

it("gives Greeks by swaption that add up to the book's", async () => {
  const [params, options] = [lmmSwaptionsParams, { paths: 256, threads: 1, audit: false }];
  const book = await greeks(lmmSwaptions, params, options);
  const trades = await greeks(lmmByTrade, params, { ...options, of: ['swaptions'] });
  const summed = trades.greeks.swaptions.map(valuesOf).reduce((sum, trade) => sum.map((x, i) => x + trade[i]));
  expect(summed).toEqual(valuesOf(book.greeks).map((x) => expect.closeTo(x, 9)));
  expect(trades.price.total.value).toBeCloseTo(book.price.value, 10);
});

const swap = { kind: 'payer', startMonths: 0, years: 5, strike: 0.029, notional: 100 };
const single = { ...cvaParams, swaps: [swap], collateral: undefined, stepMonths: 6 };
const curve = discountCurve(single);
const { reversion, vol } = single;
const OPTIONS = { paths: 2 ** 14, threads: 1 };

/** What is left of the swap after so many years. */
function restAfter(years) {
  const { times, accruals } = fixedLeg(single, 0, 60);
  return { expiry: times[years], leg: { times: times.slice(years), accruals: accruals.slice(years) } };
}

it("gives a swap's expected exposure as the swaption on the rest of it", async () => {
  const r = await price(cva, single, OPTIONS);
  for (const years of [1, 2, 3, 4]) {
    const truth = hullWhiteSwaption({ curve, reversion, times: [0], vols: [vol] }, 'payer', restAfter(years), 0.029);
    expectNear(r.price.exposure[2 * years], 100 * truth);
    expect(r.price.exposure[2 * years].stderr).toBeLessThan(2 * truth);
  }
});

it("gives a swap's potential exposure as its value at that quantile of the state", async () => {
  const r = await price(cva, { ...single, profile: 'undiscounted' }, { ...OPTIONS, quantiles: [0.95] });
  const loading = (time) => -Math.expm1(-reversion * time) / reversion;
  for (const years of [1, 2, 3, 4]) {
    const { expiry, leg } = restAfter(years);
    const variance = (vol ** 2 * Math.expm1(2 * reversion * expiry)) / (2 * reversion);
    const state = normInv(0.95) * Math.sqrt(variance);
    const deflated = (time) =>
      curveAt(curve, time) * Math.exp(-loading(time) * (state + (loading(time) * variance) / 2));
    const bonds = leg.times.map((time) => deflated(time) / deflated(expiry));
    const truth = 100 * (1 - bonds.at(-1) - leg.accruals.reduce((sum, a, k) => sum + 0.029 * a * bonds[k + 1], 0));
    expectNear(r.quantiles['0.95'].exposure[2 * years], truth);
    expect(r.quantiles['0.95'].exposure[2 * years].stderr).toBeLessThan(0.015 * truth);
  }
});

it('charges the loss on default for the exposure, and mirrors it for the other side', async () => {
  const { price: ours } = await price(cva, single, OPTIONS);
  const survival = hazardCurve({ ...single, ...single.counterparty }, curve);
  const rough = ours.exposure.reduce(
    (sum, { value }, i) =>
      sum + 0.6 * value * (curveAt(survival, Math.max(i - 0.5, 0) / 2) - curveAt(survival, (i + 0.5) / 2)),
    0,
  );
  expect(ours.cva.value / rough).toBeCloseTo(1, 1.7);
  const mirror = { ...single, swaps: [{ ...swap, kind: 'receiver' }], own: single.counterparty };
  expect((await price(cva, mirror, OPTIONS)).price.dva.value).toBeCloseTo(ours.cva.value, 12);
});

it('has risk to quotes and to the minimum transfer that bumps confirm', async () => {
  const params = { ...single, collateral: { threshold: 0.5, minimumTransfer: 0.8 } };
  const r = await greeks(cva, params, { ...OPTIONS, of: ['cva', 'dva'], audit: false });
  const moves = [
    [(g) => g.swapRates[3], 5e-4, (h) => ({ swapRates: params.swapRates.with(3, params.swapRates[3] + h) })],
    [(g) => g.collateral.minimumTransfer, 0.1, (h) => ({ collateral: { threshold: 0.5, minimumTransfer: 0.8 + h } })],
    [
      (g) => g.counterparty.cdsSpreads[2],
      1e-4,
      (h) => ({ counterparty: { ...params.counterparty, cdsSpreads: [0.008, 0.011, 0.014 + h] } }),
    ],
  ];
  for (const [pick, step, changes] of moves) {
    const at = async (h) =>
      (await price(cva, { ...params, ...changes(h) }, { ...OPTIONS, paths: 2 ** 16 })).price.cva.value;
    const slope = ((await at(step)) - (await at(-step))) / (2 * step);
    expectNear(pick(r.greeks.cva), slope, 0.03, '', 0.1 * Math.abs(slope));
  }
});
