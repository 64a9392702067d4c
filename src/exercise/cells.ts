// A local basis. The paths of a date are cut into cells, each with a polynomial of its own: a cell is cut in two for as
// long as that lowers the error on held-out paths. So the misfit at the boundary is no larger than the noise can hide.
import type { RulePiece, RuleRange } from '../core/exercise-options.js';
import { degreeOf } from './basis.js';
import { extremesOf, GainFit, PATHS_PER_TERM, thinned, type Basis, type Observations } from './regress.js';
import { HUGE } from './tables.js';

const FEWEST_IN_CELL = 256;
/** A large cell is first tried on this many rows for each term, which shows a gross misfit at little cost. */
const TRIAL_ROWS_PER_TERM = 256;
const MOST_TRIED_VARIABLES = 3;
/** A cell of fewer paths has its gain lowered by this many standard errors: holding on is the cheaper mistake. */
const THIN = { paths: FEWEST_IN_CELL, errors: 2 };
const ERROR_DIGITS = 4;

interface Cut {
  variable: number;
  at: number;
  sides: Int32Array[];
}

/** Midway between the rows on each side of `near`, so that a whole number stays well clear of it. */
function cutOf({ variables }: Observations, rows: Int32Array, variable: number, near: number): Cut {
  const column = variables[variable];
  const [below, above] = [new Int32Array(rows.length), new Int32Array(rows.length)];
  let [belows, aboves, highest, lowest] = [0, 0, -Infinity, Infinity];
  for (let i = 0; i < rows.length; i++) {
    const x = column[rows[i]];
    if (x <= near) {
      below[belows++] = rows[i];
      if (x > highest) highest = x;
    } else {
      above[aboves++] = rows[i];
      if (x < lowest) lowest = x;
    }
  }
  return { variable, at: (highest + lowest) / 2, sides: [below.subarray(0, belows), above.subarray(0, aboves)] };
}

/** Most curved first. */
function variablesToCut({ free, terms, coefficients }: GainFit): number[] {
  const curvature = (variable: number): number =>
    terms.reduce((sum, powers, t) => sum + (degreeOf(powers) > 1 ? powers[variable] * coefficients[t] ** 2 : 0), 0);
  return free.toSorted((a, b) => curvature(b) - curvature(a)).slice(0, MOST_TRIED_VARIABLES);
}

function rangesIn([value = {}, ...state]: RuleRange[]): Pick<RulePiece, 'above' | 'upTo' | 'within'> {
  return { ...value, ...(state.some((range) => Object.keys(range).length > 0) && { within: state }) };
}

/** What the cells of one date expect exercise to gain, and the pieces of a rule that follow from it. */
export class Cells {
  /** For each path, from fits that held it out. */
  readonly expected: Float64Array;
  readonly hedge: Float64Array;

  /** `isLast` says that no date follows, so that a few paths which all gain are evidence enough. */
  constructor(
    private readonly data: Observations,
    private readonly basis: Basis,
    private readonly isLast: boolean,
  ) {
    [this.expected, this.hedge] = [0, 1].map(() => new Float64Array(data.gains.length));
  }

  /** The rows are those in `box`, which has a range for each variable. */
  fit(rows: Int32Array, box: RuleRange[], given?: GainFit): RulePiece[] {
    const { data, basis } = this;
    const trialRows = TRIAL_ROWS_PER_TERM * basis.terms.length;
    if (!given && basis.adapts && rows.length > 2 * trialRows) {
      const found = this.bestCut(new GainFit(data, thinned(rows, trialRows), basis));
      if (found) return this.fitSides(cutOf(data, rows, found.cut.variable, found.cut.at), box, []);
    }
    const fit = given ?? new GainFit(data, rows, basis);
    const found = basis.adapts && this.bestCut(fit);
    return found ? this.fitSides(found.cut, box, found.fits) : this.piecesOf(fit, box);
  }

  /** For paths that cannot gain by exercise, and need no pieces. */
  fitWhole(rows: Int32Array): void {
    this.piecesOf(new GainFit(this.data, rows, this.basis), []);
  }

  private bestCut(fit: GainFit): { cut: Cut; fits: GainFit[] } | undefined {
    const fewest = Math.max(FEWEST_IN_CELL, 2 * PATHS_PER_TERM * fit.terms.length);
    // Where every path agrees, there is no boundary to find.
    if (this.isUnanimous(fit.rows, 1) || this.isUnanimous(fit.rows, -1)) return undefined;
    for (const variable of variablesToCut(fit)) {
      const cut = cutOf(this.data, fit.rows, variable, fit.variables[variable].centre);
      if (cut.sides.some(({ length }) => length < fewest)) continue;
      const fits = cut.sides.map((rows) => new GainFit(this.data, rows, this.basis));
      if (fits[0].error + fits[1].error < fit.error) return { cut, fits };
    }
    return undefined;
  }

  private isUnanimous(rows: Int32Array, sign: number): boolean {
    const { gains } = this.data;
    return rows.every((row) => gains[row] > 0 === sign > 0);
  }

  private fitSides({ variable, at, sides }: Cut, box: RuleRange[], fits: GainFit[]): RulePiece[] {
    const boxes = [{ upTo: at }, { above: at }].map((end) => box.with(variable, { ...box[variable], ...end }));
    const halves = sides.map((rows, i) => this.fit(rows, boxes[i], fits[i]));
    const isSure = halves.every(([piece], i) => piece?.paths === sides[i].length && piece.coefficients[0] === -HUGE);
    return isSure ? [this.sure(box, sides[0].length + sides[1].length)] : halves.flat();
  }

  /** A piece that always exercises. */
  sure(box: RuleRange[], paths: number): RulePiece {
    const variables = this.data.variables.map(() => ({ low: 0, high: 0, centre: 0, scale: 1 }));
    return { ...rangesIn(box), paths, variables, coefficients: this.basis.terms.map((_, t) => (t === 0 ? -HUGE : 0)) };
  }

  private piecesOf(fit: GainFit, box: RuleRange[]): RulePiece[] {
    const { rows, terms } = fit;
    const { expected, hedge, fitted } = fit.predict();
    const isThin = rows.length < THIN.paths;
    const lean = isThin ? (THIN.errors * Math.sqrt(fit.error * terms.length)) / rows.length : 0;
    const isSure = (this.isLast || !isThin) && this.isUnanimous(rows, 1);
    const isNever = this.isUnanimous(rows, -1);
    let gaining = 0;
    for (let i = 0; i < rows.length; i++) {
      const own = expected[i] - lean;
      if (fitted[i] > lean) gaining++;
      this.expected[rows[i]] = isSure ? Math.max(own, Number.MIN_VALUE) : isNever ? Math.min(own, 0) : own;
      this.hedge[rows[i]] = hedge[i];
    }
    if (isNever || (!isSure && gaining === 0)) return [];
    if (isSure || gaining === rows.length) return [this.sure(box, rows.length)];

    // A rule compares the value with the value less the gain. The first two terms of every basis are 1 and the value.
    const spread = (x: Float64Array): number[] => this.basis.terms.map((powers) => -x[terms.indexOf(powers)] || 0);
    const coefficients = spread(fit.coefficients);
    const hasValue = terms.some(([power], term) => power > 0 && fit.coefficients[term] !== 0);
    const variables = fit.variables.map(({ column, centre, factor }, i) => ({
      ...(i > 0 || hasValue ? extremesOf(column, rows) : { low: -HUGE, high: HUGE }),
      centre,
      scale: factor ? 1 / factor : Math.abs(centre) || 1,
    }));
    coefficients[0] += variables[0].centre + lean;
    coefficients[1] += variables[0].scale;
    const errors = fit.errors.map((x) => spread(x).map((change) => Number(change.toPrecision(ERROR_DIGITS))));
    return [{ ...rangesIn(box), paths: rows.length, variables, coefficients, errors }];
  }
}
