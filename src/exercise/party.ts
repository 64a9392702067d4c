// Whose right each call of `holder.exercises` is: one who gains as the payoff rises, or one who pays it.
import { describeAt, InputError, type Site } from '../../runtime/support/errors.js';
import { cached } from '../../runtime/support/cache.js';
import type { Slots } from '../../transform/exercise/calls.js';
import { RECORD } from '../../transform/exercise/records.js';
import { signsOf } from '../../transform/exercise/sign.js';
import type { Integrand } from '../job/integrand.js';
import type { Party } from '../core/exercise-options.js';
import { datedIntegrand, siteOf } from './paths.js';
import type { Visits } from './sample.js';

export const signOf = (party: Party): number => (party === 'holder' ? 1 : -1);

/** In standard errors. */
const CLEARLY = 5;

const CURE =
  "set exercise: { party: 'issuer' } (--exercise-party issuer) if exercise is meant to lower what the model returns, " +
  "or 'holder' if to raise it";

const BOOK_CURE =
  'offer the very amount that the trade adds to the result, notional included, or minus that amount where the other ' +
  "side decides; or, if all the rights are one party's, ";

/** The correlation of the value with what exercise adds to the payoff, in standard errors. */
function evidence(visits: Visits): number {
  const [values, gains, { count }] = [visits.column(visits.valueAt), visits.gains(), visits];
  let [x, y, xx, xy, yy] = [0, 0, 0, 0, 0];
  for (let i = 0; i < count; i++) {
    const [value, gain] = [values[i] - values[0], gains[i] - gains[0]];
    x += value;
    y += gain;
    xx += value * value;
    xy += value * gain;
    yy += gain * gain;
  }
  return (count * xy - x * y) / Math.sqrt(((count * xx - x * x) * (count * yy - y * y)) / count) || 0;
}

/** What the paths show at one call, in one right. */
interface Reading {
  /** 1 if the result clearly goes with the value, -1 if against it, and else 0. */
  trend: number;
  /** Whether it clearly does each at some dates. */
  isMixed: boolean;
  isOffer: boolean;
  isCost: boolean;
  isEverPaid: boolean;
}

function readingOf(dates: Visits[]): Reading {
  const each = dates.map(evidence);
  const total = each.reduce((sum, own) => sum + own, 0);
  const isOffer = dates.some((visits) => visits.column(visits.valueAt).some((value) => value > 0));
  return {
    trend: Math.abs(total) > CLEARLY * dates.length ? Math.sign(total) : 0,
    isMixed: [1, -1].every((sign) => each.some((own) => sign * own > CLEARLY)),
    isOffer,
    isCost: !isOffer && dates.some((visits) => visits.column(visits.valueAt).some((value) => value < 0)),
    isEverPaid: dates.some((visits) => visits.column(RECORD.payoff).some((payoff) => payoff > 0)),
  };
}

/** `sign` is the source's: see `signsOf`. Undefined where the sign looks reversed, but may not be meant so. */
function partyOf(sign: number | undefined, reading: Reading, isBook: boolean): Party | undefined {
  const { trend, isMixed, isOffer, isCost, isEverPaid } = reading;
  if (sign === 1) return 'holder';
  // A positive price that the model pays out could be a put's, or a call's that lacks its minus sign.
  if (sign === -1) return trend < 0 || !isOffer ? 'issuer' : undefined;
  // Trades that could not be told apart may be some bought and some sold.
  if (isBook && isMixed) return undefined;
  // The sign of a book's result says nothing of one trade's.
  return trend < 0 || (isCost && (isEverPaid || isBook)) ? undefined : 'holder';
}

/** For each right, the party of each call. `isBook` says that a path can exercise more than once. */
export function partiesOf(integrand: Integrand, slots: Slots, rights: Visits[][], isBook: boolean): Party[][] {
  const { program, columns } = datedIntegrand(integrand, slots);
  const signs = cached(signsOf, program);
  const positive = Object.keys(columns).filter((name) => columns[name].every((x) => x > 0));
  const sites = slots.shapes.map((_, call) => siteOf(integrand, call));
  const readings = rights.map((dates) =>
    sites.map((_, call) => readingOf(dates.filter(({ date }) => date.call === call))),
  );
  // A line that offers one trade what it pays is written for the holder, so a trade that goes against it is sold.
  const isBought = ({ file, line }: Site): boolean =>
    readings.some((own) =>
      own.some(
        ({ trend, isOffer }, call) => trend > 0 && isOffer && sites[call].file === file && sites[call].line === line,
      ),
    );
  return readings.map((own) =>
    own.map((reading, call) => {
      const party = partyOf(signs.get(call), reading, isBook);
      if (party) return party;
      // A call price may be offered for each unit of a notional, or before discounting.
      const scaled = reading.isCost && cached(signsOf, program, positive).get(call);
      if (scaled) return scaled > 0 ? 'holder' : 'issuer';
      if (isBook && reading.trend < 0 && !reading.isMixed && reading.isOffer && isBought(sites[call])) return 'issuer';
      const message = 'the sign looks reversed: what the model returns on exercise goes against the value offered here';
      throw new InputError(describeAt(sites[call], `${message}; ${isBook ? BOOK_CURE : ''}${CURE}`));
    }),
  );
}
