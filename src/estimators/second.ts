// Rows of the Hessian.
//
// Where the payoff is continuous, a row is the gradient of the mean of a tangent. The tangent jumps wherever the payoff
// has a kink, and the boundary terms of those jumps are what gives a call its gamma. Where the payoff itself jumps,
// the boundary terms move with the input too; the row is then a central difference of the corrected gradient.
import type { Input } from '../../runtime/model/params.js';
import { RunError } from '../../runtime/support/errors.js';
import { formatPath } from '../../runtime/support/names.js';
import type { Warning } from '../core/result.js';
import type { Integrand } from '../job/integrand.js';
import { decidesAlike } from '../job/shared-decisions.js';
import { Boundaries } from '../jumps/boundary-job.js';
import { Jumps } from '../jumps/jumps.js';
import type { Accumulator } from '../run/moments.js';
import { probeOf, scaleOf } from './bump-size.js';
import { tangentIntegrand } from './methods.js';
import { gradientSummand } from './summands.js';
import type { Task } from './task.js';

export interface Row {
  at: number;
  /** What falls short in it. Throws where the row would be wrong. */
  review(accumulator: Accumulator, paths: number): Warning[];
}

/** At 2^20 paths, a step moves a boundary by this many standard deviations, and an input by no more than this share. */
const STEP = { displacement: 0.05, share: 0.01 };
const TRIAL_SHARE = 1e-7;
const MOST_HALVINGS = 8;
/** Boundary terms make most of a second derivative's noise, so they get this many times a gradient's effort. */
const BOOST = 8;

export type RowTask = Omit<Task, 'at'>;

/** How fast the fastest jump or kink moves with an input of this scale, in standard deviations. */
export function boundarySpeed({ integrand, inputs }: RowTask, input: Input, scale: number): number {
  const trial = TRIAL_SHARE * scale;
  const speeds = [integrand, tangentIntegrand(integrand, input)].map((each) => {
    const boundaries = new Boundaries(each, [...inputs, input]);
    return boundaries.lines && boundaries.survey.displacement(each.moved(input, trial)) / trial;
  });
  return Math.max(...speeds);
}

/** The bias goes as the step's square and the noise as its root, so a step shrinks as the fifth root of the paths. */
export const narrowing = (paths: number): number => Math.min((2 ** 20 / paths) ** 0.2, 2.5);

export function safeStep(integrand: Integrand, input: Input, longest: number): number {
  const isSafe = (move: number): boolean => decidesAlike(integrand, integrand.columnsMoved([[input, move]]));
  for (let step = longest, tries = 0; tries <= MOST_HALVINGS; step /= 2, tries++)
    if (isSafe(step) && isSafe(-step)) return step;
  const message = `the row of '${formatPath(input.path)}' cannot be estimated: the payoff jumps, and the model changes its counts or checks right at this value; move the input slightly`;
  throw new RunError(message, integrand.site);
}

/** Whether the payoff jumps in the gradient's inputs or in the rows' own. */
async function payoffJumps(task: Task, rows: readonly Input[], first: Jumps): Promise<boolean> {
  const others = rows.filter((row) => !task.inputs.includes(row));
  const all = others.length > 0 ? await Jumps.planned({ ...task, inputs: [...task.inputs, ...others] }) : first;
  // An input at zero, such as a rebate, may be the size of a jump: the pilot then sees none, but its derivative is there.
  const hasZero = all.boundaries.inputs.some((input) => task.integrand.valueAt(input) === 0);
  return all.hasJumped || (hasZero && all.boundaries.lines > 0 && task.options.jumps !== 'ignore');
}

/** `corrected` is the gradient's own plan, where its method has one for this integrand. */
export async function addRows(task: Task, rows: readonly Input[], corrected?: Jumps): Promise<Row[]> {
  if (rows.length === 0) return [];
  const first = corrected?.boundaries.integrand === task.integrand ? corrected : await Jumps.planned(task);
  const differenced = await payoffJumps(task, rows, first);
  const added: Row[] = [];
  for (const input of rows)
    added.push(await (differenced ? addDifference(task, sidesOf(task, input)) : addGradientOfTangent(task, input)));
  return added;
}

function sidesOf(task: Task, input: Input): [Integrand, number][] {
  const { integrand, sampling } = task;
  const scale = scaleOf(integrand.valueAt(input), probeOf(integrand, input));
  const longest = Math.min(STEP.displacement / boundarySpeed(task, input, scale), STEP.share * scale);
  const step = safeStep(integrand, input, longest * narrowing(sampling.layout.paths));
  return [step, -step].map((move) => [integrand.moved(input, move), 0.5 / move]);
}

export async function addDifference(task: RowTask, sides: [Integrand, weight: number][]): Promise<Row> {
  const { sampling, inputs, estimator } = task;
  const at = estimator.allocate(inputs.length);
  // Both sides take one plan, and so the same circles.
  const plan = await Jumps.planned({ ...task, integrand: sides[0][0] }, BOOST);
  for (const [moved, weight] of sides) {
    estimator.summands.push(gradientSummand(moved, sampling, { inputs, at, weight }));
    estimator.summands.push(...plan.summandsAt(moved, at, weight));
  }
  return { at, review: () => [] };
}

async function addGradientOfTangent(task: Task, input: Input): Promise<Row> {
  const { integrand, sampling, inputs, estimator } = task;
  const at = estimator.allocate(inputs.length);
  const tangent = tangentIntegrand(integrand, input);
  estimator.summands.push(gradientSummand(tangent, sampling, { inputs, at }));
  const kinks = (await Jumps.planned({ ...task, integrand: tangent }, BOOST)).addTo(estimator, at);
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
