// This folder knows the user's unchanged function, the public calls and the audit. It does not know how a Greek was computed.
import { RunError } from '../../runtime/support/errors.js';
import type { Model } from '../../runtime/model/model.js';
import { greeks } from '../api/greeks.js';
import { WITNESS, type WitnessOptions } from '../audit/audit.js';
import type { FinishedRun } from '../audit/scene.js';
import type { GreeksOptions } from '../core/options.js';
import { returnsMany } from '../api/outputs/book.js';
import { Inquiry } from './inquiry.js';
import { checkMeans } from './in-the-mean.js';
import { verifyMany } from './many.js';
import { checkPaths } from './path-by-path.js';
import { checkPrecision } from './precision.js';
import type { Verification } from './result.js';

async function checkRuns(inquiry: Inquiry): Promise<Pick<Verification, 'inTheMean' | 'precision'>> {
  const { model, params, options } = inquiry;
  let finished!: FinishedRun;
  const witnessed: WitnessOptions = { ...options, [WITNESS]: (run) => (finished = run) };
  const result = await greeks(model, params, witnessed);
  for (const { message } of result.warnings) inquiry.leaveUnchecked(`the run warns: ${message}`);
  const inTheMean = await checkMeans(inquiry, finished);
  if (options.backend !== 'gpu') return { inTheMean };
  const double = await greeks(model, params, {
    ...options,
    ...(result.rule && { exercise: { rule: result.rule } }),
    backend: 'wasm',
    paths: result.run.paths,
    second: undefined,
    tolerance: undefined,
    onProgress: undefined,
  });
  return { inTheMean, precision: checkPrecision(inquiry, result, double) };
}

/**
 * Checks the Greeks that `greeks` gives with these options: path by path against the unchanged function, and in the
 * mean against a bumped price.
 */
export async function verify<P>(
  model: Model<P, unknown>,
  params: NoInfer<P>,
  options: GreeksOptions = {},
): Promise<Verification> {
  if (returnsMany(model)) return verifyMany(verify, model, params, options);
  const inquiry = new Inquiry(model as Model<unknown>, params as unknown, options);
  const pathByPath = await checkPaths(inquiry);
  const rest = await checkRuns(inquiry).catch((error: unknown) => {
    if (!(error instanceof RunError && inquiry.hasFailed('value'))) throw error;
    inquiry.leaveUnchecked('nothing is checked in the mean, as the generated code is not that of the function');
    return { inTheMean: [] };
  });
  if (options.second?.length) inquiry.leaveUnchecked("second derivatives are checked by the run's audit alone");
  if (inquiry.hasHolder) inquiry.leaveUnchecked('the exercise rule is held fixed; `bounds` shows how good it is');
  const { failures, seed } = inquiry;
  return { ok: failures.length === 0, seed, failures, unchecked: inquiry.unchecked(), pathByPath, ...rest };
}
