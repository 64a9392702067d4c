// What single precision costs: the GPU's result against double precision, on the same draws.
import { formatNumber } from '../core/digits.js';
import type { Estimate, GreeksResult } from '../core/result.js';
import { leafAt, type Inquiry } from './inquiry.js';
import type { PrecisionCheck } from './result.js';

/** What rounding to 24 bits may cost a long path: a share of the figure itself, and of the price. */
const [OF_ITSELF, OF_PRICE] = [1e-3, 1e-5];

/** A difference fails if it is more than rounding, and more than the sampling error that the user accepts anyway. */
export function checkPrecision(
  inquiry: Inquiry,
  gpu: GreeksResult<unknown>,
  double: GreeksResult<unknown>,
): PrecisionCheck[] {
  const compare = (single: Estimate, exact: Estimate, scale: number, input?: string): PrecisionCheck => {
    const difference = single.value - exact.value;
    const rounding = OF_ITSELF * Math.abs(exact.value) + (OF_PRICE * Math.abs(double.price.value)) / scale;
    if (Math.abs(difference) > rounding + (Number.isFinite(exact.stderr) ? exact.stderr : 0)) {
      const [actual, expected] = [single.value, exact.value];
      const figure = input === undefined ? 'price' : 'Greek';
      const what = `the ${figure} is ${formatNumber(actual, 7)} on the GPU, but ${formatNumber(expected, 7)} in double precision; use another back end for this model`;
      inquiry.fail({ check: 'precision', input, actual, expected }, what);
    }
    return { input, gpu: single.value, double: exact, difference };
  };
  return [
    compare(gpu.price, double.price, 1),
    ...inquiry.inputs.map((input) =>
      compare(leafAt(gpu.greeks, input), leafAt(double.greeks, input), Math.abs(input.value) || 1, input.name),
    ),
  ];
}
