// Risk to the quotes, through the compiled market parts.
import { adjoint, greeks, replay } from 'pathwise';
import * as parts from 'pathwise/models';
import { load } from 'pathwise/transform';
import { describe, expect, it } from 'vitest';
import { expectNear } from '../../support/expect.js';
import references from './references.json';
import { expectClose, HESTON_NAMES, withHolidays } from './support.js';

const models = await load(new URL('../../fixtures/solvers/market.ts', import.meta.url));
const { smile, times } = references;
const [rates, credit] = [references.curves[0].quotes, references.credit[0].quotes].map(withHolidays);

/** Within its error bar and the bias allowed, with an error bar of at most `noise`. */
function expectWithin({ value, stderr }, truth, noise, bias = 0) {
  expect(stderr).toBeLessThan(noise);
  expect(Math.abs(value - truth), `${value} ± ${stderr} against ${truth}`).toBeLessThanOrEqual(4 * stderr + bias);
}

describe("against QuantLib's bump and rebuild", () => {
  const slopesOf = (p, pick) => times.map((time) => pick(adjoint(models.survival, { ...p, time }).gradient));
  const byTime = (rows) => times.map((_, i) => rows.map((row) => row[i]));

  it.each(references.curves)('discount factors, from $quotes.today', ({ quotes, bySwapRates }) => {
    const slopes = slopesOf({ rates: withHolidays(quotes), credit, isCredit: false }, (by) => by.rates.swapRates);
    expectClose(slopes, byTime(bySwapRates), 1e-6);
  });

  it.each(references.credit)('survival, at a recovery of $quotes.recovery', ({ quotes, bySpreads }) => {
    const slopes = slopesOf({ rates, credit: withHolidays(quotes), isCredit: true }, (by) => by.credit.cdsSpreads);
    expectClose(slopes, byTime(bySpreads), 1e-5);
  });

  it('a Heston fit with residuals left', () => {
    const { gradient } = adjoint(models.fittedVolOfVol, smile);
    expectClose(gradient.vols[1][2] / references.hestonFit.byMiddleQuote[3], 1, 1e-3);
  });
});

it.each(['call', 'put'])("an implied volatility's Greeks, right at the money of a %s", (kind) => {
  const premium = parts.blackValue(kind, 100, 0.2, 100);
  const vega = (100 * Math.exp(-0.005)) / Math.sqrt(2 * Math.PI);
  const delta = premium / 200 + (kind === 'call' ? 0.5 : -0.5);
  const { gradient } = adjoint(models.implied, { kind, premium, forward: 100, strike: 100 });
  expectClose([gradient.premium, gradient.forward], [1 / vega, -delta / vega], 1e-13);
});

it('Hull-White has its Greek at a reversion of 0', () => {
  const at = (reversion) => ({ ...parts.hullWhiteBermudanParams, reversion, isOption: true });
  const draws = () => replay([1, 0.5]);
  const slope = (models.rateInstrument(at(1e-4), draws()) - models.rateInstrument(at(-1e-4), draws())) / 2e-4;
  expectClose(adjoint(models.rateInstrument, at(0), draws()).gradient.reversion / slope, 1, 1e-5);
});

describe('the matrix square root', () => {
  it.each(references.roots)('has the derivatives at $matrix', ({ matrix, slopes }) =>
    expectClose(
      adjoint(models.rootEntry, { matrix }).gradient.matrix,
      slopes.map((slope) => slope[0][1]),
      1e-6,
    ),
  );

  const matrix = [
    [1, 0],
    [0, 1],
  ];

  it('has second derivatives at equal eigenvalues', async () => {
    // The entry is b / (√a + √d) to first order in b, which is the mean of a pair.
    const { second } = await greeks(
      models.rootEntry,
      { matrix },
      { paths: 32, backend: 'js', second: ['matrix[0][0]'] },
    );
    expectClose(
      second.matrix[0][0].matrix.flat().map(({ value }) => value),
      [0, -1 / 16, -1 / 16, 0],
      1e-14,
    );
  });

  it('gives normals the whole of a correlation', async () => {
    const result = await greeks(models.rootProduct, { matrix }, { paths: 2 ** 14, backend: 'js' });
    expectWithin(result.greeks.matrix[0][1], 0.5, 0.01);
  });
});

it('the QE scheme has the Greeks of the Fourier formula', async () => {
  const { market } = references.hestons[0];
  const [result, exact] = [
    await greeks(models.qeCall, market, { paths: 2 ** 15 }),
    adjoint(models.fourierCall, market),
  ];
  expect(result.warnings).toEqual([]);
  expectWithin(result.price, exact.value, 0.1);
  for (const name of ['spot', ...HESTON_NAMES]) {
    expectNear(result.greeks[name], exact.gradient[name], 0.01, name, 0.02 * Math.abs(exact.gradient[name]) + 0.2);
  }
});

describe('a calibration instrument, priced by Monte Carlo, has risk to its own quote alone', () => {
  const p = { ...parts.hullWhiteBermudanParams, swaptionYears: [1, 3, 6], swaptionVols: [0.0078, 0.008, 0.0079] };
  const curve = parts.discountCurve(p);

  it('a swap', async () => {
    const result = await greeks(
      models.rateInstrument,
      { ...p, strike: p.swapRates[3], isOption: false },
      { paths: 2 ** 15 },
    );
    const annuity = parts.annuity(curve, parts.fixedLeg(p, 0, 60));
    expect(result.warnings).toEqual([]);
    expectWithin(result.price, 0, 3e-4);
    result.greeks.swapRates.forEach((delta, i) => expectWithin(delta, i === 3 ? annuity : 0, 0.01, 1e-12));
    for (const other of [...result.greeks.depositRates, ...result.greeks.swaptionVols])
      expectWithin(other, 0, 0.04, 1e-12);
  });

  it('a swaption', async () => {
    const { expiry, leg } = parts.swaptionTerms(p, 36, 120);
    const strike = parts.parRate(curve, leg);
    const result = await greeks(
      models.rateInstrument,
      { ...p, strike, isOption: true },
      { paths: 2 ** 15, sampler: 'sobol' },
    );
    const vega = parts.annuity(curve, leg) * Math.sqrt(expiry / (2 * Math.PI));
    expect(result.warnings).toEqual([]);
    expectWithin(result.price, vega * 0.008, 3e-4);
    result.greeks.swaptionVols.forEach((own, i) => expectWithin(own, i === 1 ? vega : 0, 0.03));
    expectWithin(result.greeks.reversion, 0, 1e-4);
  });

  it('a call, on Dupire volatility', async () => {
    const options = { paths: 2 ** 17, sampler: 'sobol', wrt: ['vols'] };
    const result = await greeks(models.dupireCall, { ...smile, strike: 100, steps: 100 }, options);
    const value = (vol) => Math.exp(-0.03) * parts.blackValue('call', 100 * Math.exp(0.02), vol, 100);
    const vega = (value(0.2101) - value(0.2099)) / 0.0002;
    expect(result.warnings).toEqual([]);
    // The time steps leave a bias, of the order of their length.
    expectWithin(result.price, value(0.21), 0.01, 0.02);
    result.greeks.vols.flat().forEach((own, i) => expectWithin(own, i === 7 ? vega : 0, 0.01 * vega, 0.02 * vega));
  });
});
