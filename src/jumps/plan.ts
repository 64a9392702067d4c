// Chooses the window around each decision's boundary.
import type { Name } from '../../runtime/ir/ir.js';
import type { Columns } from '../../runtime/model/model.js';
import { LENGTHS, LIMITS } from '../../transform/jumps/boundary.js';
import { movedByNudge, nudged, WINDOWS } from '../../transform/jumps/probes.js';
import { slotCount, type JumpSite } from '../../transform/jumps/sites.js';
import type { JobSpec } from '../job/kernel-job.js';
import type { Sampling } from '../job/sampling.js';
import type { Integrand } from '../job/integrand.js';
import { nudgedBothWays } from './nudge.js';
import { eachGap, type Survey } from './survey.js';

export interface JumpPlan {
  sites: JumpSite[];
  /** The half-width of each slot's window, in the units of its gap. */
  windows: Float64Array;
  /** No window is wider than this many standard deviations of the normals. */
  widest: number;
  /** A smaller change in the payoff is rounding. */
  noise: number;
}

/** A window wider than this, relative to the mean size of the gap, would only queue paths to be thrown away. */
const WIDEST_RELATIVE = 0.35;
/** With fewer gaps of the survey in a window, its width is scaled down from one that holds this many. */
const FEWEST_IN_WINDOW = 48;

/** The window's bias goes as its square and the noise as its root, so it shrinks as the fifth root of the paths. */
export const narrowing = ({ layout, effectivePaths = layout.paths }: Sampling): number =>
  Math.min((2 ** 20 / effectivePaths) ** 0.2, 2.5);

/** The mean size of the gap in each slot, and each site's gaps below `most` times that, relative to it. */
function relativeGaps(sites: JumpSite[], found: Survey, most: number): { means: Float64Array; relative: number[][] } {
  const slots = slotCount(sites);
  const [sums, counts] = [new Float64Array(slots), new Float64Array(slots)];
  eachGap(found, (slot, size) => {
    sums[slot] += size;
    counts[slot]++;
  });
  const means = sums.map((sum, slot) => sum / counts[slot]);
  const siteOf = siteOfSlots(sites);
  const relative = sites.map((): number[] => []);
  eachGap(found, (slot, size) => size < most * means[slot] && relative[siteOf[slot]].push(size / means[slot]));
  return { means, relative };
}

const siteOfSlots = (sites: JumpSite[]): number[] => sites.flatMap((site, i) => new Array<number>(site.slots).fill(i));

/** How many of the survey's decisions came anywhere near each site's boundary. */
export const nearCounts = (sites: JumpSite[], found: Survey): number[] =>
  relativeGaps(sites, found, WIDEST_RELATIVE / 4).relative.map(({ length }) => length);

/** `rates` is how many decisions of each site should fall within its windows, per path. */
export function planFor(
  sites: JumpSite[],
  found: Survey,
  rates: number[],
  widest: number,
  most = WIDEST_RELATIVE,
): JumpPlan {
  const { means, relative } = relativeGaps(sites, found, most);
  const siteOf = siteOfSlots(sites);
  const factors = relative.map((ratios, i) => {
    if (rates[i] === 0) return 0;
    const wanted = rates[i] * found.paths.length;
    const rank = Math.ceil(Math.max(wanted, FEWEST_IN_WINDOW));
    if (rank <= ratios.length) return (Float64Array.from(ratios).sort()[rank - 1] * wanted) / rank;
    return most * Math.min(1, wanted / ratios.length);
  });
  // A slot that the survey never reached is rare, so all its decisions can be looked at.
  const windows = means.map((mean, slot) => (Number.isNaN(mean) ? Infinity : factors[siteOf[slot]] * mean));
  return { sites, windows, widest, noise: 1e-10 * found.meanAbsolutePayoff };
}

/** What a kernel with boundary terms reads. Chunks take turns with the two nudges, so a true tie is split evenly. */
export function boundaryInputs(
  integrand: Integrand,
  columns: Name[],
  plan: JumpPlan,
): Pick<JobSpec, 'inputs' | 'chunkInputs'> {
  const active = integrand.activeInputs(columns);
  const nudges = nudgedBothWays(integrand, columns).map(({ pathInputs }): Columns =>
    Object.fromEntries(movedByNudge(integrand.prepared, active).map((name) => [nudged(name), pathInputs[name]])),
  );
  return {
    inputs: {
      [WINDOWS]: plan.windows,
      [LIMITS]: Float64Array.of(plan.widest, plan.noise),
      [LENGTHS]: Float64Array.from(active, (name) => integrand.pathInputs[name].length),
    },
    chunkInputs: (chunk) => nudges[chunk % 2],
  };
}
