// True values by closed form or quadrature, and their derivatives by central differences.
import { normCdf, normPdf } from 'pathwise';

export function slope(value, params, path, step = 1e-4) {
  const [name, index] = path.split(/[[\]]/);
  const size = step * Math.abs(index ? params[name][index] : params[name]);
  const moved = (by) =>
    value({ ...params, [name]: index ? params[name].with(index, params[name][index] + by) : params[name] + by });
  return (moved(size) - moved(-size)) / (2 * size);
}

export const greekAt = (greeks, path) => path.split(/[[\]]/).reduce((part, key) => (key ? part?.[key] : part), greeks);

/** Simpson's rule, as nodes and weights. */
function simpson(from, to, panels) {
  const h = (to - from) / panels;
  return Array.from({ length: panels + 1 }, (_, i) => [from + i * h, (h / 3) * (i % panels === 0 ? 1 : i % 2 ? 4 : 2)]);
}

/**
 * A note on a lognormal asset that ends, paying `onHit(date)`, on the first date when the asset is at `level` or above,
 * and otherwise pays `atEnd(s)`, which may jump or bend at `corner`. Backward induction on the log price.
 */
function stoppedAbove({ spot, vol, rate }, { dates, dt, level, corner, onHit, atEnd }) {
  const [drift, sd, top] = [(rate - vol ** 2 / 2) * dt, vol * Math.sqrt(dt), Math.log(level)];
  const middle = Math.log(corner);
  const nodes = [...simpson(middle - 2, middle - 1e-12, 160), ...simpson(middle + 1e-12, top, 60)];
  const back = (values, date) => (x) =>
    onHit(date) * normCdf((x + drift - top) / sd) +
    nodes.reduce((sum, [y, w], i) => sum + (w * values[i] * normPdf((y - x - drift) / sd)) / sd, 0);
  let values = nodes.map(([x]) => atEnd(Math.exp(x)));
  for (let date = dates; date > 1; date--) values = nodes.map(([x]) => x).map(back(values, date));
  return back(values, 1)(Math.log(spot));
}

export const upAndOut = (p) =>
  stoppedAbove(p, {
    dates: p.dates,
    dt: p.maturity / p.dates,
    level: p.barrier,
    corner: p.strike,
    onHit: () => 0,
    atEnd: (s) => Math.exp(-p.rate * p.maturity) * Math.max(s - p.strike, 0),
  });

export const autocallable = (p) =>
  stoppedAbove(p, {
    dates: 4,
    dt: 0.5,
    level: p.trigger,
    corner: p.protection,
    onHit: (date) => Math.exp(-0.5 * date * p.rate) * (100 + date * p.coupon),
    atEnd: (s) => Math.exp(-2 * p.rate) * (s < p.protection ? s : 100),
  });

export function rangeAccrual({ spot, vol, rate, low, high }) {
  const above = (level, t) => normCdf((Math.log(spot / level) + (rate - vol ** 2 / 2) * t) / (vol * Math.sqrt(t)));
  const weeks = Array.from({ length: 26 }, (_, i) => above(low, (i + 1) / 52) - above(high, (i + 1) / 52));
  return (100 * Math.exp(-rate / 2) * weeks.reduce((a, b) => a + b)) / 26;
}

export function twoAssetDigital({ spots, vols, strikes, correlation }) {
  const [a, b] = spots.map((spot, i) => Math.log(spot / strikes[i]) / vols[i]);
  const given = (z) => normPdf(z) * normCdf((b + correlation * z) / Math.sqrt(1 - correlation ** 2));
  return 100 * simpson(-a, 9, 400).reduce((sum, [z, w]) => sum + w * given(z), 0);
}

/** The chance that a mean of 40 squared normals, times vol², is above the level. */
export function varianceDigital({ vol, level }) {
  const half = (20 * level) / vol ** 2;
  let [term, sum] = [1, 0];
  for (let k = 0; k < 20; term *= half / ++k) sum += term;
  return Math.exp(-half) * sum;
}
