// Runs a few paths on the host, to learn about a model before its run is laid out.
import { supportWith } from '../../runtime/backends/js/evaluate.js';
import type { Failure } from '../../runtime/backends/js/support.js';
import { cached } from '../../runtime/support/cache.js';
import { pathNormals } from '../../runtime/model/random.js';
import { STREAMS } from '../job/sampling.js';
import { printed, type Integrand } from '../job/integrand.js';

/** A path keeps no more normals than this in its table. */
export const MOST_DIMENSIONS = 2 ** 17;

/** The payoff as a function of the normals. It is NaN where the path fails: the run itself will report that. */
export function payoffOf({ prepared, pathInputs }: Integrand): (normal: (index: number) => number) => number {
  const [run, support] = [printed(prepared.path), supportWith({})];
  return (normal) => {
    try {
      return run(pathInputs, Object.assign(support, { normal }));
    } catch (thrown) {
      if ((thrown as Failure).failure) return NaN;
      throw thrown;
    }
  };
}

/** The pseudo-random normals of a path, by index. */
export function normalsByIndex(seed: number, path: number, stream: number): (index: number) => number {
  const [next, drawn] = [pathNormals(seed, path, stream), new Array<number>()];
  return (index) => {
    while (drawn.length <= index) drawn.push(next());
    return drawn[index];
  };
}

export interface Draws {
  /** How many draws are worth shaping. */
  dimension: number;
  /** Whether every path of the pilot took just that many. */
  isSteady: boolean;
}

const PILOT = { fewestPaths: 4, mostPaths: 32, mostDraws: 2 ** 11 };

/** The compiler's bound is used where the pilot comes near it, so that paths which end early do not hide it. */
export const drawsOf = (integrand: Integrand): Draws => cached(countDraws, integrand);

function countDraws(integrand: Integrand): Draws {
  const payoff = payoffOf(integrand);
  const counts: number[] = [];
  for (let all = 0; counts.length < (all < PILOT.mostDraws ? PILOT.mostPaths : PILOT.fewestPaths);) {
    const normal = normalsByIndex(0, counts.length, STREAMS.dimension);
    let count = 0;
    payoff((index) => ((count = Math.max(count, index + 1)), normal(index)));
    counts.push(count);
    all += count;
  }
  const [seen, bound] = [Math.max(...counts), integrand.prepared.mostDraws];
  const isSteady = counts.every((count) => count === seen);
  const dimension = !isSteady && bound <= 2 * seen ? bound : seen;
  return { dimension: Math.min(dimension, MOST_DIMENSIONS), isSteady };
}
