// The integrands that `method: 'lrm'` and `method: 'vibrato'` differentiate.
import { contains, type Block } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import { mostOf, Ranges } from '../../transform/analysis/ranges.js';
import { LAST_STEP, likelihoodRatioProgram, vibratoProgram } from '../../transform/likelihood/scores.js';
import type { GreeksOptions } from '../core/options.js';
import type { Integrand } from '../job/integrand.js';
import { onTrialPath } from '../job/trial-paths.js';

const PATHS_COUNTED = 32;
const MOST_DRAWN_AHEAD = 2 ** 17;

export const likelihoodRatioIntegrand = (integrand: Integrand): Integrand =>
  integrand.derived(cached(likelihoodRatioProgram, integrand.program));

/** The draws after the last loop that draws; or if there are none, those of one pass of that loop. */
function drawsInLastStep(block: Block, ranges: Ranges): number {
  const count = (part: Block): number => mostOf(part, ranges, (s) => Number(s.kind === 'draw'));
  const position = block.findLastIndex((s) => contains([s], (inner) => inner.kind === 'loop' && count([inner]) > 0));
  const [last, after] = [block[position], count(block.slice(position + 1))];
  if (after > 0 || !last) return after;
  return last.kind === 'if'
    ? Math.max(drawsInLastStep(last.then, ranges), drawsInLastStep(last.else, ranges))
    : count(last.kind === 'loop' ? last.body : []);
}

export function vibratoIntegrand(integrand: Integrand, { factors, normals }: GreeksOptions): Integrand {
  const { whole, mostDraws } = integrand.prepared;
  let longest = 0;
  for (let path = 0; path < PATHS_COUNTED; path++) {
    let drawn = 0;
    onTrialPath(whole, integrand.columns, path, () => drawn++);
    longest = Math.max(longest, drawn);
  }
  const inLastStep = factors ?? drawsInLastStep(whole.body, new Ranges(whole));
  const lastStep = Float64Array.of(longest - (inLastStep <= longest ? inLastStep : 1));
  const ahead = normals || mostDraws > MOST_DRAWN_AHEAD ? 0 : mostDraws;
  return integrand.derived(cached(vibratoProgram, integrand.program, ahead), { [LAST_STEP]: lastStep });
}
