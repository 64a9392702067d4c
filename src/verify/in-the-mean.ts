// In the mean: each of the run's Greeks against a bumped price on the same draws, by the audit's own comparison.
import { formatPath } from '../../runtime/support/names.js';
import { obstacleIn } from '../audit/audit.js';
import { examineEach } from '../audit/each-input.js';
import type { Verdict } from '../audit/one-input.js';
import type { FinishedRun } from '../audit/scene.js';
import { formatEstimate } from '../core/digits.js';
import type { Estimate } from '../core/result.js';
import { nameOf } from '../estimators/quantities.js';
import type { Inquiry, NamedInput } from './inquiry.js';
import type { MeanCheck } from './result.js';

function statusOf(inquiry: Inquiry, input: NamedInput, greek: Estimate, verdict: Verdict): MeanCheck['status'] {
  const { bump, tolerance } = verdict;
  if (verdict.status === 'unchecked') inquiry.leaveUnchecked(`not checked in the mean: ${verdict.why}`, input);
  else if (verdict.status === 'passed') {
    if (tolerance! > Math.abs(greek.value) && greek.stderr + bump!.stderr > 1e-9 * tolerance!)
      inquiry.leaveUnchecked(
        'in the mean, checked only to within more than its own size; more paths narrow that',
        input,
      );
  } else if (inquiry.onKinks.has(input)) return 'unchecked';
  else {
    const hint = inquiry.options.jumps === 'ignore' ? "; jumps: 'ignore' leaves out the terms of any jumps" : '';
    const what = `the Greek is ${formatEstimate(greek)}, but a bumped price gives ${formatEstimate(bump!)}${hint}`;
    inquiry.fail({ check: 'mean', input: input.name, actual: greek.value, expected: bump!.value }, what);
  }
  return verdict.status;
}

export async function checkMeans(inquiry: Inquiry, finished: FinishedRun): Promise<MeanCheck[]> {
  const obstacle = obstacleIn(finished);
  if (obstacle) {
    inquiry.leaveUnchecked(`nothing is checked in the mean, as ${obstacle}`);
    return [];
  }
  if (inquiry.isRandom && finished.read(nameOf()).stderr === 0)
    inquiry.leaveUnchecked(
      'every path pays the same, so a rarer payoff is not checked; use more paths or other params',
    );
  // In double precision, so that a difference is not lost in rounding.
  const options =
    finished.options.backend === 'gpu' ? { ...finished.options, backend: 'wasm' as const } : finished.options;
  const named = new Map(inquiry.inputs.map((input) => [input.name, input]));
  const checks: MeanCheck[] = [];
  for await (const [input, verdict] of examineEach({ ...finished, options })) {
    const [name, greek] = [formatPath(input.path), finished.read(nameOf(input))];
    const status = statusOf(inquiry, named.get(name)!, greek, verdict);
    const { bump, tolerance } = verdict;
    checks.push({ input: name, status, greek, bump, tolerance, paths: finished.sampling.layout.paths });
  }
  return checks;
}
