// Fits a rule backwards through the dates (Longstaff and Schwartz, 2001; Tsitsiklis and van Roy, 1999).
//
// The target is the value, plus what the model returns if the path holds on, less what it returns if the path
// exercises. That is the usual continuation value where exercise returns the value; and whatever else the model pays,
// before or after, is counted as it really falls.
//
// Each regression also finds the part of the target that the draws up to the next date explain, and takes it out of the
// path's cashFlow, as a hedge would. Its mean is zero, so earlier dates get the same fit with far less noise.
import { Pacer } from '../../runtime/support/pacer.js';
import { RECORD } from '../../transform/exercise/records.js';
import type { ExerciseRule, RuleDate, RulePiece } from '../core/exercise-options.js';
import type { Sample, Visits } from './paths.js';
import { regress } from './regress.js';

/** Differences below this share of a payoff are rounding. */
const ROUNDING = 1e-12;

export interface FitSpec {
  method: ExerciseRule['method'];
  /** For each call: its terms, and 1 if exercise is meant to raise the payoff or -1 if to lower it. */
  terms: number[][][];
  signs: number[];
}

type Range = [above: number, upTo: number];

/**
 * The ranges of the value in which exercise can pay. For an option that is "in the money", above 0; but a call price
 * or a fee makes a negative value worth taking, and coupons in the value raise the level at which it is worthless.
 */
function rangesOf({ rows, count, length }: Visits, sign: number, alternatives: Float64Array[]): Range[] {
  let [least, most, floor] = [Infinity, -Infinity, -Infinity];
  for (const alternative of alternatives) {
    for (let at = 0; at < count * length; at += length) {
      const payoff = rows[at + RECORD.payoff];
      const value = rows[at + RECORD.variables];
      if (value > most) most = value;
      if (value < least && sign * (payoff - alternative[rows[at]]) > ROUNDING * Math.abs(payoff)) least = value;
    }
  }
  if (least === Infinity) return [];
  for (let at = RECORD.variables; at < count * length; at += length)
    if (rows[at] < least && rows[at] > floor) floor = rows[at];
  if (least > 0) return [[Math.max(floor, 0), Infinity]];
  if (most <= 0) return [[floor, Infinity]];
  return [
    [0, Infinity],
    [floor, 0],
  ];
}

/** A last date with no path in the money takes any value above 0, which a rarer path may yet be offered. */
function unfitted({ rows, count, length, variables, date }: Visits, { terms }: FitSpec): RulePiece[] {
  for (let at = RECORD.variables; at < count * length; at += length) if (rows[at] > 0) return [];
  const scalings = Array.from({ length: variables }, () => ({ low: 0, high: 0, centre: 0, scale: 1 }));
  return [{ above: 0, paths: 0, variables: scalings, coefficients: terms[date.call].map(() => 0) }];
}

class Induction {
  /** What each path returns under the rule so far, or, for Tsitsiklis and van Roy, is expected to. */
  private readonly cashFlow: Float64Array;
  private readonly chosen: Int32Array;
  private readonly scratch: Float64Array[] = [];

  constructor(
    private readonly never: Float64Array,
    /** The sum of each path's draws up to the date after the one at hand. */
    private readonly walks: Float64Array,
    private readonly spec: FitSpec,
  ) {
    this.cashFlow = never.slice();
    this.chosen = new Int32Array(never.length);
  }

  step(visits: Visits, isLast: boolean): RulePiece[] {
    const { signs, method } = this.spec;
    const sign = signs[visits.date.call];
    // Against another party, never exercising is not one's own choice to make.
    const ranges = rangesOf(visits, sign, signs.includes(-sign) ? [this.never, this.cashFlow] : [this.never]);
    if (isLast && ranges.length === 0) return unfitted(visits, this.spec);
    if (method === 'tsitsiklis-van-roy')
      this.fit(visits, [-Infinity, Math.min(...ranges.map(([above]) => above))], false);
    const pieces = ranges.flatMap((range) => this.fit(visits, range, true) ?? []);
    const { rows, count, length } = visits;
    for (let at = 0; at < count * length; at += length) this.walks[rows[at]] = rows[at + RECORD.walk];
    return pieces;
  }

  private fit(visits: Visits, [above, upTo]: Range, mayExercise: boolean): RulePiece | undefined {
    const { cashFlow, walks, chosen, spec } = this;
    const { rows, length, variables, date } = visits;
    const sign = spec.signs[date.call];
    let count = 0;
    for (let at = 0, end = visits.count * length; at < end; at += length)
      if (rows[at + RECORD.variables] > above && rows[at + RECORD.variables] <= upTo) chosen[count++] = at;
    if (count === 0) return undefined;

    const [target, shock, ...columns] = Array.from({ length: 2 + variables }, (_, i) =>
      (this.scratch[i] ??= new Float64Array(cashFlow.length)).subarray(0, count),
    );
    for (let i = 0; i < count; i++) {
      const at = chosen[i];
      target[i] = sign * (cashFlow[rows[at]] - rows[at + RECORD.payoff]) + rows[at + RECORD.variables];
      shock[i] = walks[rows[at]] - rows[at + RECORD.walk];
      for (let k = 0; k < variables; k++) columns[k][i] = rows[at + RECORD.variables + k];
    }
    const fitted = regress(columns, target, shock, spec.terms[date.call]);
    const usesFit = spec.method === 'tsitsiklis-van-roy';
    for (let i = 0; i < count; i++) {
      const at = chosen[i];
      const loss = target[i] - rows[at + RECORD.variables];
      if (mayExercise && loss < 0) cashFlow[rows[at]] = rows[at + RECORD.payoff];
      else if (usesFit) cashFlow[rows[at]] = rows[at + RECORD.payoff] + sign * loss;
      else cashFlow[rows[at]] -= sign * shock[i];
    }
    return { ...(above > -Infinity && { above }), ...(upTo < Infinity && { upTo }), ...fitted };
  }
}

/** The dates of each call. `pause` is awaited between dates. */
export async function fitDates(
  { never, walks, dates }: Sample,
  spec: FitSpec,
  signal?: AbortSignal,
): Promise<RuleDate[][]> {
  const pacer = new Pacer();
  const induction = new Induction(never, walks, spec);
  const fitted = spec.terms.map((): RuleDate[] => []);
  for (const visits of dates.toReversed()) {
    await pacer.pace(signal);
    fitted[visits.date.call].push({
      passes: visits.date.passes,
      paths: visits.count,
      pieces: induction.step(visits, visits === dates.at(-1)),
    });
  }
  return fitted.map((own) => own.reverse());
}
