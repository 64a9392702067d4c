// Least squares from sums of products, by Gaussian elimination, one regressor at a time and in their order. So the fit
// on any leading regressors comes at no further cost, and one that adds nothing can be left out.

/** Sums of products as a square matrix, by rows: of the regressors, and last of the target. */
export class Elimination {
  readonly kept: number[] = [];
  private readonly reduced: Float64Array;

  /** `keeps` is told the share of a regressor's square that the kept ones before it leave unexplained. */
  constructor(
    products: Float64Array,
    private readonly size: number,
    keeps: (regressor: number, unexplained: number, kept: readonly number[]) => boolean,
  ) {
    const reduced = (this.reduced = products.slice());
    for (let k = 0; k < size - 1; k++) {
      if (!keeps(k, this.pivot(k) / products[k * size + k], this.kept)) continue;
      this.kept.push(k);
      for (let i = k + 1; i < size; i++) {
        const slope = this.slope(i, k);
        for (let j = k + 1; j < size; j++) reduced[i * size + j] -= slope * reduced[k * size + j];
      }
    }
  }

  /** The sum of squares that the kept regressors before a column leave of it. For the target, that of the residuals. */
  pivot(column: number): number {
    return this.reduced[column * this.size + column];
  }

  /** Of a later column on what is new in a kept regressor. */
  slope(column: number, regressor: number): number {
    return this.reduced[column * this.size + regressor] / this.pivot(regressor);
  }

  /** Of the fit on the first `count` regressors; zero for those left out. */
  coefficients(count: number): Float64Array {
    const x = new Float64Array(this.size - 1);
    for (const k of this.kept.filter((regressor) => regressor < count).reverse()) {
      x[k] = this.slope(this.size - 1, k);
      for (let j = k + 1; j < count; j++) x[k] -= this.slope(j, k) * x[j];
    }
    return x;
  }
}
