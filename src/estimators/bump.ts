// `method: 'bump'`: differences of prices on common draws.
import { cached } from '../../runtime/support/cache.js';
import { withoutStops } from '../../transform/jumps/decisions.js';
import { jumpSites } from '../../transform/jumps/sites.js';
import type { GreeksOptions } from '../core/options.js';
import type { Integrand } from '../job/integrand.js';
import { sharedDecisionsOf } from '../job/shared-decisions.js';
import { meanSummand } from './summands.js';
import { bumpMoves, probeOf } from './bump-size.js';
import type { Task } from './task.js';

/** A bump moves what a derivative stops at too, such as the state that an exercise rule reads. */
function hasSteps(integrand: Integrand): boolean {
  const moving = integrand.derived(cached(withoutStops, integrand.program));
  return jumpSites(moving.prepared, moving.activeInputs([...moving.reals])).length > 0;
}

/** Moves of one input, each with the weight of its price. */
type Stencil = [move: number, weight: number][];

const secant = (up: number, down: number): Stencil => [[up, 1 / (up - down)], [down, -1 / (up - down)]]; // prettier-ignore
/** Good to second order, as a central difference is. */
const oneSided = (step: number): Stencil => [[step, 2 / step], [2 * step, -0.5 / step], [0, -1.5 / step]]; // prettier-ignore

/** Shares of the usual step. A yet shorter one could lie on one tread of a bisection. */
const SHORTER = [1, 1 / 2, 1 / 4, 1 / 8];

/**
 * The first stencil that the options allow and that `crosses` no shared decision. Where all do, the decision changes
 * all along the way or at this very value, and the slope across it is what is meant.
 */
function stencilFor([up, down]: number[], options: GreeksOptions, crosses: (move: number) => boolean): Stencil {
  const candidates = (options.bumpSize ? [1] : SHORTER).flatMap((share) => [
    secant(share * up, share * down),
    ...(up && down ? [oneSided(share * up), oneSided(share * down)] : []),
  ]);
  return candidates.find((stencil) => !stencil.some(([move]) => move !== 0 && crosses(move))) ?? candidates[0];
}

export async function bump({ integrand, sampling, inputs, estimator, at, options }: Task): Promise<undefined> {
  const mayJump = options.jumps !== 'ignore' && hasSteps(integrand);
  const decisions = sharedDecisionsOf(integrand);
  const unmoved: [number, number][] = [[0, 1]];
  estimator.summands.push(meanSummand(integrand, sampling, unmoved));
  inputs.forEach((input, i) => {
    const moves = bumpMoves(integrand.valueAt(input), probeOf(integrand, input), options, mayJump);
    for (const [move, weight] of stencilFor(moves, options, (step) =>
      decisions.hasStepped(decisions.at([[input, step]])),
    )) {
      if (move === 0) unmoved.push([at + i, weight]);
      else estimator.summands.push(meanSummand(integrand.moved(input, move), sampling, [[at + i, weight]]));
    }
  });
  return undefined;
}
