// A bump that can stand in for a Greek: (4 B(h) − B(2h)) / 3, which is B at a step of zero to fourth order. The step is
// halved while B's bias shows beside its noise, and what bias is left goes into the error bar.
import type { Estimate } from '../core/result.js';
import type { Bump, Comparer, Comparison } from './comparer.js';
import { noiseLimit, resolutionOf, SIGMAS, slackOf, type Verdict } from './one-input.js';

const MOST_HALVINGS = 3;
/** A bias below this share of the slope is not worth another pair of prices. */
const SMALL_BIAS = 1e-3;

/**
 * How many times noisier than its own error bar a comparison may be, and still clear a suspect. A smooth payoff agrees
 * path for path, so noise there is itself the sign of a missed jump.
 */
export const TRUST = { none: 0, smooth: 1, acrossJumps: 16 };

export interface Suspect {
  by: Bump;
  /** Whether `by` goes from tread to tread of a staircase, and so cannot be halved. */
  isAcrossStairs: boolean;
  trust: number;
}

async function extrapolated(comparer: Comparer, by: Bump, first: Comparison): Promise<Estimate> {
  const { prices } = comparer.scene;
  let { share } = by;
  let [wide, narrow]: (Comparison | undefined)[] = [await comparer.compare({ ...by, share: 2 * share }), first];
  let best = { ...first.bump, bias: Infinity };
  for (let halvings = 0; wide && narrow; halvings++) {
    const [far, near] = [wide.batches, narrow.batches];
    const drift = prices.estimate(near.map((sum, batch) => sum - far[batch]));
    // The bias of a second-order difference is a third of what it loses when its step is halved.
    const bias = Math.max(Math.abs(drift.value) - 2 * drift.stderr, 0) / 3;
    if (bias > best.bias) break;
    best = { ...comparer.extrapolate(wide, narrow), bias };
    if (bias <= Math.max(best.stderr, SMALL_BIAS * Math.abs(best.value)) || halvings === MOST_HALVINGS) break;
    [wide, narrow] = [narrow, await comparer.compare({ ...by, share: (share /= 2) })];
  }
  return { value: best.value, stderr: Math.hypot(best.stderr, best.bias < Infinity ? best.bias : 0) };
}

/** Gives a verdict instead if on these paths the Greek is sound after all. */
export async function mend(
  comparer: Comparer,
  suspect: Suspect,
  paths: number,
): Promise<Estimate | Verdict | 'refused'> {
  const by = { ...suspect.by, paths };
  const [[, step]] = by.moves;
  const found = await comparer.compare(by);
  if (!found) return 'refused';
  const { gap, claimed, negligible, claimError, bump } = found;
  const slack = slackOf(comparer) * Math.abs(claimed) + negligible;
  const tolerance = SIGMAS.pass * gap.stderr + slack;
  const fewer = Math.sqrt(Math.min(paths / comparer.scene.paths, 1));
  const mayStand =
    fewer * gap.stderr <= suspect.trust * claimError + slack &&
    !(claimError > (noiseLimit(comparer) / 2) * fewer * bump.stderr + slack);
  const stands = ({ value }: Estimate): boolean => mayStand && Math.abs(gap.value + value - bump.value) <= tolerance;
  const best = suspect.isAcrossStairs || stands(bump) ? bump : await extrapolated(comparer, by, found);
  if (stands(best)) return { status: 'passed', resolution: resolutionOf(found, tolerance) / step };
  return { value: best.value / step, stderr: best.stderr / step };
}
