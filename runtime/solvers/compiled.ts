// `solve` and `leastSquares` as they are compiled.
//
// A solution x(θ) is defined by G(x, θ) = 0. The search finds x₀, and is opaque: it is neither differentiated nor
// taped. Derivatives then come from chord steps, x ← x − A (G(x, θ) − opaque(G(x, θ))), where A is the exact inverse of
// ∂G/∂x at x₀, and is opaque too. A step leaves the value as it is, and makes one more order of derivative exact: the
// first gives −A ∂G/∂θ, which is the implicit function theorem. There is one step, and another for each tangent taken.
//
// In the first step x₀ does not yet move with the draws, so a test on it has no place among the path's boundaries.
import { differentiating, forEffects, holding, opaque, searching, tangentCount } from './intrinsics.js';
import { dot, emptyBasis, matrix, orthogonalise, stepDown, zeros, type Basis } from './linear.js';
import { findMinimum, requireMinimum, type Minimum, type Residuals } from './minimum.js';
import { findRoot } from './root.js';

/** Zero, with the derivatives of `y`. */
const variation = (y: number): number => y - opaque(y);

export function solve(f: (x: number) => number, low: number, high: number): number {
  let [root, slope] = [0, 0];
  searching(() => {
    const { x, residual, leastSlope } = findRoot((at) => opaque(f(opaque(at))), opaque(low), opaque(high));
    differentiating((t, slopeOf) => (slope = opaque(slopeOf(f(x + t)))));
    if (!(Math.abs(slope) > leastSlope && Math.abs(slope) < Infinity))
      throw new Error(
        `solve met a singular Jacobian: the slope is ${slope} at the root ${x}, where the residual is ${residual}, so the root has no derivative; solve an equation that crosses zero at an angle`,
      );
    root = x;
  });
  let x = root - variation(holding((mark) => f(mark(root)))) / slope;
  const steps = tangentCount();
  for (let step = 0; step < steps; step++) x -= variation(f(x)) / slope;
  forEffects(() => f(x));
  return x;
}

const shifted = (x: number[], j: number, by: number): number[] => x.map((value, k) => (k === j ? value + by : value));

/** G: the residuals of a square system, and otherwise the gradient of half the sum of their squares. */
function conditions(residuals: Residuals, x: number[], isSquare: boolean): number[] {
  const values = zeros(x.length);
  if (isSquare) {
    const r = residuals(x.slice());
    for (let i = 0; i < x.length; i++) values[i] = variation(r[i]);
    return values;
  }
  for (let j = 0; j < x.length; j++) {
    differentiating((t, slopeOf) => {
      const r = residuals(shifted(x, j, t));
      let gradient = 0;
      for (let i = 0; i < r.length; i++) gradient += r[i] * slopeOf(r[i]);
      values[j] = variation(gradient);
    });
  }
  return values;
}

/**
 * Whether G is 0 by the exact Jacobian too: the residuals are at right angles to it, or Gauss-Newton's step is short. The
 * search's differences also come to rest on a kink, and on a slope that flattens out for ever.
 */
function isStationary({ residuals: left, sizes, epsilon }: Minimum, { directions, images }: Basis): boolean {
  const [step, small] = [zeros(sizes.length), epsilon ** 0.2];
  stepDown(step, directions, images, left);
  const gain = images.reduce((sum, image) => sum + dot(image, left) ** 2, 0);
  return gain <= small * small * dot(left, left) || step.every((move, j) => Math.abs(move) <= small * sizes[j]);
}

/** ∂G/∂x, exactly, in factors. */
function linearise(residuals: Residuals, minimum: Minimum): Basis {
  const { x, residuals: left, epsilon } = minimum;
  const [m, n] = [left.length, x.length];
  const [jacobian, curvature, basis] = [matrix(m, n), matrix(n, n), emptyBasis(m, n)];
  for (let j = 0; j < n; j++) {
    const partners = m === n ? 1 : j + 1;
    for (let k = 0; k < partners; k++) {
      differentiating((s, outerSlope) =>
        differentiating((t, innerSlope) => {
          const r = residuals(shifted(shifted(x, k, s), j, t));
          let weighted = 0;
          for (let i = 0; i < m; i++) {
            const slope = innerSlope(r[i]);
            jacobian[j][i] = opaque(slope);
            weighted += left[i] * slope;
          }
          if (m > n) curvature[j][k] = curvature[k][j] = opaque(outerSlope(weighted));
        }),
      );
    }
  }
  const dependent = orthogonalise(basis, jacobian, () => 0, epsilon);
  requireMinimum(left, dependent, isStationary(minimum, basis));
  requireMinimum(left, -1, m === n || orthogonalise(basis, jacobian, (i, j) => curvature[j][i], epsilon) < 0);
  return basis;
}

export function leastSquares(residuals: Residuals, guess: ArrayLike<number>): number[] {
  const sealed: Residuals = (at) => Array.from(residuals(at.map(opaque)), opaque);
  const minimum = searching(() => findMinimum(sealed, Array.from(guess, opaque)));
  const { directions, images } = searching(() => linearise(residuals, minimum));
  const isSquare = minimum.residuals.length === minimum.x.length;
  const x = minimum.x.slice();
  const step = (values: number[]): void => stepDown(x, directions, isSquare ? images : directions, values);
  step(holding((mark) => conditions(residuals, minimum.x.map(mark), isSquare)));
  const steps = tangentCount();
  for (let i = 0; i < steps; i++) step(conditions(residuals, x, isSquare));
  forEffects(() => residuals(x.slice()));
  return x;
}
