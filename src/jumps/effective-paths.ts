// The window around a jump has a bias, and narrows with the paths to keep that below the noise. A technique that cuts
// the noise must narrow it further, or the standard error of a Greek would no longer cover the bias.
import { SHIFTS } from '../../transform/random/stages.js';
import type { Sampling } from '../job/sampling.js';

/** A run with a tolerance often stops by here, and must still have paths in its windows. */
const EARLY_STOP = 2 ** 18;

/** The plain paths that would need as narrow a window. It narrows as their fifth root. */
function effectivePaths({ recipe, inputs }: Sampling, paths: number): number {
  // At best, quasi-random noise falls as 1 / (paths * width), so the width must fall as the cube root of the paths.
  const even = recipe.kind === 'shaped' && recipe.quasi ? Math.max(paths, 0.1 * paths ** (5 / 3)) : paths;
  // Far out in a tail, the density bends in proportion to the distance.
  const squaredShift = inputs[SHIFTS]?.reduce((sum, x) => sum + x * x, 0) ?? 0;
  return even * Math.max(1, squaredShift) ** 2.5;
}

export function withEffectivePaths(sampling: Sampling, mayStop: boolean): Sampling {
  const { paths } = sampling.layout;
  const effective = effectivePaths(sampling, mayStop ? Math.min(paths, EARLY_STOP) : paths);
  return Object.create(sampling, { effectivePaths: { value: Math.max(paths, effective) } });
}
