// How much of a run goes on its boundary terms. No choice here can bias them.
import { ARC, ARCS_IN_CIRCLE } from '../../transform/jumps/search.js';
import type { GreeksOptions } from '../core/options.js';
import type { Sampling } from '../job/sampling.js';
import { runsPerCircle, type Effort } from './boundary-job.js';
import { PILOT_EFFORT, type Pilot } from './pilot.js';

/** Runs of the path for each of the run's own, as a rule. */
const USUAL_RUNS = 3;
/**
 * The effective samples that three inputs in four are to get, and the most runs that this may take. The first goal makes
 * an error bar small. Short of the second, a term is skewed and its error bar cannot be trusted.
 */
const GOALS = [
  { samples: 1000, mostRuns: 24 },
  { samples: 300, mostRuns: 64 },
];
/** Beyond this, jumps in plain sight would be starved. */
const MOST_HIDDEN = 0.25;
/** Where the pilot met no jump, a circle stands for this many paths. */
const QUIET_PATHS = 2048;

export const hasJumped = ({ typical, isTroubled }: Pilot): boolean => typical.size > 0 || isTroubled;

/** Every batch gets the same, so that the batches stay samples of one distribution. */
function inEachBatch(circlesPerPath: number, draws: number, hidden: number, size: number): Effort {
  const circles = Math.min(Math.round(circlesPerPath * size), size);
  if (circles > 0) return { circles, arcs: ARCS_IN_CIRCLE, draws, every: 1, hidden };
  const arcs = Math.ceil(circlesPerPath * size * ARCS_IN_CIRCLE);
  return { circles: 1, arcs, draws: Math.ceil((draws * arcs) / ARCS_IN_CIRCLE), every: 1, hidden };
}

/** `boost` multiplies the effort, for a term that is all of its Greek or is to be differenced. */
export function effortFor(pilot: Pilot, sampling: Sampling, { jumpWindow }: GreeksOptions, boost: number): Effort {
  const { layout, bySet } = sampling;
  const { paths, size } = layout;
  const draws = Math.ceil(Math.max(2, Math.round(pilot.jumpsPerCircle) + 1) * Math.sqrt(boost));
  const hidden = Math.min(pilot.hidden, MOST_HIDDEN);
  // A window of half-width w around the boundary would hold as many paths as w √(2π) radians cross it.
  if (jumpWindow)
    return inEachBatch((jumpWindow * Math.sqrt(2 * Math.PI)) / (ARC * ARCS_IN_CIRCLE), draws, hidden, size);
  if (!hasJumped(pilot))
    return { ...PILOT_EFFORT, circles: Math.ceil(size / QUIET_PATHS), every: Math.ceil(QUIET_PATHS / size) };
  const runs = runsPerCircle({ arcs: ARCS_IN_CIRCLE, draws });
  const spread = pilot.spreads.toSorted((a, b) => a - b)[Math.floor(0.75 * (pilot.spreads.length - 1))] ?? 0;
  const needs = GOALS.map(({ samples, mostRuns }) => Math.min((samples * spread * runs) / paths, mostRuns));
  // Quasi-random points quieten the rest of a Greek, and not this term.
  return inEachBatch(((bySet ? 2 : 1) * Math.max(...needs, boost * USUAL_RUNS)) / runs, draws, hidden, size);
}
