// A rank-1 lattice sequence: its first 2^m points are a lattice, for every m.
import { threefry } from '../../runtime/math/threefry.js';
import { plain } from '../../runtime/ir/primitives.js';
import { reverseBits } from '../../transform/random/scrambles.js';
import { LATTICE_VECTOR, SEARCHED_BITS } from './lattice-vector.js';
import type { Points } from './points.js';

/** The bits and the dimensions that the search left open are arbitrary, which is good on average. */
function component(d: number): number {
  const [arbitrary] = threefry(plain, [d, 0, 0, 0], [0, 0]);
  return d < LATTICE_VECTOR.length ? LATTICE_VECTOR[d] | (arbitrary << SEARCHED_BITS) : arbitrary | 1;
}

export function latticePoints(dimension: number): Points {
  const vector = Int32Array.from({ length: dimension }, (_, d) => component(d));
  return (first, count) => {
    const points = new Float64Array(count * dimension);
    for (let i = 0; i < count; i++) {
      const fraction = reverseBits(plain, first + i);
      for (let d = 0; d < dimension; d++) points[i * dimension + d] = Math.imul(fraction, vector[d]);
    }
    return points;
  };
}
