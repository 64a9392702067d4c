// The ways to get one path's gradient from a model that is written on the operator layer.
import { RunError } from '../../runtime/support/errors.js';
import type { Evaluation } from '../../runtime/operators/model.js';
import { passesOver } from '../../runtime/operators/tangents.js';
import { pathNormals } from '../../runtime/model/random.js';
import { bumpMoves, type Probe } from './bump-size.js';
import type { GreeksOptions } from '../core/options.js';
import type { Warning } from '../core/result.js';
import { STREAMS } from '../job/sampling.js';
import type { PathRun } from '../job/host-job.js';

export interface Method {
  /** Sees the first few paths before the run starts. */
  preview?: PathRun;
  run: PathRun;
  /** What to say if the model has branched on an input. */
  branchWarning(): Warning;
}

/** `positions` are the inputs to differentiate by. */
type MakeMethod = (evaluation: Evaluation, positions: number[], options: GreeksOptions) => Method;

/** The first paths, and then one in as many, get a second look. */
export const WATCHED = 32;
const isWatched = (path: number): boolean => path < WATCHED || path % WATCHED === 0;

const BRANCHES = 'the model branches on a value that depends on an input';

/** `===`, `typeof` and a test of truth cannot throw on an object, but they do change what the model gives. */
function pathwise(evaluation: Evaluation, differentiate: PathRun): Method {
  return {
    run(draws, row, path) {
      differentiate(draws, row, path);
      const plain = isWatched(path) ? evaluation.value(draws()) : row[0];
      if (plain === row[0] || Object.is(plain, row[0])) return;
      throw new RunError(
        `the model gives ${plain} on plain numbers and ${row[0]} when it is differentiated; compare with eq(), ` +
          'not with === or a test of truth, draw from rng alone, and keep no state between paths',
        undefined,
        path,
      );
    },
    branchWarning: () => ({
      code: 'jump-ignored',
      message:
        `${BRANCHES}; if the payoff jumps there, the Greeks leave that out. ` +
        "Use min, max or abs for a kink; for a jump use method 'bump', or an annotated model",
    }),
  };
}

const tape: MakeMethod = (evaluation, positions) =>
  pathwise(evaluation, (draws, row) => evaluation.onTape(draws(), positions, row));

const dual: MakeMethod = (evaluation, positions) => {
  const passes = passesOver(positions.length);
  return pathwise(evaluation, (draws, row) =>
    passes.forEach((pass) => evaluation.onDuals(draws(), positions, pass, row)),
  );
};

function probeOf(evaluation: Evaluation, position: number): Probe {
  return (path, move) => {
    try {
      return evaluation.value(pathNormals(0, path, STREAMS.trial), {
        [position]: evaluation.inputs[position].value + move,
      });
    } catch {
      // The run reports a failure on a path of its own.
      return NaN;
    }
  };
}

const bump: MakeMethod = (evaluation, positions, options) => {
  // Plain numbers say nothing of counts and branches, so the tape looks for them.
  const preview = tape(evaluation, positions, options).run;
  let mayJump: boolean | undefined;
  const moves: [number, number][] = [];
  const movesOf = (position: number): [number, number] =>
    (moves[position] ??= bumpMoves(
      evaluation.inputs[position].value,
      probeOf(evaluation, position),
      options,
      (mayJump ??= !!evaluation.branch),
    ));
  return {
    preview,
    run(draws, row, path) {
      if (path >= WATCHED && isWatched(path)) preview(draws, row, path);
      row[0] = evaluation.value(draws());
      positions.forEach((position, i) => {
        const { value } = evaluation.inputs[position];
        const at = (move: number): number => (move ? evaluation.value(draws(), { [position]: value + move }) : row[0]);
        const [up, down] = movesOf(position);
        row[1 + i] = evaluation.counts.has(position) ? 0 : (at(up) - at(down)) / (up - down);
      });
    },
    branchWarning: () => ({
      code: 'jump-bumped',
      message:
        `${BRANCHES}; if the payoff jumps there, the Greeks are averages over a step of ` +
        `${Math.max(...bumpMoves(1, () => 0, options, mayJump ?? true).map(Math.abs))} times each input, and need many paths to cross it; 'bumpSize' sets the step`,
    }),
  };
};

export const METHODS_BY_HAND = { tape, dual, bump };
