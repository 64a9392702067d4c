// Rows of the Hessian.
//
// Where the payoff is continuous, a row is the gradient of the mean of a tangent. The tangent jumps wherever the payoff
// has a kink, and the boundary terms of those jumps are what gives a call its gamma. Where the payoff itself jumps,
// the boundary terms move with the input too; the row is then a central difference of the corrected gradient.
import { RunError } from '../../runtime/support/errors.js';
import { formatPath } from '../../runtime/support/names.js';
import type { Input } from '../../runtime/model/params.js';
import { Varying } from '../../transform/analysis/varying.js';
import type { Warning } from '../core/result.js';
import type { Accumulator } from '../run/moments.js';
import type { Integrand } from '../job/integrand.js';
import { probeOf, scaleOf } from './bump-size.js';
import { narrowing } from '../jumps/plan.js';
import { Jumps } from '../jumps/jumps.js';
import { plannedJumps, tangentIntegrand } from './methods.js';
import type { Task } from './task.js';
import { decidesAlike } from '../jumps/nudge.js';
import { gradientSummand } from '../jumps/gradient.js';
import { survey } from '../jumps/survey.js';

export interface Row {
  at: number;
  /** What falls short in it. Throws where the row would be wrong. */
  review(accumulator: Accumulator, paths: number): Warning[];
}

/** At 2^20 paths, a step moves a boundary by this share of its gap's mean size, and an input by no more than that. */
const GAP_STEP = 0.1;
const MOST_RELATIVE_STEP = 0.02;
const MOST_HALVINGS = 8;

/** How far the fastest site's gaps move for a unit of the input, relative to their mean size. */
function gapSpeed(integrand: Integrand, jumps: Jumps, input: Input, scale: number): number {
  const step = 1e-7 * scale;
  const after = survey(integrand.moved(input, step), jumps.sites).paths;
  const totals = new Map<number, { moved: number; size: number }>();
  jumps.survey.paths.forEach((before, path) => {
    for (let i = 0; i < before.length && before[i] === after[path]?.[i]; i += 2) {
      const site = jumps.sites.findLastIndex(({ firstSlot }) => firstSlot <= before[i]);
      const { moved, size } = totals.get(site) ?? { moved: 0, size: 0 };
      totals.set(site, {
        moved: moved + Math.abs(after[path][i + 1] - before[i + 1]),
        size: size + Math.abs(before[i + 1]),
      });
    }
  });
  return Math.max(0, ...[...totals.values()].map(({ moved, size }) => moved / step / size).filter(Number.isFinite));
}

function stepFor(task: Task, input: Input): number {
  const { integrand, inputs, sampling, options } = task;
  const scale = scaleOf(integrand.valueAt(input), probeOf(integrand, input));
  const tangent = tangentIntegrand(integrand, input);
  const speeds = [integrand, tangent].map((each) =>
    gapSpeed(each, new Jumps(each, [...inputs, input], sampling, options), input, scale),
  );
  const longest = Math.min(GAP_STEP / Math.max(...speeds), MOST_RELATIVE_STEP * scale) * narrowing(sampling);
  // A count or a choice that is the same on every path must not change within the step.
  const varying = new Varying(integrand.prepared.whole);
  const isSafe = (move: number): boolean =>
    decidesAlike(integrand, integrand.columnsMoved([[input, move]]), ({ to }) => !varying.has(to));
  for (let step = longest, tries = 0; tries <= MOST_HALVINGS; step /= 2, tries++)
    if (isSafe(step) && isSafe(-step)) return step;
  const message = `the row of '${formatPath(input.path)}' cannot be estimated: the payoff jumps, and the model changes its counts or checks right at this value; move the input slightly`;
  throw new RunError(message, integrand.site);
}

/** Whether the payoff jumps in the gradient's inputs or in the rows' own. */
async function payoffJumps(task: Task, rows: readonly Input[], first: Jumps): Promise<boolean> {
  const others = rows.filter((row) => !task.inputs.includes(row));
  return first.mayJump || (others.length > 0 && (await plannedJumps({ ...task, inputs: others })).mayJump);
}

export async function addRows(task: Task, rows: readonly Input[]): Promise<Row[]> {
  if (rows.length === 0) return [];
  // An input at zero, such as a rebate, may be the size of a jump: the pilot then sees none, but its derivative is there.
  const hasZero = [...task.inputs, ...rows].some(({ column, index }) => task.integrand.columns[column][index] === 0);
  const first = await plannedJumps(task, !hasZero);
  const differenced = await payoffJumps(task, rows, first);
  const added: Row[] = [];
  for (const input of rows)
    added.push(differenced ? addDifference(task, input, first) : await addGradientOfTangent(task, input));
  return added;
}

function addDifference(task: Task, input: Input, { plan }: Jumps): Row {
  const { integrand, sampling, inputs, estimator } = task;
  const at = estimator.allocate(inputs.length);
  const step = stepFor(task, input);
  for (const move of [step, -step]) {
    estimator.summands.push(
      gradientSummand(integrand.moved(input, move), sampling, { inputs, at, weight: 0.5 / move, jumps: plan }),
    );
  }
  return { at, review: () => [] };
}

async function addGradientOfTangent(task: Task, input: Input): Promise<Row> {
  const { integrand, sampling, inputs, estimator } = task;
  const at = estimator.allocate(inputs.length);
  const tangent = tangentIntegrand(integrand, input);
  const kinks = await plannedJumps({ ...task, integrand: tangent });
  estimator.summands.push(gradientSummand(tangent, sampling, { inputs, at, ...kinks.accounted(estimator) }));
  const name = formatPath(input.path);
  const review = (accumulator: Accumulator, paths: number): Warning[] =>
    kinks.report(accumulator, paths).warnings.map((warning) => {
      if (warning.code !== 'jump-unresolved')
        return {
          ...warning,
          message: `in the second derivatives by '${name}', where a kink is a jump: ${warning.message}`,
        };
      const site = integrand.program.sites.find(({ file, line }) => file === warning.file && line === warning.line);
      throw new RunError(
        `the second derivatives by '${name}' cannot be estimated, as the first is unbounded at this kink; smooth it, or leave '${name}' out of 'second'`,
        site,
      );
    });
  return { at, review };
}
