// Whose right each call of `holder.exercises` is: one who gains as the payoff rises, or one who pays it.
import { describeAt, InputError } from '../../runtime/support/errors.js';
import { cached } from '../../runtime/support/cache.js';
import type { Slots } from '../../transform/exercise/calls.js';
import { RECORD } from '../../transform/exercise/records.js';
import { signsOf } from '../../transform/exercise/sign.js';
import type { Integrand } from '../job/integrand.js';
import type { Party } from '../core/exercise-options.js';
import { datedIntegrand, siteOf, type Sample, type Visits } from './paths.js';

export const signOf = (party: Party): number => (party === 'holder' ? 1 : -1);

/** In standard errors. */
const CLEARLY = 5;

const CURE =
  "set exercise: { party: 'issuer' } (--exercise-party issuer) if exercise is meant to lower what the model returns, " +
  "or 'holder' if to raise it";

/** The correlation of the value with what exercise adds to the payoff, in standard errors. */
function evidence({ rows, count, length }: Visits, never: Float64Array): number {
  const gainAt = (at: number): number => rows[at + RECORD.payoff] - never[rows[at]];
  let [x, y, xx, xy, yy] = [0, 0, 0, 0, 0];
  for (let at = 0; at < count * length; at += length) {
    const [value, gain] = [rows[at + RECORD.variables] - rows[RECORD.variables], gainAt(at) - gainAt(0)];
    [x, y, xx, xy, yy] = [x + value, y + gain, xx + value * value, xy + value * gain, yy + gain * gain];
  }
  return (count * xy - x * y) / Math.sqrt(((count * xx - x * x) * (count * yy - y * y)) / count) || 0;
}

function isEverPositive(dates: Visits[], field: number, sign = 1): boolean {
  return dates.some(({ rows, count, length }) => {
    for (let at = field; at < count * length; at += length) if (sign * rows[at] > 0) return true;
    return false;
  });
}

/** `sign` is the source's: see `signsOf`. Undefined where the sign looks reversed, but may not be meant so. */
function partyOf(sign: number | undefined, dates: Visits[], never: Float64Array): Party | undefined {
  if (sign === 1) return 'holder';
  const isOpposed = dates.reduce((sum, visits) => sum + evidence(visits, never), 0) < -CLEARLY * dates.length;
  const isOffer = isEverPositive(dates, RECORD.variables);
  const isCost = !isOffer && isEverPositive(dates, RECORD.variables, -1);
  // A positive price that the model pays out could be a put's, or a call's that lacks its minus sign.
  if (sign === -1) return isOpposed || !isOffer ? 'issuer' : undefined;
  return isOpposed || (isCost && isEverPositive(dates, RECORD.payoff)) ? undefined : 'holder';
}

export function partiesOf(integrand: Integrand, slots: Slots, { dates, never }: Sample): Party[] {
  const { program } = datedIntegrand(integrand, slots);
  const signs = cached(signsOf, program);
  return slots.shapes.map((_, call) => {
    const party = partyOf(
      signs.get(call),
      dates.filter(({ date }) => date.call === call),
      never,
    );
    if (party) return party;
    const message = `the sign looks reversed: what the model returns on exercise goes against the value offered here; ${CURE}`;
    throw new InputError(describeAt(siteOf(integrand, call), message));
  });
}
