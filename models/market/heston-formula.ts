// Heston's option prices by Fourier inversion, and the model's calibration to implied volatilities.
//
// Lewis's integral along Im z = -1/2, with Black's model of the same mean variance taken off, which cancels its poles:
//   value = Black + √(FK)/π ∫ Re[e^(iu ln(F/K)) (φ_Black − φ_Heston)(u − i/2)] / (u² + 1/4) du.
// The trapezoid rule in t, with u = U asinh(2 sinh t / U), runs until the terms vanish. Its steps in u grow at first, and
// level off at U times the step in t, so that they still follow the waves of the farthest strike.
import { leastSquares, normPdf, stopGradient } from 'pathwise';
import { checkHeston, type Heston } from '../heston.js';
import { requirePositive } from '../parts/checks.js';
import { blackValue, type OptionKind } from '../parts/payoffs.js';
import { checkVolQuotes, type VolQuotes } from './surface.js';

type Complex = readonly [re: number, im: number];

const times = ([a, b]: Complex, [c, d]: Complex): Complex => [a * c - b * d, a * d + b * c];
const over = ([a, b]: Complex, [c, d]: Complex): Complex => [
  (a * c + b * d) / (c * c + d * d),
  (b * c - a * d) / (c * c + d * d),
];

/** log φ(u − i/2) for the log of the spot over its forward, in a form with no branch cut and no cancellation. */
function logCharacteristic(market: Heston, maturity: number, u: number): Complex {
  const { variance, reversion, longRun, volOfVol, correlation } = market;
  const [a, squared] = [u * u + 0.25, volOfVol * volOfVol];
  const beta: Complex = [reversion - (correlation * volOfVol) / 2, -correlation * volOfVol * u];
  // d = √(β² + volOfVol² a), whose argument has a positive real part.
  const [re, im] = [beta[0] ** 2 - beta[1] ** 2 + squared * a, 2 * beta[0] * beta[1]];
  const real = Math.sqrt((Math.sqrt(re * re + im * im) + re) / 2);
  const d: Complex = [real, im / (2 * real)];
  const root = over([-a, 0], [beta[0] + d[0], beta[1] + d[1]]);
  const decay = Math.exp(-d[0] * maturity);
  const span = over([(1 - decay * Math.cos(d[1] * maturity)) / 2, (decay * Math.sin(d[1] * maturity)) / 2], d);
  const z = times([squared * root[0], squared * root[1]], span);
  const log: Complex = [Math.log1p(z[0] * (2 + z[0]) + z[1] * z[1]) / 2, Math.atan2(z[1], 1 + z[0])];
  const load = over(span, [1 + z[0], z[1]]);
  const part = (k: 0 | 1): number =>
    reversion * longRun * (root[k] * maturity - (2 * log[k]) / squared) - variance * a * load[k];
  return [part(0), part(1)];
}

const [SPACING, MOST_NODES, NEGLIGIBLE] = [1 / 32, 20_000, 1e-15];

/** Undiscounted, for several strikes at little more than the cost of one. NaN if the terms do not vanish in time. */
function forwardValues(market: Heston, kind: OptionKind, maturity: number, strikes: readonly number[]): number[] {
  const { variance, reversion, longRun } = market;
  const forward = market.spot * Math.exp((market.rate - market.dividend) * maturity);
  const total = longRun * maturity - ((variance - longRun) * Math.expm1(-reversion * maturity)) / reversion;
  const moneyness = strikes.map((strike) => Math.log(forward / strike));
  const sums = strikes.map(() => 0);
  const farthest = moneyness.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
  const reach = stopGradient(Math.PI / (SPACING * (farthest + 0.1)));
  let isDone = false;
  for (let node = 0; node < MOST_NODES && !isDone; node++) {
    const u = reach * Math.asinh((2 * Math.sinh(node * SPACING)) / reach);
    const stretch = Math.cosh(node * SPACING) / Math.cosh(u / reach);
    const weight = ((node === 0 ? 1 : 2) * SPACING * stretch) / (u * u + 0.25);
    const [logSize, phase] = logCharacteristic(market, maturity, u);
    const [black, heston] = [weight * Math.exp((-total * (u * u + 0.25)) / 2), weight * Math.exp(logSize)];
    moneyness.forEach((x, j) => (sums[j] += black * Math.cos(u * x) - heston * Math.cos(u * x + phase)));
    isDone = !(black + heston > NEGLIGIBLE);
  }
  if (!isDone) sums.fill(NaN);
  return strikes.map(
    (strike, j) =>
      blackValue(kind, forward, Math.sqrt(total), strike) + (Math.sqrt(forward * strike) * sums[j]) / Math.PI,
  );
}

/** Today's value of a European option. */
export function hestonValue(market: Heston, kind: OptionKind, maturity: number, strike: number): number {
  checkHeston(market);
  requirePositive('volOfVol', market.volOfVol);
  requirePositive('maturity', maturity);
  requirePositive('strike', strike);
  const [value] = forwardValues(market, kind, maturity, [strike]);
  if (Number.isNaN(value))
    throw new Error(
      `Heston's integral does not converge at a maturity of ${maturity}: the variance is too low for its volOfVol, or the correlation too near 1 or -1`,
    );
  return Math.exp(-market.rate * maturity) * value;
}

/** Past about four standard deviations, a vega counts as no less: it would weigh the integral's rounding above all else. */
const LEAST_DENSITY = 1e-4;

export type HestonGuess = Omit<Heston, 'spot' | 'rate' | 'dividend'>;

/** The model whose errors in price, each over its quote's vega, have the least sum of squares. They are errors in volatility, to first order. */
export function calibrateHeston(quotes: VolQuotes, guess?: HestonGuess): Heston {
  const { spot, rate, dividend, expiries, strikes, vols } = quotes;
  checkVolQuotes(quotes);
  const [early, late] = [vols[0][strikes.length >> 1], vols[vols.length - 1][strikes.length >> 1]];
  const start = guess ?? {
    variance: early * early,
    reversion: 1.5,
    longRun: late * late,
    volOfVol: 0.5,
    correlation: -0.5,
  };
  // Logs keep four of the unknowns positive, and the correlation is a tanh.
  const modelAt = (x: number[]): Heston => ({
    spot,
    rate,
    dividend,
    variance: Math.exp(x[0]),
    reversion: Math.exp(x[1]),
    longRun: Math.exp(x[2]),
    volOfVol: Math.exp(x[3]),
    correlation: Math.tanh(x[4]),
  });
  const errors = (x: number[]): number[] =>
    expiries.flatMap((expiry, i) => {
      const forward = spot * Math.exp((rate - dividend) * expiry);
      return forwardValues(modelAt(x), 'call', expiry, strikes).map((value, j) => {
        const sd = vols[i][j] * Math.sqrt(expiry);
        const density = Math.max(normPdf(Math.log(forward / strikes[j]) / sd + sd / 2), LEAST_DENSITY);
        const vega = forward * density * Math.sqrt(expiry);
        return (value - blackValue('call', forward, sd, strikes[j])) / vega;
      });
    });
  const logs = [start.variance, start.reversion, start.longRun, start.volOfVol].map((each) => Math.log(each));
  return modelAt(leastSquares(errors, [...logs, Math.atanh(start.correlation)]));
}
