// This folder knows the user's unchanged function and the public calls. It does not know how a Greek was computed.
import { RunError } from '../../runtime/support/errors.js';
import type { Model } from '../../runtime/model/model.js';
import { DEFAULT_PATHS, type GreeksOptions } from '../core/options.js';
import { Audit } from './audit.js';
import { checkMeans } from './in-the-mean.js';
import { checkPaths } from './path-by-path.js';
import { checkPrecision } from './precision.js';
import type { Verification } from './result.js';
import { Runs } from './runs.js';

/** Each input costs two prices, so a model with many gets fewer paths unless the user says otherwise. */
const [FEW_INPUTS, FEWEST_PATHS] = [12, 2 ** 11];

function defaultPaths(inputs: number): number {
  const share = (FEW_INPUTS / inputs) ** 1.5;
  return share >= 1 ? DEFAULT_PATHS : Math.max(2 ** Math.floor(Math.log2(share * DEFAULT_PATHS)), FEWEST_PATHS);
}

async function checkRuns(audit: Audit): Promise<Pick<Verification, 'inTheMean' | 'precision'>> {
  const { inputs, options } = audit;
  const runs = new Runs(audit);
  const paths = options.paths ?? (options.tolerance ? undefined : defaultPaths(inputs.length));
  const result = await runs.asGiven(inputs, { paths });
  for (const { message } of result.warnings) audit.leaveUnchecked(`the run warns: ${message}`);
  const double = options.backend === 'gpu' && (await runs.again(inputs, result.run.paths, 'wasm'));
  const precision = double && { precision: checkPrecision(audit, result, double) };
  return { inTheMean: await checkMeans(audit, runs, result), ...precision };
}

/**
 * Checks the Greeks that `greeks` gives with these options: path by path against the unchanged function, and in the
 * mean against a bumped price.
 */
export async function verify<P>(
  model: Model<P>,
  params: NoInfer<P>,
  options: GreeksOptions = {},
): Promise<Verification> {
  const audit = new Audit(model as Model<unknown>, params as unknown, options);
  const pathByPath = await checkPaths(audit);
  const rest = await checkRuns(audit).catch((error: unknown) => {
    if (!(error instanceof RunError && audit.hasFailed('value'))) throw error;
    audit.leaveUnchecked('nothing is checked in the mean, as the generated code is not that of the function');
    return { inTheMean: [] };
  });
  if (options.second?.length) audit.leaveUnchecked('second derivatives are not checked');
  if (audit.hasHolder) audit.leaveUnchecked('the exercise rule is held fixed; `bounds` shows how good it is');
  const { failures, seed } = audit;
  return { ok: failures.length === 0, seed, failures, unchecked: audit.unchecked(), pathByPath, ...rest };
}
