import type { Random } from 'pathwise';

export type Matrix = readonly (readonly number[])[];

/** Leaves room for a finite difference to move one entry alone, by up to 1% of it. */
const differ = (a: number, b: number): boolean => Math.abs(a - b) > 0.0101 * Math.max(Math.abs(a), Math.abs(b), 0.1);

export function requireSymmetric(name: string, matrix: Matrix): void {
  for (let i = 0; i < matrix.length; i++) {
    if (matrix[i].length !== matrix.length) {
      throw new Error(
        `${name} must be square, but has ${matrix.length} rows and ${matrix[i].length} entries in row ${i}`,
      );
    }
    for (let j = 0; j < i; j++) {
      if (differ(matrix[i][j], matrix[j][i])) {
        throw new Error(
          `${name} must be symmetric, but [${j}][${i}] is ${matrix[j][i]} and [${i}][${j}] is ${matrix[i][j]}; set both`,
        );
      }
    }
  }
}

/** `cholesky`, with each row cut off after the diagonal, which spares a path half of its products. */
export function lowerFactor(correlations: Matrix): number[][] {
  requireSymmetric('correlations', correlations);
  const factor = correlations.map((_, i) => new Array<number>(i + 1).fill(0));
  for (let i = 0; i < factor.length; i++) {
    if (differ(correlations[i][i], 1)) throw new Error(`correlations[${i}][${i}] must be 1, not ${correlations[i][i]}`);
    let unexplained = 1;
    for (let j = 0; j < i; j++) {
      let rest = (correlations[i][j] + correlations[j][i]) / 2;
      for (let k = 0; k < j; k++) rest -= factor[i][k] * factor[j][k];
      factor[i][j] = rest / factor[j][j];
      unexplained -= factor[i][j] ** 2;
    }
    if (!(unexplained > 1e-12)) {
      throw new Error(`correlations must be positive definite, but its first ${i + 1} rows and columns are not`);
    }
    factor[i][i] = Math.sqrt(unexplained);
  }
  return factor;
}

/**
 * The lower Cholesky factor of a correlation matrix. It reads the mean of each symmetric pair, so each of the two
 * entries gets half of the pair's Greek. The diagonal counts as 1, and its Greeks are 0.
 */
export const cholesky = (correlations: Matrix): number[][] =>
  lowerFactor(correlations).map((row) => correlations.map((_, j) => (j < row.length ? row[j] : 0)));

/** One normal for each row of a factor from `cholesky` or `matrixSqrt`, with that matrix's correlations. */
export function correlatedNormals(factor: Matrix, rng: Random): number[] {
  const independent = factor.map(() => rng.normal());
  return factor.map((row) => {
    let sum = 0;
    for (let j = 0; j < row.length; j++) sum += row[j] * independent[j];
    return sum;
  });
}
