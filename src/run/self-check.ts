// Compares compiled code with the user's own function, so that a stale build cannot give a wrong number in silence.
import { supportWith } from '../../runtime/backends/js/evaluate.js';
import { RunError } from '../../runtime/support/errors.js';
import type { Columns, Model, ModelIr } from '../../runtime/model/model.js';
import { randomFrom } from '../../runtime/model/random.js';
import type { Sampling } from '../job/sampling.js';
import { printed } from '../job/integrand.js';

const MOST_PATHS = 16;
/** A model's first run gets the longer check. Later ones may be a calibration's thousands of small calls. */
const BUDGETS = { first: { leastPaths: 2, operations: 2 ** 16 }, later: { leastPaths: 1, operations: 2 ** 13 } };
const checked = new WeakSet<object>();
const TOLERANCE = { relative: 1e-9, absolute: 1e-14 };

/** On the first paths of every run that has succeeded: an importer can change module state between two runs. `cost` is a path's operations. */
export function checkAgainstSource<P>(
  model: Model<P>,
  ir: ModelIr,
  params: P,
  columns: Columns,
  sampling: Sampling,
  cost: number,
): void {
  const exercises = (): boolean => false;
  const run = printed(ir.program);
  const { leastPaths, operations } = checked.has(model) ? BUDGETS.later : BUDGETS.first;
  checked.add(model);
  // A path that pays nothing shows little, so it does not count.
  let paying = 0;
  for (let path = 0; path < Math.min(sampling.layout.paths, MOST_PATHS); path++) {
    if (paying >= leastPaths && path * cost >= operations) return;
    const rng = (): ReturnType<typeof randomFrom> => randomFrom(sampling.normalsOf(path));
    let compiled: number;
    try {
      compiled = run(columns, supportWith({ normal: rng().normal, exercises }));
    } catch {
      // Never exercising can take a path where the run did not go.
      continue;
    }
    if (compiled !== 0) paying++;
    mustAgree(ir, model(params, rng(), { exercises }), compiled, path);
  }
}

export function mustAgree(ir: ModelIr, own: number, compiled: number, path?: number): void {
  const allowed = TOLERANCE.absolute + TOLERANCE.relative * Math.abs(compiled);
  if (Object.is(own, compiled) || Math.abs(own - compiled) <= allowed) return;
  const cure = 'run `pathwise build` again if the source has changed, and keep the model free of state that changes';
  throw new RunError(`the function gives ${own} and its compiled form ${compiled}; ${cure}`, ir.site, path);
}
