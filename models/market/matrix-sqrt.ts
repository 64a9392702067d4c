// The symmetric square root of a covariance or correlation matrix.
//
// Eigenvectors have no derivative where two eigenvalues are equal, though the root has one. So they are held fixed, and
// serve only as a basis for Newton's steps on X² = A, which divide by sums of roots and never by differences.
import { stopGradient } from 'pathwise';
import { requireSymmetric, type Matrix } from '../parts/correlation.js';

const MOST_SWEEPS = 60;

const squareOf = (size: number, entry: (i: number, j: number) => number): number[][] =>
  Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(i, j)));

/** A Bᵀ. */
const rowProducts = (a: Matrix, b: Matrix): number[][] =>
  squareOf(a.length, (i, j) => a[i].reduce((sum, entry, k) => sum + entry * b[j][k], 0));

/** Jacobi's method. It leaves the eigenvalues on the diagonal of `a`, and gives the eigenvectors as columns. */
function diagonalise(a: number[][]): number[][] {
  const size = a.length;
  const vectors = squareOf(size, (i, j) => (i === j ? 1 : 0));
  for (let sweep = 0, turned = true; sweep < MOST_SWEEPS && turned; sweep++) {
    turned = false;
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) {
        if (Math.abs(a[p][q]) <= 1e-16 * Math.sqrt(Math.abs(a[p][p] * a[q][q]))) continue;
        turned = true;
        const angle = Math.atan((2 * a[p][q]) / (a[q][q] - a[p][p])) / 2;
        const [c, s] = [Math.cos(angle), Math.sin(angle)];
        const turn = (x: number, y: number): [number, number] => [c * x - s * y, s * x + c * y];
        for (let k = 0; k < size; k++) [a[p][k], a[q][k]] = turn(a[p][k], a[q][k]);
        for (const row of a) [row[p], row[q]] = turn(row[p], row[q]);
        for (const row of vectors) [row[p], row[q]] = turn(row[p], row[q]);
        a[p][q] = a[q][p] = 0;
      }
    }
  }
  return vectors;
}

/**
 * The symmetric X with X X = `matrix`, which must be positive definite. It reads the mean of each symmetric pair, so
 * each of the two entries gets half of the pair's Greek.
 */
export function matrixSqrt(matrix: Matrix): number[][] {
  requireSymmetric('the matrix', matrix);
  const size = matrix.length;
  const mean = squareOf(size, (i, j) => (matrix[i][j] + matrix[j][i]) / 2);
  const diagonal = squareOf(size, (i, j) => stopGradient(mean[i][j]));
  const columns = diagonalise(diagonal);
  const roots = diagonal.map((row, i) => {
    if (!(row[i] > 1e-12 * mean[i][i]))
      throw new Error(`the matrix must be positive definite, but has the eigenvalue ${row[i]}`);
    return Math.sqrt(row[i]);
  });

  const rows = squareOf(size, (i, j) => columns[j][i]);
  const turned = rowProducts(rowProducts(rows, mean), rows);
  // One step makes first derivatives exact, and the next second ones.
  const first = squareOf(size, (i, j) => (turned[i][j] + (i === j ? roots[i] ** 2 : 0)) / (roots[i] + roots[j]));
  const squared = rowProducts(first, first);
  const second = squareOf(size, (i, j) => first[i][j] + (turned[i][j] - squared[i][j]) / (roots[i] + roots[j]));
  return rowProducts(rowProducts(columns, second), columns);
}
