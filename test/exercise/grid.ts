// True values for test/exercise/models.ts, by backward induction on a grid of log prices.
import { fileURLToPath } from 'node:url';
import { pathNormals } from '../../runtime/model/random.js';
import { load } from 'pathwise/transform';

export const MODELS = fileURLToPath(new URL('./models.ts', import.meta.url));
export const loadModels = () => load(MODELS);

const [HALF, SPACING] = [600, 0.004];

/** The expected value of a function on a grid, one normal step of `sd` on from the point `k`. */
export function expectation(sd, spacing) {
  const reach = Math.ceil((6 * sd) / spacing);
  const weights = Float64Array.from({ length: 2 * reach + 1 }, (_, j) =>
    Math.exp(-0.5 * (((j - reach) * spacing) / sd) ** 2),
  );
  const total = weights.reduce((a, b) => a + b);
  return (values, k) => {
    let sum = 0;
    for (let j = 0; j < weights.length; j++)
      sum += weights[j] * values[Math.min(Math.max(k + j - reach, 0), values.length - 1)];
    return sum / total;
  };
}

/**
 * For a holder in one of several states, starting in the first. `worth(i, s, holding, discount, state)` is the value at
 * date i, given the expected value at the next in each state.
 */
export function inductStates(p, states, worth) {
  const expected = expectation(p.vol / Math.sqrt(p.dates), SPACING);
  const drift = (p.rate - 0.5 * p.vol ** 2) / p.dates;
  let values = Array.from({ length: states }, () => new Float64Array(2 * HALF + 1));
  for (let i = p.dates; i >= 1; i--) {
    const spotAt = (k) => p.spot * Math.exp(drift * i + (k - HALF) * SPACING);
    const holding = Array.from(values[0], (_, k) => values.map((own) => expected(own, k)));
    values = values.map((own, state) =>
      own.map((_, k) => worth(i, spotAt(k), holding[k], Math.exp((-p.rate * i) / p.dates), state)),
    );
  }
  return expected(values[0], HALF);
}

const induct = (p, worth) => inductStates(p, 1, (i, s, [holding], discount) => worth(i, s, holding, discount));

const putWhere = (allowed) => (p) =>
  induct(p, (i, s, holding, d) => (allowed(i) ? Math.max(d * (p.strike - s), holding) : holding));

/** The share of the grid's cell at `s` that is above a level. */
const shareAbove = (s, level) => Math.min(Math.max(Math.log(s / level) / SPACING + 0.5, 0), 1);

/** Of a put that is exercised as soon as it is in the money. The grid's cell at the strike is shared. */
function eagerWorth(p, s, holding, discount) {
  const share = shareAbove(p.strike, s);
  return share * discount * (p.strike - s) + (1 - share) * holding;
}

/**
 * The mean of the put's greatest value less a martingale: the value of the eager rule, read from the grid; or else
 * that of never exercising, which is zero.
 */
export function dualBound(p, isEager) {
  const [sd, drift] = [p.vol / Math.sqrt(p.dates), (p.rate - 0.5 * p.vol ** 2) / p.dates];
  const holdings = Array.from({ length: p.dates + 1 }, () => []);
  const start = induct(
    p,
    (i, s, holding, d) => (holdings[i].push(holding), isEager ? eagerWorth(p, s, holding, d) : 0),
  );
  const paths = 2 ** 16;
  let total = 0;
  for (let path = 0; path < paths; path++) {
    const normal = pathNormals(7, path);
    let [walk, martingale, before, best] = [0, 0, start, -Infinity];
    for (let i = 1; i <= p.dates; i++) {
      walk += sd * normal();
      const value = Math.exp((-p.rate * i) / p.dates) * Math.max(p.strike - p.spot * Math.exp(drift * i + walk), 0);
      const holding = holdings[i][HALF + Math.round(walk / SPACING)];
      martingale += (isEager && value > 0 ? value : holding) - before;
      [before, best] = [holding, Math.max(best, value - martingale)];
    }
    total += best;
  }
  return total / paths;
}

export const truths = {
  put: putWhere(() => true),
  eager: (p) => induct(p, (_, s, holding, d) => eagerWorth(p, s, holding, d)),
  lockedOut: putWhere((i) => i > 5),
  knockOut: (p) => induct(p, (_, s, holding, d) => shareAbove(s, p.barrier) * Math.max(d * (p.strike - s), holding)),
  knockIn: (p) =>
    inductStates(p, 2, (_, s, [waiting, live], d, isLive) => {
      const share = isLive ? 0 : shareAbove(s, p.barrier);
      return share * waiting + (1 - share) * Math.max(d * (p.strike - s), live);
    }),
  coupons: (p) =>
    induct(p, (_, s, holding, d) => (d * p.coupon * s ** 2) / 3600 + Math.max(d * (p.strike - s), holding)),
  paysAfter: (p) =>
    induct(p, (i, s, holding, d) => {
      let stream = 0;
      for (let j = i + 1; j <= p.dates; j++) stream += Math.exp((-p.rate * j) / p.dates) * p.strike - d * s;
      return Math.max(stream, holding);
    }),
  note: (p) =>
    induct(p, (i, s, holding, d) =>
      i === p.dates ? d * Math.min(s, 1.5 * p.strike) : d * p.coupon + Math.min(d * p.call, holding),
    ),
  game: (p) =>
    induct(p, (_, s, holding, d) => {
      const value = d * Math.max(p.strike - s, 0);
      return Math.max(value, Math.min(value + 2, holding));
    }),
};

export function slope(truth, p, name) {
  const step = 0.01 * p[name];
  return (truth({ ...p, [name]: p[name] + step }) - truth({ ...p, [name]: p[name] - step })) / (2 * step);
}
