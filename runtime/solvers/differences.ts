// The residuals' slopes by finite differences. They steer the search alone, which so takes the same steps in the plain
// function as in the compiled one. No Greek comes from them.
import { dot, matrix, zeros, type Matrix } from './linear.js';

/** The most tries at a step for one unknown. */
const MOST_TRIES = 6;
/** A second difference below this share of the first shows a step that is short enough to tell bend from noise. */
const SLIGHT_BEND = 0.1;

/** The residuals about one point, which the search moves. */
export class Differences {
  readonly jacobian: Matrix;
  /** Σ rᵢ ∇²rᵢ: what the Hessian of half the sum of squares has besides JᵀJ. */
  readonly curvature: Matrix;
  /** For each unknown, a length over which the residuals are nearly straight. */
  private readonly scales: number[];
  /** Each unknown's step, and r · (r(x + step) − r). */
  private readonly steps: number[];
  private readonly rises: number[];
  private readonly bend: number[];

  constructor(
    private readonly x: number[],
    private readonly r: number[],
    /** A step is this share of its unknown's size. */
    private readonly share: number,
  ) {
    const n = x.length;
    [this.jacobian, this.curvature] = [matrix(r.length, n), matrix(n, n)];
    [this.scales, this.steps, this.rises, this.bend] = [x.map(() => 1), zeros(n), zeros(n), zeros(r.length)];
  }

  sizeOf(j: number): number {
    return Math.max(Math.abs(this.x[j]), this.scales[j]);
  }

  /**
   * Central differences. A step shrinks while the residuals bend within it, and grows while rounding hides it. A bend that
   * grows as the step shrinks is noise in the residuals, so the step goes back.
   */
  measureJacobian(evaluate: (x: number[]) => ArrayLike<number>): void {
    const { x, r, share, bend, scales } = this;
    const rounding = share ** 3 * Math.sqrt(dot(r, r));
    for (let j = 0; j < x.length; j++) {
      const column = this.jacobian[j];
      let [lastScale, lastBend, wentBack] = [scales[j], Infinity, false];
      for (let tries = 0; tries < MOST_TRIES || wentBack; tries++) {
        const step = x[j] + share * this.sizeOf(j) - x[j];
        column.fill(0);
        bend.fill(0);
        for (let side = 0; side < 2; side++) {
          const move = side === 0 ? step : -step;
          const moved = evaluate(x.map((value, k) => (k === j ? value + move : value)));
          for (let i = 0; i < r.length; i++) {
            column[i] += (moved[i] - r[i]) / (2 * move);
            bend[i] += moved[i] - r[i];
          }
          if (side === 0) this.rises[j] = dot(r, bend);
        }
        this.steps[j] = step;
        this.curvature[j][j] = dot(r, bend) / (step * step);
        const [change, bent] = [2 * step * Math.sqrt(dot(column, column)), Math.sqrt(dot(bend, bend))];
        if (wentBack) break;
        if (lastBend < SLIGHT_BEND && !(bent < lastBend * change)) [scales[j], wentBack] = [lastScale, true];
        else if (!(bent <= 4 * share * change + 64 * rounding)) {
          if (scales[j] <= Math.abs(x[j])) break;
          [lastScale, lastBend] = [scales[j], bent / change];
          scales[j] *= share * change > 1e-3 * bent ? (share * change) / bent : 1e-3;
        } else if (change > 0 && change < rounding / share) scales[j] = 1e3 * this.sizeOf(j);
        else break;
      }
    }
  }

  /** Completes the curvature, whose diagonal came with the Jacobian at the same point. */
  measureCurvature(evaluate: (x: number[]) => ArrayLike<number>): void {
    const { x, r, steps, rises, curvature } = this;
    for (let j = 0; j < x.length; j++) {
      for (let k = 0; k < j; k++) {
        const moved = evaluate(x.map((value, i) => (i === j || i === k ? value + steps[i] : value)));
        let rise = -rises[j] - rises[k];
        for (let i = 0; i < r.length; i++) rise += r[i] * (moved[i] - r[i]);
        curvature[j][k] = curvature[k][j] = rise / (steps[j] * steps[k]);
      }
    }
  }
}
