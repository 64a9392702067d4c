// The models for jax-js, as array code. The last axis runs over paths, and `z` has one row for each draw, or for
// the Phoenix one array for each quarter.
// An operation uses up its arguments, and `.ref` keeps one for later.
import { lax, numpy as np } from '@jax-js/jax';
import type { Columns, Problem } from './problems.js';

export type Inputs = Record<string, np.Array>;

/** The mean payoff. `given` holds the params as plain numbers, for what fixes the shape of the computation. */
type Pricer = (p: Inputs, z: np.Array[], given: Columns) => np.Array;

const column = (x: np.Array): np.Array => x.reshape([-1, 1]);
const indexes = (values: number[]): np.Array => np.array(values, { dtype: np.int32 });
const discount = (p: Inputs): np.Array => np.exp(p.rate.ref.mul(p.maturity.ref).neg());

/** Down the first axis, by doubling. `np.cumsum` is quadratic, and makes the whole model several times slower. */
function runningSum(x: np.Array): np.Array {
  const rows = x.shape[0];
  for (let shift = 1; shift < rows; shift *= 2) x = x.ref.add(np.pad(x.slice([0, rows - shift]), { 0: [shift, 0] }));
  return x;
}

const lmm: Pricer = (p, z, given) => {
  const h = p.accrual;
  const rootH = np.sqrt(h.ref);
  // Each times the accrual. The first row fixes at each step, and is dropped.
  let rates = np.broadcastTo(column(p.forwards.ref.mul(h.ref)), [given.forwards.length, z[0].size]);
  let numeraire = np.ones([z[0].size], { dtype: h.dtype });
  for (const draw of z) {
    numeraire = numeraire.mul(rates.ref.slice(0).add(1));
    rates = rates.slice([1]);
    const vol = column(p.vols.ref.slice([0, rates.shape[0]]));
    const scaled = vol.ref.mul(h.ref);
    const drift = runningSum(scaled.ref.mul(rates.ref).div(rates.ref.add(1)));
    rates = rates.mul(np.exp(vol.mul(drift.add(draw.mul(rootH.ref)).sub(scaled.mul(0.5)))));
  }
  const bonds = np.exp(runningSum(np.log(rates.add(1))).neg());
  const last = indexes(given['swaptions.periods'].map((periods) => periods - 1));
  const annuities = np.take(runningSum(bonds.ref), last.ref, 0).mul(h.ref);
  const swaps = np.subtract(1, np.take(bonds, last, 0)).sub(column(p['swaptions.strike'].ref).mul(annuities));
  // A last step of `.mul(100)` gives wrong float64 gradients in jax-js 0.1.25.
  return np
    .maximum(swaps, 0)
    .sum(0)
    .div(numeraire)
    .mean()
    .mul(np.array(100, { dtype: h.dtype }));
};

const heston: Pricer = (p, z, { steps: [steps] }) => {
  const dt = p.maturity.ref.div(steps);
  const rootDt = np.sqrt(dt.ref);
  const along = p.correlation.ref.mul(rootDt.ref);
  const across = np.sqrt(np.subtract(1, np.square(p.correlation.ref))).mul(rootDt.ref);
  const noise = p.volOfVol.ref.mul(rootDt);
  const [growth, pull, halfDt] = [p.rate.ref.mul(dt.ref), p.reversion.ref.mul(dt.ref), dt.mul(0.5)];
  // The inputs are spread over the paths once, so that the reverse sweep sums over paths once and not at each step.
  const [a, b, c, g, k, h, longRun] = [along, across, noise, growth, pull, halfDt, p.longRun.ref].map((x) =>
    np.broadcastTo(x, z[0].shape),
  );
  let [x, v] = [np.log(p.spot.ref), p.variance.ref];
  let sum = np.zeros([], { dtype: v.dtype });
  for (let i = 0; i < steps; i++) {
    const [zv, other] = [z[2 * i], z[2 * i + 1]];
    const floored = np.maximum(v.ref, 0);
    const root = np.sqrt(floored.ref);
    const shock = a.ref.mul(zv.ref).add(b.ref.mul(other));
    x = x.add(g.ref.sub(floored.ref.mul(h.ref)).add(root.ref.mul(shock)));
    v = v.add(k.ref.mul(longRun.ref.sub(floored)).add(c.ref.mul(root).mul(zv)));
    sum = sum.add(np.exp(x.ref));
  }
  return np.maximum(sum.div(steps).sub(p.strike.ref), 0).mean().mul(discount(p));
};

/** Each step's deviation as `base + slope * spot`, by step and by the number of levels at or below the spot. */
function deviations(p: Inputs, dt: np.Array, given: Columns): { bases: np.Array; slopes: np.Array } {
  const [[steps], width] = [given.steps, given.levels.length];
  const middles = Array.from({ length: steps }, (_, i) => i + 0.5);
  const lows = middles.map((i) => given.times.findLastIndex((time) => time <= (i * given.maturity[0]) / steps));
  const around = (x: np.Array): np.Array[] => [0, 1].map((k) => np.take(x.ref, indexes(lows.map((i) => i + k)), 0));
  const [before, after] = around(p.times);
  const [early, late] = around(p.vols.ref.reshape([-1, width]));
  const share = np.array(middles, { dtype: dt.dtype }).mul(dt.ref).sub(before.ref).div(after.sub(before));
  const rows = early.ref.add(column(share).mul(late.sub(early))).mul(np.sqrt(dt));
  const rises = (x: np.Array): np.Array => x.ref.slice([], [1]).sub(x.slice([], [0, width - 1]));
  const inner = rises(rows.ref).div(rises(p.levels.ref.reshape([1, -1])));
  const upper = rows.ref.sub(np.pad(inner.ref, { 1: [0, 1] }).mul(p.levels.ref));
  return { bases: np.concatenate([rows.slice([], [0, 1]), upper], 1), slopes: np.pad(inner, { 1: [1, 1] }) };
}

const localVol: Pricer = (p, z, given) => {
  const dt = p.maturity.ref.div(given.steps[0]);
  const growth = np.broadcastTo(p.rate.ref.sub(p.dividend.ref).mul(dt.ref), z[0].shape);
  const { bases, slopes } = deviations(p, dt, given);
  const [baseRows, slopeRows] = [bases, slopes].map((table) => np.split(table, z.length));
  let x = np.broadcastTo(np.log(p.spot.ref), z[0].shape);
  for (const [i, draw] of z.entries()) {
    const spot = np.exp(x.ref);
    const cells = np.greaterEqual(column(spot.ref), p.levels.ref).astype(np.int32).sum(1);
    const sd = np.take(baseRows[i], cells.ref).add(np.take(slopeRows[i], cells).mul(spot));
    x = x.add(growth.ref.add(sd.ref.mul(draw.sub(sd.mul(0.5)))));
  }
  return np.maximum(np.exp(x).sub(p.strike.ref), 0).mean().mul(discount(p));
};

/** Zero rates are linear between the pillars. `t` holds the multiples of the accrual, from 0. */
function discountsOn(curve: string, t: np.Array, p: Inputs, given: Columns): np.Array {
  const pillars = given[`${curve}.times`].slice(1, -1);
  const lows = Array.from({ length: t.size }, (_, m) => pillars.filter((time) => time < m * given.accrual[0]).length);
  const around = (x: np.Array): np.Array[] => [0, 1].map((k) => np.take(x.ref, indexes(lows.map((i) => i + k)), 0));
  const [[before, after], [early, late]] = [around(p[`${curve}.times`]), around(p[`${curve}.rates`])];
  const share = t.ref.sub(before.ref).div(after.sub(before));
  return np.exp(early.ref.add(share.mul(late.sub(early))).mul(t.neg()));
}

/** The swaps are netted into one amount for each bond, so a date's value is a sum of weights times exponentials. */
const cva: Pricer = (p, z, given) => {
  const [a, h, notionals] = [p.reversion, p.accrual, p['swaps.notional']];
  const dates = Array.from({ length: given.dates[0] + 1 }, (_, m) => m);
  const t = np.array(dates, { dtype: h.dtype }).mul(h.ref);
  const sumWhere = (test: (m: number, last: number) => boolean, amounts: np.Array): np.Array => {
    const counted = dates.map((m) => given['swaps.periods'].map((last) => Number(test(m, last))));
    return np.array(counted, { dtype: h.dtype }).mul(amounts).sum(1);
  };
  const floats = sumWhere((m, last) => m < last, notionals.ref);
  const fixed = sumWhere((m, last) => m <= last, notionals.ref.mul(p['swaps.strike'].ref).mul(h.ref));
  const flows = fixed.add(sumWhere((m, last) => m === last, notionals.ref)).neg();
  const loads = np.exp(t.ref.mul(a.ref).neg()).sub(1).div(a.ref);
  const zetas = np
    .exp(t.ref.mul(a.ref).mul(2))
    .sub(1)
    .mul(np.square(p.vol.ref).div(a.ref.mul(2)));
  const [bonds, survivals] = ['zeros', 'hazards'].map((curve) => discountsOn(curve, t.ref, p, given));
  let [x, loss] = [0, 0].map(() => np.zeros([], { dtype: h.dtype }));
  for (let k = 1; k <= z.length; k++) {
    x = x.add(np.sqrt(zetas.ref.slice(k).sub(zetas.ref.slice(k - 1))).mul(z[k - 1]));
    const own = loads.ref.slice([k]);
    const amounts = np.concatenate([floats.ref.slice([k, k + 1]), flows.ref.slice([k + 1])]);
    const weights = amounts.mul(bonds.ref.slice([k])).mul(np.exp(np.square(own.ref).mul(zetas.ref.slice(k)).mul(-0.5)));
    const value = column(weights)
      .mul(np.exp(column(own).mul(x.ref)))
      .sum(0);
    loss = loss.add(
      np
        .maximum(value, 0)
        .mean()
        .mul(survivals.ref.slice(k - 1).sub(survivals.ref.slice(k))),
    );
  }
  return loss.mul(np.subtract(1, p.recovery.ref));
};

/** The rows of Cholesky's factor, where all correlations are equal. */
function lowerFactor(correlation: np.Array, size: number): np.Array[][] {
  const rows: np.Array[][] = [];
  for (let i = 0; i < size; i++) {
    rows.push([]);
    for (let j = 0; j <= i; j++) {
      let rest = i === j ? np.ones([], { dtype: correlation.dtype }) : correlation.ref;
      for (let k = 0; k < j; k++) rest = rest.sub(rows[i][k].ref.mul(rows[j][k].ref));
      rows[i].push(i === j ? np.sqrt(rest) : rest.div(rows[j][j].ref));
    }
  }
  return rows;
}

/** In logarithms, a quarter at a time. The days between matter to the knock-in alone, which has no gradient. */
const phoenix: Pricer = (p, z, given) => {
  const [assets, { dtype }, paths] = [given.vols.length, p.rate, z[0].shape[1]];
  const days = z[0].shape[0] / assets;
  const dt = 1 / (4 * days);
  const constant = (value: number): np.Array => np.array(value, { dtype });
  const vols = given.vols.map((_, i) => p.vols.ref.slice(i));
  const loadings = lowerFactor(p.corr, assets).map((row, i) =>
    row.map((entry) => entry.mul(vols[i].ref).mul(constant(Math.sqrt(dt)))),
  );
  const drifts = vols.map((vol) => p.rate.ref.sub(np.square(vol).mul(0.5)).mul(constant(dt)));
  const moves = (i: number, normals: np.Array[], steps: number): np.Array =>
    loadings[i].reduce((sum, loading, j) => sum.add(loading.ref.mul(normals[j].ref)), drifts[i].ref.mul(steps));
  const discountTo = (quarters: number): np.Array => np.exp(p.rate.ref.mul(-quarters / 4));
  const x = vols.map((_, i) => np.log(p.spots.ref.slice(i).div(p.initial.ref.slice(i))));
  let [alive, owed, value, lowest, worst] = [1, 0, 0, 1, 1].map((first) => np.full([paths], first, { dtype }));
  for (const [quarter, draws] of z.entries()) {
    const daily = vols.map((_, j) => draws.ref.reshape([days, assets, paths]).slice([], j));
    const sums = daily.map((normals) => normals.ref.sum(0));
    for (let i = 0; i < assets; i++) {
      const levels = runningSum(lax.stopGradient(moves(i, daily, 1))).add(lax.stopGradient(x[i].ref));
      lowest = np.minimum(lowest, np.min(levels, 0));
      x[i] = x[i].add(moves(i, sums, days));
    }
    worst = np.exp(x.slice(1).reduce((least, level) => np.minimum(least, level.ref), x[0].ref));
    owed = owed.add(p.coupon.ref);
    const paid = np.greaterEqual(worst.ref, p.couponBarrier.ref).astype(dtype).mul(owed.ref);
    const called = np.greaterEqual(worst.ref, p.autocall.ref).astype(dtype);
    value = value.add(alive.ref.mul(discountTo(quarter + 1)).mul(paid.ref.add(called.ref)));
    [owed, alive] = [owed.sub(paid), alive.mul(np.subtract(1, called))];
  }
  const lost = np
    .less(np.exp(lowest), p.knockIn.ref)
    .astype(dtype)
    .mul(np.maximum(np.subtract(1, worst), 0));
  return value
    .add(alive.mul(discountTo(z.length)).mul(np.subtract(1, lost)))
    .mean()
    .mul(constant(100));
};

export const PRICERS: Record<Problem['name'], Pricer> = { lmm, heston, 'local-vol': localVol, cva, phoenix };
