// Least squares by Levenberg-Marquardt, with Marquardt's scaling. Where residuals are left over, Gauss-Newton steps
// converge slowly or not at all, so the last steps are Newton's, with the residuals' curvature.
import { Differences } from './differences.js';
import { dot, emptyBasis, orthogonalise, stepDown, zeros } from './linear.js';
import { epsilonOf } from './precision.js';

export type Residuals = (x: number[]) => ArrayLike<number>;

const MOST_STEPS = 1000;
/** Newton's method needs three or four from close by, unless the Jacobian vanishes at the solution. */
const MOST_CLOSE_STEPS = 12;
const DAMPING = { first: 1e-4, least: 1e-20, most: 1e16, up: 4, down: 8 };
/** A step that takes less than this share off the sum of squares shows that residuals will be left over. */
const SLOW = 1e-3;

export interface Minimum {
  x: number[];
  residuals: number[];
  /** For each unknown, the length against which a step is long or short. */
  sizes: number[];
  epsilon: number;
}

/** The index of the residual that is largest, or NaN. */
function worstOf(r: number[]): number {
  let worst = 0;
  for (let i = 1; i < r.length; i++) if (Math.abs(r[i]) > Math.abs(r[worst]) || Number.isNaN(r[i])) worst = i;
  return worst;
}

/** `dependent` is an unknown whose column of the Jacobian depends on those before it, or -1. */
export function requireMinimum(r: number[], dependent: number, converged: boolean): void {
  const worst = worstOf(r);
  if (dependent >= 0)
    throw new Error(
      `leastSquares met a singular Jacobian: the residuals do not settle x[${dependent}], and the worst is ${r[worst]}, at index ${worst}; fix that unknown, add a residual that holds it, or check that a solution exists`,
    );
  if (!converged)
    throw new Error(
      `leastSquares did not converge to a minimum: the worst residual is ${r[worst]}, at index ${worst}; try another guess, or check that a solution exists and that the residuals are smooth`,
    );
}

export function findMinimum(residuals: Residuals, guess: ArrayLike<number>): Minimum {
  const x = Array.from(guess);
  const r = Array.from(residuals(x.slice()));
  const [m, n] = [r.length, x.length];
  if (m < n) throw new Error(`leastSquares has ${m} residuals for ${n} unknowns; it needs one or more for each`);
  let cost = dot(r, r);
  if (!(cost < Infinity)) {
    const worst = worstOf(r);
    throw new Error(`leastSquares met a residual of ${r[worst]} at its guess, at index ${worst}; try another guess`);
  }
  const evaluate: Residuals = (at) => {
    const values = residuals(at);
    if (values.length !== m)
      throw new Error(`leastSquares got ${m} residuals and then ${values.length}; give as many each time`);
    return values;
  };

  const epsilon = epsilonOf(cost);
  const short = Math.cbrt(epsilon);
  const differences = new Differences(x, r, short);
  const { jacobian, curvature } = differences;
  const [basis, weights, trial, trialResiduals] = [emptyBasis(m, n), zeros(n), zeros(n), zeros(m)];
  /** Puts the end of a step in `trial`, and gives what `orthogonalise` does. */
  const aim = (damping: number, curved: boolean): number => {
    const extra = (i: number, j: number): number =>
      (curved ? curvature[j][i] : 0) + (i === j ? damping * (weights[j] > 0 ? weights[j] : 1) : 0);
    for (let j = 0; j < n; j++) trial[j] = x[j];
    const failed = orthogonalise(basis, jacobian, extra, epsilon);
    if (failed < 0) stepDown(trial, basis.directions, basis.images, r);
    return failed;
  };

  let [damping, lastMove, closeSteps, dependent] = [DAMPING.first, Infinity, 0, -1];
  let [isSlow, converged, moved] = [false, false, true];
  for (let step = 0; step < MOST_STEPS && moved && !converged; step++) {
    differences.measureJacobian(evaluate);
    for (let j = 0; j < n; j++) weights[j] = Math.max(weights[j], dot(jacobian[j], jacobian[j]));

    // The undamped step: Gauss-Newton's, and then Newton's if that is called for.
    let [move, slowest, isClose, curved] = [0, 0, false, false];
    for (let pass = 0; pass < 2; pass++) {
      const failed = aim(0, curved);
      if (!curved) dependent = failed;
      let gain = 0;
      move = 0;
      for (let j = 0; j < n; j++) {
        const share = Math.abs(trial[j] - x[j]) / differences.sizeOf(j);
        if (share > move) [move, slowest] = [share, j];
        gain += dot(basis.images[j], r) ** 2;
      }
      // This close, rounding hides what a step gains, so the step is taken on trust.
      isClose = failed < 0 && (move <= short || (move <= 0.01 && gain <= short * short * cost));
      if (curved || m === n || failed >= 0 || !(isClose || isSlow)) break;
      curved = true;
      if (closeSteps === 0) differences.measureCurvature(evaluate);
    }
    closeSteps = isClose ? closeSteps + 1 : 0;
    if (closeSteps > MOST_CLOSE_STEPS) {
      dependent = slowest;
      break;
    }
    // Steps that no longer shrink are rounding.
    converged = isClose && (move <= short * short || move >= 0.9 * lastMove);
    lastMove = isClose ? move : Infinity;

    moved = false;
    while (!moved && damping < DAMPING.most) {
      if (isClose || aim(damping, curved) < 0) {
        const values = evaluate(trial.slice());
        for (let i = 0; i < m; i++) trialResiduals[i] = values[i];
        const trialCost = dot(trialResiduals, trialResiduals);
        moved = trialCost < (isClose ? Infinity : cost);
        if (moved) [isSlow, cost] = [trialCost > (1 - SLOW) * cost, trialCost];
      }
      damping = moved ? Math.max(damping / DAMPING.down, DAMPING.least) : damping * DAMPING.up;
      isClose = false;
    }
    if (!moved) break;
    for (let j = 0; j < n; j++) x[j] = trial[j];
    for (let i = 0; i < m; i++) r[i] = trialResiduals[i];
  }
  requireMinimum(r, dependent, converged);
  return { x, residuals: r, sizes: x.map((_, j) => differences.sizeOf(j)), epsilon };
}
