// Fits one use of a right, backwards through its dates on one set of paths (Longstaff and Schwartz, 2001; Tsitsiklis
// and van Roy, 1999).
//
// The gain of a path is what the model returns if it exercises, less what it returns if it holds on. So whatever else
// the model pays, before or after, is counted as it really falls.
//
// Each regression also finds the part of the gain that the draws up to the next date explain, and takes it out of the
// path's cash flow, as a hedge would. Its mean is zero, so earlier dates get the same fit with far less noise.
import { Pacer } from '../../runtime/support/pacer.js';
import { RECORD } from '../../transform/exercise/records.js';
import type { ExerciseRule, RulePiece } from '../core/exercise-options.js';
import { fitDate, type DateFit } from './date.js';
import type { Basis } from './regress.js';
import type { Sample, Visits } from './sample.js';

export interface InductionSpec {
  method: ExerciseRule['method'];
  /** For each call: its basis, and 1 if exercise is meant to raise the payoff or -1 if to lower it. */
  bases: Basis[];
  signs: number[];
}

/** The steps of the walk from this date to each path's next. `walks` moves back from there to here. */
function shocksAt({ rows, count, length }: Visits, walks: Float64Array[]): Float64Array[] {
  const steps = walks.map((walk, entry) => {
    const step = new Float64Array(count);
    for (let i = 0, at = 0; i < count; i++, at += length) {
      step[i] = walk[rows[at]] - rows[at + RECORD.walk + entry];
      walk[rows[at]] = rows[at + RECORD.walk + entry];
    }
    return step;
  });
  // The last entry counts the draws, which is the mean of the sum of the others' squares.
  const squares = steps.at(-1)!;
  for (const step of steps.slice(0, -1)) for (let i = 0; i < count; i++) squares[i] -= step[i] * step[i];
  return steps;
}

/** For each of a right's dates, what the uses that are left add to each path's result if it holds on there. */
export type Continuations = Float64Array[];

/**
 * `dates` has a place for each date of the right, which is empty if no path gets there. If the right has uses after
 * this one, `later` is theirs; it is overwritten with those of this use and the rest.
 */
export async function induct(
  dates: (Visits | undefined)[],
  { never, walks: ends }: Sample,
  { method, bases, signs }: InductionSpec,
  later: Continuations = [],
  signal?: AbortSignal,
): Promise<RulePiece[][]> {
  const pacer = new Pacer();
  /** What each path returns under the rule so far, or, for Tsitsiklis and van Roy, is expected to. */
  const cashFlow = never.slice();
  const walks = ends.map((walk) => walk.slice());

  const step = (visits: Visits, isLast: boolean, continuation?: Float64Array): DateFit => {
    const { rows, count, length, date } = visits;
    const sign = signs[date.call];
    if (continuation)
      for (let at = 0; at < count * length; at += length) rows[at + RECORD.payoff] += continuation[rows[at]];
    const fit = fitDate(visits, {
      basis: bases[date.call],
      sign,
      held: cashFlow,
      // Against another party, never exercising is not one's own choice to make.
      alternatives: signs.includes(-sign) ? [never, cashFlow] : [never],
      shocks: shocksAt(visits, walks),
      isLast,
    });
    const usesFit = method === 'tsitsiklis-van-roy';
    for (let i = 0, at = 0; i < count; i++, at += length) {
      if (usesFit) cashFlow[rows[at]] = rows[at + RECORD.payoff] - sign * fit.expected[i];
      else cashFlow[rows[at]] += sign * fit.hedge[i];
    }
    return fit;
  };

  const pieces = dates.map((): RulePiece[] => []);
  for (let date = dates.length - 1; date >= 0; date--) {
    await pacer.pace(signal);
    const [visits, continuation] = [dates[date], later[date]];
    const fit = visits && step(visits, date === dates.length - 1, continuation);
    if (continuation) for (let path = 0; path < never.length; path++) continuation[path] = cashFlow[path] - never[path];
    if (!visits || !fit) continue;
    const { rows, count, length } = visits;
    for (let i = 0, at = 0; i < count; i++, at += length)
      if (fit.exercises[i]) cashFlow[rows[at]] = rows[at + RECORD.payoff];
    pieces[date] = fit.pieces;
  }
  return pieces;
}
