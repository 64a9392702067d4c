// The linear algebra of a Newton step for least squares. Matrices are arrays of columns, and are changed in place.

export type Matrix = number[][];

export const zeros = (length: number): number[] => new Array<number>(length).fill(0);
export const matrix = (rows: number, columns: number): Matrix => Array.from({ length: columns }, () => zeros(rows));

export function dot(a: number[], b: number[]): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function addMultiple(target: number[], factor: number, source: number[]): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
}

/** Directions V with VᵀHV = I, so that H⁻¹ = VVᵀ, where H = JᵀJ + E. */
export interface Basis {
  directions: Matrix;
  /** JV. */
  images: Matrix;
  /** EV. */
  extras: Matrix;
}

export const emptyBasis = (residuals: number, unknowns: number): Basis => ({
  directions: matrix(unknowns, unknowns),
  images: matrix(residuals, unknowns),
  extras: matrix(unknowns, unknowns),
});

/**
 * Fills the basis by modified Gram-Schmidt in the inner product of H. JᵀJ is never formed, as that would square the
 * condition number. `extra` gives E. The result is the first unknown at which H is not positive definite, or -1.
 */
export function orthogonalise(
  { directions, images, extras }: Basis,
  jacobian: Matrix,
  extra: (row: number, column: number) => number,
  epsilon: number,
): number {
  for (let j = 0; j < jacobian.length; j++) {
    const [v, u, w] = [directions[j], images[j], extras[j]];
    for (let i = 0; i < u.length; i++) u[i] = jacobian[j][i];
    for (let i = 0; i < v.length; i++) [v[i], w[i]] = [i === j ? 1 : 0, extra(i, j)];
    const size = dot(u, u) + Math.abs(w[j]);
    for (let k = 0; k < j; k++) {
      const overlap = dot(images[k], u) + dot(directions[k], w);
      addMultiple(v, -overlap, directions[k]);
      addMultiple(u, -overlap, images[k]);
      addMultiple(w, -overlap, extras[k]);
    }
    const pivot = dot(u, u) + dot(v, w);
    if (!(pivot > epsilon * size)) return j;
    const length = Math.sqrt(pivot);
    for (let i = 0; i < u.length; i++) u[i] /= length;
    for (let i = 0; i < v.length; i++) [v[i], w[i]] = [v[i] / length, w[i] / length];
  }
  return -1;
}

/** Takes V Bᵀ y from x. That is Newton's step if B is JV and y the residuals, or if B is V and y the gradient. */
export function stepDown(x: number[], directions: Matrix, by: Matrix, y: number[]): void {
  for (let j = 0; j < x.length; j++) addMultiple(x, -dot(by[j], y), directions[j]);
}
