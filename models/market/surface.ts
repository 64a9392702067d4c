// An implied volatility surface through a grid of quotes, and its local volatility by Dupire's formula.
//
// Total variance, w = vol² · time, is a natural cubic spline in the log of the strike, and linear in time. Past the last
// expiry its last slope goes on. Past the outer strikes it goes on straight where it rises, and levels off at half its
// value where it falls, with two continuous derivatives: so the local volatility has no jump in the spot.
import { requireAllPositive, requireGrid, requirePositive, requireRising } from '../parts/checks.js';
import { bracket, naturalSpline, type Spline } from '../parts/interpolation.js';

/** Rates are yearly and continuously compounded. `vols[i][j]` is the implied volatility at `expiries[i]` and `strikes[j]`. */
export interface VolQuotes {
  spot: number;
  /** @unit bp */
  rate: number;
  /** @unit bp */
  dividend: number;
  /** @unit years */
  expiries: number[];
  strikes: number[];
  /** @unit % @labels expiries strikes */
  vols: number[][];
}

export interface ImpliedSurface {
  logSpot: number;
  drift: number;
  /** 0, and then the expiries. */
  times: number[];
  logStrikes: number[];
  /** w at each time. */
  slices: Spline[];
}

/** w and its derivatives: two by the log of the strike, and one by time. */
interface Variance {
  w: number;
  slope: number;
  curvature: number;
  growth: number;
}

function varianceAt({ times, logStrikes, slices }: ImpliedSurface, time: number, logStrike: number): Variance {
  const { low, high } = bracket(times, time);
  const [early, late, elapsed] = [slices[low], slices[high], time - times[low]];
  const growthOf = (from: number, to: number): number => (to - from) / (times[high] - times[low]);
  const inside = Math.min(Math.max(logStrike, logStrikes[0]), logStrikes[logStrikes.length - 1]);
  let slopeGrowth = growthOf(early.slope, late.slope);
  let growth = growthOf(early.value, late.value) + slopeGrowth * (inside - logStrikes[0]);
  let slope = early.slope + elapsed * slopeGrowth;
  let w = early.value + early.slope * (inside - logStrikes[0]) + elapsed * growth;
  let curvature = 0;
  for (let j = 0; j < logStrikes.length - 1; j++) {
    const past = Math.max(inside - logStrikes[j], 0);
    const cubicGrowth = growthOf(early.cubics[j], late.cubics[j]);
    const cubic = early.cubics[j] + elapsed * cubicGrowth;
    w += cubic * past ** 2 * past;
    slope += 3 * cubic * past ** 2;
    curvature += 6 * cubic * past;
    growth += cubicGrowth * past ** 2 * past;
    slopeGrowth += 3 * cubicGrowth * past ** 2;
  }

  // In a wing, w becomes w (1 + s q): s is the share that a straight line would add, and q is 1 unless s is negative.
  const beyond = logStrike - inside;
  const s = (slope * beyond) / w;
  const fall = Math.min(s, 0);
  const q = 1 / Math.sqrt(1 + 4 * fall * fall);
  const q3 = q * q * q;
  return {
    w: w * (1 + s * q),
    slope: slope * q3,
    curvature: curvature - (12 * fall * q3 * q * q * slope * slope) / w,
    growth: growth * (1 + s * (q - q3)) + q3 * slopeGrowth * beyond,
  };
}

/** Local variance is `calendar / butterfly` (Gatheral, The Volatility Surface, 1.10). Each is negative under its arbitrage. */
function dupireTerms(surface: ImpliedSurface, time: number, logLevel: number): { calendar: number; butterfly: number } {
  const { w, slope, curvature, growth } = varianceAt(surface, time, logLevel);
  const moneyness = logLevel - surface.logSpot - surface.drift * time;
  return {
    calendar: growth + surface.drift * slope,
    butterfly: (1 - (moneyness * slope) / (2 * w)) ** 2 - ((slope * slope) / 4) * (1 / w + 1 / 4) + curvature / 2,
  };
}

/** The least that either term counts as. Only the wings, which no quote holds, should get there. */
const LEAST = { calendar: 1e-6, butterfly: 0.01 };

/** Looks at each strike and midway to the next, near both ends and in the middle of each span of time. */
function requireNoArbitrage(surface: ImpliedSurface): void {
  const { times, logStrikes } = surface;
  for (let i = 1; i < times.length; i++) {
    for (let part = 0; part < 3; part++) {
      const time = times[i - 1] + (0.001 + 0.499 * part) * (times[i] - times[i - 1]);
      for (let j = 0; j < 2 * logStrikes.length - 1; j++) {
        const logLevel = (logStrikes[j >> 1] + logStrikes[(j + 1) >> 1]) / 2;
        const { calendar, butterfly } = dupireTerms(surface, time, logLevel);
        if (!(calendar > LEAST.calendar))
          throw new Error(
            `vols has a calendar arbitrage near [${i - 1}][${j >> 1}]: total variance must rise with the expiry`,
          );
        if (!(butterfly > LEAST.butterfly))
          throw new Error(
            `vols has a butterfly arbitrage near [${i - 1}][${j >> 1}]: the smile is too steep or too concave`,
          );
      }
    }
  }
}

export function checkVolQuotes({ spot, expiries, strikes, vols }: VolQuotes): void {
  requirePositive('spot', spot);
  requireRising('expiries', expiries);
  requireAllPositive('expiries', expiries);
  requireRising('strikes', strikes);
  requireAllPositive('strikes', strikes);
  requireGrid(vols, 'expiries', expiries.length, 'strikes', strikes.length);
}

/** Refuses quotes between which it finds an arbitrage. */
export function impliedSurface(quotes: VolQuotes): ImpliedSurface {
  const { expiries, strikes, vols } = quotes;
  checkVolQuotes(quotes);
  if (strikes.length < 2) throw new Error('a surface needs two strikes or more');
  const times = [0, ...expiries];
  const logStrikes = strikes.map((strike) => Math.log(strike));
  const slices = times.map((time, i) =>
    naturalSpline(
      logStrikes,
      vols[Math.max(i - 1, 0)].map((vol) => vol * vol * time),
    ),
  );
  const drift = quotes.rate - quotes.dividend;
  const surface = { logSpot: Math.log(quotes.spot), drift, times, logStrikes, slices };
  requireNoArbitrage(surface);
  return surface;
}

/** At time 0, w is 0 and the formulas have only a limit. */
const SOONEST = 1e-8;

export function impliedVolAt(surface: ImpliedSurface, time: number, strike: number): number {
  const after = Math.max(time, SOONEST);
  return Math.sqrt(varianceAt(surface, after, Math.log(strike)).w / after);
}

/** The local volatility under which every option is worth what the surface says. */
export function dupireVol(surface: ImpliedSurface, time: number, logSpot: number): number {
  const { calendar, butterfly } = dupireTerms(surface, Math.max(time, SOONEST), logSpot);
  return Math.sqrt(Math.max(calendar, LEAST.calendar) / Math.max(butterfly, LEAST.butterfly));
}
