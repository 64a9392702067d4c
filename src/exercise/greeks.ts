// The Greeks of a model that follows a fitted rule: their error bars hold the rule's error too, and second derivatives
// follow the boundary as it moves.
import type { Input } from '../../runtime/model/params.js';
import { addQuantities, nameOf, type Quantities, type Wanted } from '../estimators/quantities.js';
import { addDifference, type RowTask } from '../estimators/second.js';
import { refitted } from './refit.js';
import { ruleErrors, widened } from './rule-error.js';
import { following, tablesOf, type Ruled } from './tables.js';

type Run = Omit<RowTask, 'inputs'>;

/**
 * As `addQuantities`, for an integrand that may follow a rule. The result's `wanted` and `positions` then leave out the
 * rows of the Hessian, which no run of that one integrand can check.
 */
export async function addRuledQuantities(run: Run, ruled?: Ruled, wanted?: Wanted): Promise<Quantities> {
  const { estimator, integrand, sampling, options } = run;
  if (!ruled || !wanted) return addQuantities(estimator, integrand, sampling, options, wanted);
  const { inputs, rows } = wanted;
  const own = await addQuantities(estimator, integrand, sampling, options, { ...wanted, rows: [] });
  const [errors, positions] = [new Map<string, number>(), new Map<string, number>()];
  const noteErrors = async (terms: [Ruled, number][], ...row: Input[]): Promise<void> =>
    (await ruleErrors(terms, inputs, options, ...row)).forEach((error, name) => errors.set(name, error));

  await noteErrors([[ruled, 1]]);
  for (const row of rows) {
    const sides = await refitted({ ...run, inputs }, ruled, row, rows.length);
    const { at } = await addDifference(
      { ...run, inputs },
      sides.map(([{ undecided, rule }, weight]) => [following(tablesOf(undecided, rule)), weight]),
    );
    inputs.forEach((input, i) => positions.set(nameOf(row, input), at + i));
    await noteErrors(sides, row);
  }
  const read: Quantities['read'] = (accumulator, name, paths) => {
    const at = positions.get(name);
    const estimate = at === undefined ? own.read(accumulator, name, paths) : accumulator.estimate(at);
    return widened(estimate, errors.get(name));
  };
  return { ...own, read };
}
