// Moves each input by a tiny amount of its own, so that boundaries which coincide by chance come apart. Two digitals with
// equal strikes then each get their own Greek. The moves are made both ways, so their first-order effect cancels.
import type { Name } from '../../runtime/ir/ir.js';
import type { Columns } from '../../runtime/model/model.js';
import { RunError } from '../../runtime/support/errors.js';
import type { Integrand } from '../job/integrand.js';
import { decidesAlike } from '../job/shared-decisions.js';
import type { Survey } from './survey.js';

/** The most that an input moves, as a share of its size, and the most that a boundary does, in standard deviations. */
const MOST = { share: 1e-5, displacement: 1e-4 };
const SIZE_OF_ZERO = 0.1;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

const nonFinite = ({ pathInputs }: Integrand): number =>
  Object.values(pathInputs).filter((values) => !values.every(Number.isFinite)).length;

function moved(integrand: Integrand, columns: Name[], share: number): Columns {
  let serial = 0;
  const move = (value: number): number =>
    value + share * (2 * ((++serial * GOLDEN) % 1) - 1) * (Math.abs(value) || SIZE_OF_ZERO);
  return Object.fromEntries(columns.map((name) => [name, integrand.columns[name].map(move)]));
}

/** Not where a count or a check depends on an exact value, or a correlation of 1 would pass it. */
function isSafe(integrand: Integrand, changed: Columns): boolean {
  try {
    return decidesAlike(integrand, changed) && nonFinite(integrand.withColumns(changed)) <= nonFinite(integrand);
  } catch (error) {
    if (error instanceof RunError) return false;
    throw error;
  }
}

export function untiedBothWays(integrand: Integrand, columns: Name[], survey: Survey): Integrand[] {
  const canMove = (some: Name[]): boolean =>
    [1, -1].every((sign) => isSafe(integrand, moved(integrand, some, sign * MOST.share)));
  const free = canMove(columns)
    ? columns
    : columns.reduce<Name[]>((kept, name) => (canMove([...kept, name]) ? [...kept, name] : kept), []);
  const at = (share: number): Integrand => integrand.withColumns(moved(integrand, free, share));
  const share = MOST.share * Math.min(1, MOST.displacement / survey.displacement(at(MOST.share)));
  return [at(share), at(-share)];
}
