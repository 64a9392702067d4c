// The rule at one date: exercise where the regression expects a gain.
import { RECORD } from '../../transform/exercise/records.js';
import type { RulePiece, RuleRange } from '../core/exercise-options.js';
import { Cells } from './cells.js';
import { Workspace } from './design.js';
import { FOLDS, type Basis, type Observations } from './regress.js';
import type { Visits } from './sample.js';

/** Differences below this share of a payoff are rounding. */
const ROUNDING = 1e-12;

export interface DateSpec {
  basis: Basis;
  /** 1 if exercise is meant to raise the payoff, and -1 if to lower it. */
  sign: number;
  /** What each path returns if it holds on here, and then follows the rule. */
  held: Float64Array;
  /** The same for courses that are open to whoever decides. Exercise is not tried where it beats none of them. */
  alternatives: Float64Array[];
  /** See `Observations`. */
  shocks: Float64Array[];
  isLast: boolean;
}

/** The arrays have an entry for each visit. The gain and the hedge are those of whoever decides. */
export interface DateFit {
  pieces: RulePiece[];
  exercises: Uint8Array;
  expected: Float64Array;
  hedge: Float64Array;
}

type Range = [above: number, upTo: number];

/**
 * The ranges of the value in which exercise can pay. For an option that is "in the money", above 0; but a call price
 * or a fee makes a negative value worth taking, and coupons in the value raise the level at which it is worthless.
 */
function rangesOf(visits: Visits, values: Float64Array, { sign, alternatives }: DateSpec): Range[] {
  const payoffs = visits.column(RECORD.payoff);
  let [least, most, floor] = [Infinity, -Infinity, -Infinity];
  for (const alternative of alternatives) {
    const gains = visits.gains(alternative);
    for (let i = 0; i < values.length; i++) {
      if (values[i] > most) most = values[i];
      if (values[i] < least && sign * gains[i] > ROUNDING * Math.abs(payoffs[i])) least = values[i];
    }
  }
  if (least === Infinity) return [];
  for (let i = 0; i < values.length; i++) if (values[i] < least && values[i] > floor) floor = values[i];
  if (least > 0) return [[Math.max(floor, 0), Infinity]];
  if (most <= 0) return [[floor, Infinity]];
  return [
    [0, Infinity],
    [floor, 0],
  ];
}

function rowsIn(values: Float64Array, [above, upTo]: Range): Int32Array {
  const rows = new Int32Array(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (values[i] > above && values[i] <= upTo) rows[count++] = i;
  return rows.subarray(0, count);
}

function observationsOf(visits: Visits, { sign, held, shocks }: DateSpec): Observations {
  const [gains, folds] = [visits.gains(held), new Uint8Array(visits.count)];
  for (let i = 0; i < visits.count; i++) {
    gains[i] *= sign;
    folds[i] = (visits.rows[i * visits.length] * FOLDS) / held.length;
  }
  const variables = Array.from({ length: visits.variables }, (_, i) => visits.column(visits.valueAt + i));
  return { variables, gains, shocks, folds, workspace: new Workspace() };
}

export function fitDate(visits: Visits, spec: DateSpec): DateFit {
  const data = observationsOf(visits, spec);
  const [values] = data.variables;
  const cells = new Cells(data, spec.basis, spec.isLast);
  const { expected, hedge } = cells;
  const exercises = new Uint8Array(visits.count);
  const boxOf = ([above, upTo]: Range): RuleRange[] =>
    data.variables.map((_, i) =>
      i > 0 ? {} : { ...(above > -Infinity && { above }), ...(upTo < Infinity && { upTo }) },
    );

  const ranges = rangesOf(visits, values, spec);
  const pieces = ranges.flatMap((range) => {
    const rows = rowsIn(values, range);
    const own = rows.length > 0 ? cells.fit(rows, boxOf(range)) : [];
    // Where exercise is never best, what the fit finds is noise, and it loses on the held-out paths.
    let realised = 0;
    for (const row of rows) if (expected[row] > 0) realised += data.gains[row] - hedge[row];
    if (!(realised > 0) || own.length === 0) return [];
    for (const row of rows) exercises[row] = Number(expected[row] > 0);
    return own;
  });
  // A last date with no path in the money takes any value above 0, which a rarer path may yet be offered.
  if (spec.isLast && ranges.length === 0 && values.every((value) => value <= 0))
    pieces.push(cells.sure(boxOf([0, Infinity]), 0));

  // The other paths are fitted for their hedge alone.
  const rest = rowsIn(values, [-Infinity, Math.min(...ranges.map(([above]) => above))]);
  if (rest.length > 0 && spec.shocks.length > 0) cells.fitWhole(rest);
  return { pieces, exercises, expected, hedge };
}
