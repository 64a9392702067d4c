// An accumulator that takes control variates off its estimates, each with the coefficient that fits it best.
import { Elimination } from '../core/elimination.js';
import type { Estimate } from '../core/result.js';
import { Moments, type Accumulator } from '../run/moments.js';

/** One estimate of a control's: its price, or a derivative. */
export interface Variate {
  position: number;
  truth: number;
  /** Where the control's price is, and what takes the size of that to the natural size of this estimate. */
  priceAt: number;
  unit: number;
}

/** A control this many standard errors from its stated mean does not have that mean. */
const MOST_DISCREPANCY = 7;
/** This share of an estimate's natural size may be rounding, in single precision. */
const ROUNDING = 1e-5;
/** A control that adds no more than this share of its variance to the others is nothing new. */
const REDUNDANT = 1e-10;

/** A flat variate is the same on every path, as a derivative that cancels to zero is. Only a sound one is fitted. */
export function standingOf(variate: Variate, accumulator: Accumulator, paths: number): 'sound' | 'flat' | 'astray' {
  const [{ value, stderr }, price] = [accumulator.estimate(variate.position), accumulator.estimate(variate.priceAt)];
  const rounding = ROUNDING * variate.unit * (Math.abs(price.value) + price.stderr * Math.sqrt(paths));
  if (!(stderr * Math.sqrt(paths) > Math.max(rounding, ROUNDING * Math.abs(value)))) return 'flat';
  return Math.abs(value - variate.truth) > MOST_DISCREPANCY * stderr + rounding ? 'astray' : 'sound';
}

interface Fit {
  variates: Variate[];
  /** The variates' positions, then the estimate's own. */
  positions: number[];
  /** Their sums of products of deviations, as a square matrix. */
  products: Float64Array;
}

export class Regression implements Accumulator {
  private readonly plain: Moments;
  private readonly fits = new Map<number, Fit>();
  private readonly deviations: Float64Array;

  constructor(width: number, controlled: ReadonlyMap<number, Variate[]>) {
    this.plain = new Moments(width);
    this.deviations = new Float64Array(width);
    controlled.forEach((variates, own) => {
      const positions = [...variates.map(({ position }) => position), own];
      this.fits.set(own, { variates, positions, products: new Float64Array(positions.length ** 2) });
    });
  }

  add(sums: Float64Array, paths: number): void {
    const { plain, deviations } = this;
    const weight = (plain.paths * paths) / (plain.paths + paths);
    for (let i = 0; i < sums.length; i++) deviations[i] = sums[i] / paths - plain.means[i];
    for (const { positions, products } of this.fits.values()) {
      let at = 0;
      for (const i of positions) for (const j of positions) products[at++] += weight * deviations[i] * deviations[j];
    }
    plain.add(sums, paths);
  }

  /** The error allows for the coefficients having been fitted. */
  estimate(position: number): Estimate {
    const { plain } = this;
    const fit = this.fits.get(position);
    if (!fit) return plain.estimate(position);
    const { variates, positions } = fit;
    const size = positions.length;
    const freedomAfter = (kept: readonly number[]): number => plain.samples - 1 - kept.length;
    const elimination = new Elimination(
      fit.products,
      size,
      (k, unexplained, kept) =>
        unexplained > REDUNDANT && freedomAfter(kept) > 2 && standingOf(variates[k], plain, plain.paths) === 'sound',
    );
    const offsets = positions.map((each, i) => plain.means[each] - (variates[i]?.truth ?? 0));
    let leverage = 1 / plain.paths;
    for (const k of elimination.kept) {
      for (let i = k + 1; i < size; i++) offsets[i] -= elimination.slope(i, k) * offsets[k];
      leverage += offsets[k] ** 2 / elimination.pivot(k);
    }
    const freedom = freedomAfter(elimination.kept);
    // What elimination leaves is known only to within the rounding of what it started from.
    const residual = Math.max(elimination.pivot(size - 1), Number.EPSILON * fit.products.at(-1)!);
    return { value: offsets.at(-1)!, stderr: freedom > 0 ? Math.sqrt((residual / freedom) * leverage) : Infinity };
  }
}
