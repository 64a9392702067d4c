// Functions that a model can call. The transformer knows each by its name; these run in the unchanged function.
import { plain } from '../../runtime/ir/primitives.js';

/** The standard normal distribution function. */
export const normCdf: (x: number) => number = plain.normCdf;
/** The standard normal density. */
export const normPdf: (x: number) => number = plain.normPdf;
/** The inverse of `normCdf`. */
export const normInv: (p: number) => number = plain.normInv;

/** `x`, with no derivative flowing through it. */
export const stopGradient: (x: number) => number = plain.stop;

/**
 * `f`, differentiated by `derivative` and not by its own code. That takes the same arguments, and gives the derivative,
 * or for several arguments an array of the partial derivatives.
 */
export function withDerivative<Args extends number[]>(
  f: (...args: Args) => number,
  _derivative: (...args: NoInfer<Args>) => number | readonly number[],
): (...args: Args) => number {
  return f;
}
