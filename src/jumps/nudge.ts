// Moves inputs by about a millionth, each by its own amount, so that boundaries which meet by chance come apart.
// Two digitals with equal strikes then each get their own Greek.
import { isName, type Name, type StatementOf } from '../../runtime/ir/ir.js';
import type { Columns } from '../../runtime/model/model.js';
import { derivativeFlow } from '../../transform/analysis/activity.js';
import { fingerprintProgram, isKink } from '../../transform/jumps/decisions.js';
import { allDecisions } from '../../transform/jumps/sites.js';
import type { Integrand } from '../job/integrand.js';
import { onTrialPath } from '../job/trial-paths.js';

const NUDGE = 1e-6;
const PATHS_COMPARED = 3;

/** Whether a few paths take the same `wanted` decisions, and pass the same checks, once columns have changed. */
export function decidesAlike(
  integrand: Integrand,
  changed: Columns,
  wanted: (s: StatementOf<'op'>) => boolean,
): boolean {
  const { whole } = integrand.prepared;
  const moving = derivativeFlow(whole).downstream(integrand.reals);
  const program = fingerprintProgram(
    whole,
    allDecisions(whole, (s) => s.args.some((arg) => isName(arg) && moving.has(arg)) && wanted(s)),
  );
  const prints = (columns: Columns): string =>
    Array.from({ length: PATHS_COMPARED }, (_, path) => onTrialPath(program, columns, path)).join();
  return prints(integrand.columns) === prints({ ...integrand.columns, ...changed });
}

/** The integrand nudged one way and the other. A column stays put if a count or a check depends on its exact value. */
export function nudgedBothWays(integrand: Integrand, columns: Name[]): Integrand[] {
  return [1, -1].map((sign) => {
    let serial = 0;
    const amount = (): number => sign * NUDGE * (2 * ((++serial * (Math.sqrt(5) - 1) * 0.5) % 1) - 1);
    const nudge = (value: number): number => (value === 0 ? amount() / 100 : value * (1 + amount()));
    const moves = columns.map((name): Columns => ({ [name]: integrand.columns[name].map(nudge) }));
    const isSafe = (changed: Columns): boolean =>
      decidesAlike(integrand, changed, ({ op }) => !isKink(op)) && staysFinite(integrand, changed);
    const all = Object.assign({}, ...moves);
    return integrand.withColumns(
      isSafe(all)
        ? all
        : moves.reduce((kept, move) => (isSafe({ ...kept, ...move }) ? { ...kept, ...move } : kept), {}),
    );
  });
}

/** A correlation of exactly 1, say, cannot be nudged upwards. */
function staysFinite(integrand: Integrand, changed: Columns): boolean {
  const faults = ({ pathInputs }: Integrand): number =>
    Object.values(pathInputs).filter((values) => !values.every(Number.isFinite)).length;
  return faults(integrand.withColumns(changed)) <= faults(integrand);
}
