// The ways to estimate a gradient. Each adds pieces that put the price at 0 and the Greeks from `at` on.
import type { Input } from '../../runtime/params.js';
import { jumpSites, withoutStops } from '../../transform/jumps/sites.js';
import { hasScores } from '../../transform/scores.js';
import { simplify } from '../../transform/simplify.js';
import { tangentBuffer, tangentOf } from '../../transform/tangent.js';
import { addDualPieces, addTapePieces } from '../operator-runs/annotated.js';
import type { GreeksOptions, METHODS } from '../options.js';
import type { Sampling } from '../run/sampling.js';
import type { Estimator } from '../run/simulate.js';
import type { Subject } from '../run/subject.js';
import { bumpMoves } from './bump-size.js';
import { Jumps, warningAt } from './jumps.js';
import { likelihoodRatioSubject, vibratoSubject } from './scored.js';
import { gradientPiece, meanPiece } from './pieces.js';
import { probeOf } from './survey.js';

export interface Task {
  subject: Subject;
  inputs: readonly Input[];
  sampling: Sampling;
  options: GreeksOptions;
  estimator: Estimator;
  at: number;
}

/** Gives the jumps that it has corrected for, or was told to ignore. */
type Method = (task: Task) => Promise<Jumps | undefined>;

export async function plannedJumps({ subject, inputs, sampling, options }: Task, trustPilot = true): Promise<Jumps> {
  const jumps = new Jumps(subject, inputs, sampling, options);
  await jumps.choosePlan(trustPilot);
  return jumps;
}

/** The subject whose payoff is the derivative of this one's by an input. */
export function tangentSubject(subject: Subject, { column, index }: Input): Subject {
  const direction = subject.columns[column].map((_, i) => Number(i === index));
  const differentiate = (program: Subject['program']): Subject['program'] => {
    const { builder, derivative } = tangentOf(program, [column]);
    return simplify(builder.finish(derivative, program.sites));
  };
  return subject.derived(`tangent ${column}`, differentiate, { [tangentBuffer(column)]: direction });
}

const adjoint: Method = async (task) => {
  const { subject, sampling, inputs, estimator, at } = task;
  const jumps = await plannedJumps(task);
  estimator.pieces.push(gradientPiece(subject, sampling, { inputs, at, price: true, ...jumps.accounted(estimator) }));
  return jumps;
};

const NO_SCORES =
  'no draw of this model has a mean or a standard deviation to take the score of, so these are pathwise Greeks; ' +
  'write rng.normal(mean, sd)';

const scored =
  (derive: (subject: Subject, options: GreeksOptions) => Subject): Method =>
  async (task) => {
    const { subject, options } = task;
    const any = hasScores(subject.program);
    const jumps = await adjoint(any ? { ...task, subject: derive(subject, options) } : task);
    if (!any) jumps?.notes.push(warningAt('no-scores', NO_SCORES, subject.site));
    return jumps;
  };

/** For a method that gives the pathwise derivative alone. */
export async function addBoundaryTerms(task: Task): Promise<Jumps> {
  const { subject, sampling, inputs, estimator, at } = task;
  const jumps = await plannedJumps(task);
  if (jumps.plan)
    estimator.pieces.push(
      gradientPiece(subject, sampling, { inputs, at, pathwise: false, ...jumps.accounted(estimator) }),
    );
  return jumps;
}

const tangent: Method = (task) => {
  const { subject, sampling, inputs, estimator, at } = task;
  estimator.pieces.push(meanPiece(subject, sampling, [[0, 1]]));
  inputs.forEach((input, i) =>
    estimator.pieces.push(meanPiece(tangentSubject(subject, input), sampling, [[at + i, 1]])),
  );
  return addBoundaryTerms(task);
};

/** A bump moves what a derivative stops at too, such as the state that an exercise rule reads. */
function hasSteps(subject: Subject): boolean {
  const moving = subject.derived('unstopped', withoutStops);
  return jumpSites(moving.prepared, moving.activeInputs([...moving.reals])).length > 0;
}

const bump: Method = async ({ subject, sampling, inputs, estimator, at, options }) => {
  const mayJump = options.jumps !== 'ignore' && hasSteps(subject);
  const unmoved: [number, number][] = [[0, 1]];
  estimator.pieces.push(meanPiece(subject, sampling, unmoved));
  inputs.forEach((input, i) => {
    const [up, down] = bumpMoves(subject.valueAt(input), probeOf(subject, input), options, mayJump);
    for (const [move, sign] of [
      [up, 1],
      [down, -1],
    ]) {
      const term: [number, number] = [at + i, sign / (up - down)];
      if (move === 0) unmoved.push(term);
      else estimator.pieces.push(meanPiece(subject.moved(input, move), sampling, [term]));
    }
  });
  return undefined;
};

export const methods: Record<(typeof METHODS)[number], Method> = {
  adjoint,
  tangent,
  bump,
  lrm: scored(likelihoodRatioSubject),
  vibrato: scored(vibratoSubject),
  dual: async (task) => (addDualPieces(task), addBoundaryTerms(task)),
  tape: async (task) => (addTapePieces(task), addBoundaryTerms(task)),
};
