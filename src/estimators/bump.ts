// `method: 'bump'`: differences of prices on common draws.
import { cached } from '../../runtime/support/cache.js';
import { withoutStops } from '../../transform/jumps/decisions.js';
import { jumpSites } from '../../transform/jumps/sites.js';
import type { Integrand } from '../job/integrand.js';
import { meanSummand } from './summands.js';
import { bumpMoves, probeOf } from './bump-size.js';
import type { Task } from './task.js';

/** A bump moves what a derivative stops at too, such as the state that an exercise rule reads. */
function hasSteps(integrand: Integrand): boolean {
  const moving = integrand.derived(cached(withoutStops, integrand.program));
  return jumpSites(moving.prepared, moving.activeInputs([...moving.reals])).length > 0;
}

export async function bump({ integrand, sampling, inputs, estimator, at, options }: Task): Promise<undefined> {
  const mayJump = options.jumps !== 'ignore' && hasSteps(integrand);
  const unmoved: [number, number][] = [[0, 1]];
  estimator.summands.push(meanSummand(integrand, sampling, unmoved));
  inputs.forEach((input, i) => {
    const [up, down] = bumpMoves(integrand.valueAt(input), probeOf(integrand, input), options, mayJump);
    for (const [move, sign] of [
      [up, 1],
      [down, -1],
    ]) {
      const term: [number, number] = [at + i, sign / (up - down)];
      if (move === 0) unmoved.push(term);
      else estimator.summands.push(meanSummand(integrand.moved(input, move), sampling, [term]));
    }
  });
  return undefined;
}
