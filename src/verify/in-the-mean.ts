// In the mean: each Greek against a bumped price on the same draws. This is what catches a missed jump.
import { NEAR_ZERO } from '../estimators/bump-size.js';
import { formatEstimate } from '../core/digits.js';
import type { Estimate, GreeksResult } from '../core/result.js';
import { leafAt, type Audit, type NamedInput } from './audit.js';
import { Band } from './band.js';
import { FIRST_BUMP, lookCloser, type Finding } from './closer-look.js';
import type { MeanCheck } from './result.js';
import { bumpUnit, type Runs } from './runs.js';

/** A Greek outside its band is run again on this many times the paths. */
const MORE_PATHS = 4;
/** A closer look is slow, and the verdict is known by then. */
const MOST_FAILURES = 8;
/** Standard errors from fewer paths cannot be relied on. */
const FEWEST_PATHS = 100;

type Outcome = Finding & { greek: Estimate; paths: number };

function hintFor({ options, hasHolder }: Audit): string {
  if (options.jumps === 'ignore') return "; jumps: 'ignore' leaves out the terms of any jumps";
  return hasHolder ? '; a poor exercise rule can cause this, so look at `bounds`' : '';
}

function record(audit: Audit, input: NamedInput, outcome: Outcome): MeanCheck {
  const { greek, bump, tolerance, paths } = outcome;
  let { status } = outcome;
  if (outcome.status === 'unchecked') audit.leaveUnchecked(`not checked in the mean: ${outcome.open}`, input);
  else if (status === 'passed') {
    if (tolerance! > Math.abs(greek.value) && greek.stderr + bump!.stderr > 1e-9 * tolerance!)
      audit.leaveUnchecked('in the mean, checked only to within more than its own size; more paths narrow that', input);
  } else if (audit.onKinks.has(input)) status = 'unchecked';
  else {
    const what = `the Greek is ${formatEstimate(greek)}, but a bumped price gives ${formatEstimate(bump!)}${hintFor(audit)}`;
    audit.fail({ check: 'mean', input: input.name, actual: greek.value, expected: bump!.value }, what);
  }
  return { input: input.name, status, greek, bump, tolerance, paths };
}

export async function checkMeans(audit: Audit, runs: Runs, result: GreeksResult<unknown>): Promise<MeanCheck[]> {
  const { inputs, options } = audit;
  const { price, run } = result;
  const { paths } = run;
  const spread = price.stderr * Math.sqrt(paths);
  if (inputs.length === 0) audit.leaveUnchecked('the model has no input with a Greek');
  if (inputs.length === 0 || (paths < FEWEST_PATHS && price.stderr !== 0)) {
    if (inputs.length) audit.leaveUnchecked(`nothing is checked in the mean on fewer than ${FEWEST_PATHS} paths`);
    return [];
  }
  if (audit.isRandom && spread === 0)
    audit.leaveUnchecked('every path pays the same, so a rarer payoff is not checked; use more paths or other params');
  const band = new Band(audit, price, spread);
  const bumps = await runs.bumped(inputs, paths, FIRST_BUMP, 'central');

  const decide = async (input: NamedInput, bump?: Estimate): Promise<Outcome> => {
    const first = { greek: leafAt<Estimate>(result.greeks, input), paths };
    const step = FIRST_BUMP * bumpUnit(input);
    const isTelling = bump && (Math.abs(input.value) >= NEAR_ZERO || band.isFelt(bump, step, paths));
    if (isTelling && band.holds(first.greek, bump, step))
      return { status: 'passed', ...first, bump, tolerance: band.around(first.greek, bump, step) };
    if (audit.failures.length >= MOST_FAILURES && audit.hasFailed('mean'))
      return { status: 'unchecked', open: 'so many other checks have failed', ...first, bump };
    if (!isTelling || options.normals) {
      const finding = await lookCloser({ runs, band, input, ...first });
      if (finding.atOnce || options.normals) return { ...finding, ...first };
    }
    const more = await runs.again([input], MORE_PATHS * paths);
    const second = { greek: leafAt<Estimate>(more.greeks, input), paths: more.run.paths };
    return { ...(await lookCloser({ runs, band, input, ...second })), ...second };
  };
  const checks: MeanCheck[] = [];
  for (const [i, input] of inputs.entries()) checks.push(record(audit, input, await decide(input, bumps[i])));
  return checks;
}
