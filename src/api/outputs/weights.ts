// A weighted sum that stands for several outputs, so that a check or a search of it sees each of them.
import type { Estimate } from '../../core/result.js';

/** An output whose spread is less than `least` of its mean is taken to have the size `instead` of it. */
const STEADY = { least: 1e-6, instead: 0.1 };
/** An output that is smaller than this beside the largest may be all rounding. */
const SMALLEST = 1e-10;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** About how much each output varies from path to path. */
export function sizesOf(means: Estimate[], paths: number, smallest = SMALLEST): number[] {
  const sizes = means.map(({ value, stderr }) => {
    const spread = stderr * Math.sqrt(paths);
    return spread > STEADY.least * Math.abs(value) && spread < Infinity ? spread : STEADY.instead * Math.abs(value);
  });
  const largest = sizes.reduce((a, b) => Math.max(a, b)) || 1;
  // One that was always 0 may yet be like the others.
  return sizes.map((size) => (size === 0 ? largest : Math.max(size, smallest * largest)));
}

/** Each output counts about equally. No two weights are in a simple ratio, so a long and a short trade do not cancel. */
export function combination(outputs: number[], sizes: number[]): Float64Array {
  const weights = new Float64Array(sizes.length);
  outputs.forEach((output, i) => (weights[output] = 2 ** ((i * GOLDEN) % 1) / sizes[output]));
  return weights;
}
