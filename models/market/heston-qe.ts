// Andersen's quadratic-exponential step, with his martingale correction ("Simple and efficient simulation of the Heston
// stochastic volatility model", 2008).
import { normCdf, type Random } from 'pathwise';
import type { Heston } from '../heston.js';

/** The variance over the squared mean, above which the next variance is an exponential with an atom at 0. */
const SWITCH = 1.5;

/** Moves `state`, in place, by `dt` years and two draws: the variance's, and then the spot's. */
export function hestonQeStep(
  market: Heston,
  state: { logSpot: number; variance: number },
  dt: number,
  rng: Random,
): void {
  const { reversion, longRun, volOfVol, correlation } = market;
  if (!(volOfVol > 0 && reversion > 0))
    throw new Error(`the QE scheme needs volOfVol and reversion above 0, not ${volOfVol} and ${reversion}`);
  const { variance } = state;
  const reverted = -Math.expm1(-reversion * dt);
  const mean = variance + (longRun - variance) * reverted;
  const psi =
    (volOfVol * volOfVol * reverted * (variance * (1 - reverted) + (longRun * reverted) / 2)) /
    (reversion * mean * mean);
  // The log spot moves by `lean` times the next variance, and by a normal whose variance is `apart` times the two's sum.
  const lean = (dt / 2) * ((reversion * correlation) / volOfVol - 0.5) + correlation / volOfVol;
  const apart = (dt / 2) * (1 - correlation * correlation);
  const power = lean + apart / 2;

  const shock = rng.normal();
  // `logMoment` is log E[exp(power · next)], which exists while `room` is positive.
  let next: number, logMoment: number, room: number;
  if (psi <= SWITCH) {
    const b2 = 2 / psi - 1 + Math.sqrt((2 / psi) * (2 / psi - 1));
    const a = mean / (1 + b2);
    next = a * (Math.sqrt(b2) + shock) ** 2;
    room = 1 - 2 * power * a;
    logMoment = (power * b2 * a) / room - Math.log(room) / 2;
  } else {
    const alive = 2 / (psi + 1);
    next = (mean / alive) * Math.max(Math.log(alive / normCdf(-shock)), 0);
    room = 1 - (power * mean) / alive;
    logMoment = Math.log(1 - alive + alive / room);
  }
  if (!(room > 0)) throw new Error(`a QE step of ${dt} years is too long for this correlation; take more steps`);

  const drift = (market.rate - market.dividend) * dt + lean * next - logMoment - (apart * variance) / 2;
  state.logSpot = rng.normal(state.logSpot + drift, Math.sqrt(apart * (variance + next)));
  state.variance = next;
}
