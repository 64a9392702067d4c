// Random params for each model.
import fc from 'fast-check';
import { hullWhiteBermudanParams } from 'pathwise/models';

/** Spread evenly, where `fc.double` would crowd at the ends and at tiny values. */
const real = (low, high) => fc.noBias(fc.integer({ min: 0, max: 1e6 })).map((k) => low + ((high - low) * k) / 1e6);
const count = (min, max) => fc.integer({ min, max });
const list = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const oneOf = fc.constantFrom;

const [kind, level, vol, rate] = [oneOf('call', 'put'), real(85, 115), real(0.1, 0.5), real(-0.02, 0.08)];
const maturity = real(0.25, 3);
const market = { spot: level, rate, dividend: rate, maturity };
const vanilla = { ...market, vol, kind, strike: level };
const watched = { monitoring: oneOf('continuous', 'discrete'), steps: count(1, 5) };

const european = fc.record(vanilla);
const digital = fc.record({ ...vanilla, cash: real(1, 100) });
const asian = fc.record({ ...vanilla, fixings: count(1, 8) });
const barrier = fc
  .record({
    ...vanilla,
    ...watched,
    direction: oneOf('up', 'down'),
    knock: oneOf('in', 'out'),
    barrier: real(-0.05, 0.35),
    rebate: real(0, 5),
  })
  .map((p) => ({ ...p, barrier: p.spot * Math.exp(p.direction === 'up' ? p.barrier : -p.barrier) }));

const basket = count(2, 4).chain((assets) =>
  fc.record({
    kind,
    strike: level,
    rate,
    maturity,
    spots: list(level, assets),
    weights: list(real(0.8 / assets, 1.2 / assets), assets),
    vols: list(vol, assets),
    dividends: list(rate, assets),
    correlations: list(real(-0.9, 0.9), assets).map((betas) =>
      betas.map((a, i) => betas.map((b, j) => (i === j ? 1 : a * b))),
    ),
  }),
);

const FORWARDS = 5;
const forward = real(0.03, 0.06);
const notional = real(10, 200);
const libor = {
  accruals: list(real(0.2, 1), FORWARDS),
  forwards: list(forward, FORWARDS),
  vols: fc
    .tuple(list(real(0.1, 0.4), FORWARDS), fc.array(list(real(-0.15, 0.15), FORWARDS), { maxLength: 2 }))
    .map(([first, others]) => [first, ...others]),
  volsBy: oneOf('periodsLeft', 'forward'),
  stepsPerPeriod: count(1, 2),
};
const swaption = {
  kind: oneOf('payer', 'receiver'),
  expiry: count(1, 2),
  periods: count(1, 3),
  strike: forward,
  notional,
};
const caplets = fc.record({
  ...libor,
  caplets: list(fc.record({ kind, period: count(0, FORWARDS - 1), strike: forward, notional }), 3),
});

const SHORT_RATE_TERMS = {
  depositMonths: [6],
  swapYears: [1, 2, 4],
  swaptionYears: [1, 3],
  maturity: 4,
  exerciseYears: [1, 2, 3],
};
const quotedAsset = fc.record({
  spot: real(95, 110),
  initial: real(95, 105),
  dividend: real(0, 0.03),
  expiryMonths: fc.constant([6, 12]),
  strikes: fc.tuple(real(55, 65), real(85, 94), real(130, 150)),
  vols: list(fc.tuple(real(0.3, 0.32), real(0.24, 0.25), real(0.2, 0.22)), 2),
});

const byName = {
  european,
  blackScholes: european,
  black: fc.record({ kind, forward: level, strike: level, vol, rate, maturity }),
  digital,
  digitalFormula: digital,
  asian,
  geometricAsian: asian,
  geometricAsianFormula: asian,
  lookback: fc.oneof(fc.record({ ...vanilla, ...watched }), fc.record({ ...market, vol, kind, ...watched })),
  american: fc.record({ ...vanilla, dates: count(2, 5) }),
  basket,
  barrier,
  barrierFormula: barrier.map((p) => ({ ...p, monitoring: 'continuous' })),
  autocallable: fc.record({
    ...market,
    vol,
    notional,
    dates: count(1, 4),
    callBarrier: real(100, 120),
    couponBarrier: real(80, 100),
    coupon: real(0.01, 0.08),
    memory: fc.boolean(),
    protectionBarrier: real(70, 85),
    strike: level,
  }),
  lmmSwaptions: fc.record({ ...libor, swaptions: list(fc.record(swaption), 3) }),
  lmmBermudan: fc.record({ ...libor, ...swaption }),
  lmmCaplets: caplets,
  lmmCapletsFormula: caplets,
  heston: fc.record({
    ...market,
    kind,
    strike: level,
    variance: real(0.01, 0.15),
    reversion: real(0.5, 4),
    longRun: real(0.02, 0.15),
    volOfVol: real(0.1, 0.8),
    correlation: real(-0.9, 0.5),
    steps: count(4, 10),
  }),
  localVol: fc.record({
    ...market,
    kind,
    strike: level,
    steps: count(2, 6),
    times: fc.tuple(real(0, 0.5), real(0.8, 2)),
    levels: fc.tuple(real(60, 80), real(85, 98), real(102, 115), real(120, 150)),
    vols: list(list(real(0.15, 0.35), 4), 2),
  }),
  hullWhiteBermudan: fc
    .record({
      today: count(45000, 46000),
      depositRates: list(real(0.02, 0.03), 1),
      swapRates: list(real(0.025, 0.035), 3),
      reversion: real(-0.02, 0.1),
      swaptionVols: list(real(0.008, 0.01), 2),
      kind: oneOf('payer', 'receiver'),
      notional,
      strike: real(0.025, 0.035),
    })
    .map((p) => ({ ...hullWhiteBermudanParams, ...SHORT_RATE_TERMS, ...p })),
  worstOfAutocallable: fc.record({
    assets: list(quotedAsset, 2),
    correlations: real(-0.5, 0.9).map((rho) => [
      [1, rho],
      [rho, 1],
    ]),
    rate: real(0, 0.04),
    notional,
    months: count(6, 15),
    dates: count(1, 2),
    stepsPerDate: count(1, 3),
    callBarrier: real(1, 1.2),
    couponBarrier: real(0.8, 1),
    coupon: real(0.01, 0.08),
    memory: fc.boolean(),
    protectionBarrier: real(0.7, 0.85),
    strike: real(0.9, 1.1),
  }),
};

export const paramsOf = (name) => byName[name];
