// Watches the switching functions on a few trial paths, on the host, to learn how fast their boundaries move.
import type { Program } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import { unrounded } from '../../transform/jumps/fine-rounding.js';
import { TRACE, tracingProgram } from '../../transform/jumps/probes.js';
import { RESOLUTION } from '../../transform/jumps/search.js';
import type { JumpSite } from '../../transform/jumps/sites.js';
import type { Integrand } from '../job/integrand.js';
import { onTrialPath } from '../job/trial-paths.js';

const PATHS = { fewest: 4, most: 32, mostRecords: 2 ** 15 };
const RECORD_LENGTH = 3;
/** The distance, in radians, at which the boundaries of a fine staircase are made to look. */
const STAIRCASE_DISTANCE = 256 * RESOLUTION;

const programs =
  (sites: JumpSite[]): ((path: Program) => Program) =>
  (path) =>
    tracingProgram(path, sites);

function traceOf(
  { prepared, pathInputs }: Integrand,
  sites: JumpSite[],
  path: number,
): { payoff: number; trace: number[] } {
  const trace = [0];
  const program = cached(cached(programs, sites), unrounded(prepared.path));
  const payoff = onTrialPath(program, { ...pathInputs, [TRACE]: trace }, path);
  return payoff === undefined ? { payoff: 0, trace: [] } : { payoff, trace: trace.slice(1, 1 + trace[0]) };
}

export class Survey {
  readonly payoffSize: number;
  private readonly traces: number[][] = [];

  constructor(
    integrand: Integrand,
    private readonly sites: JumpSite[],
  ) {
    const { traces } = this;
    let total = 0;
    for (let seen = 0; traces.length < (seen < PATHS.mostRecords ? PATHS.most : PATHS.fewest);) {
      const { payoff, trace } = traceOf(integrand, sites, traces.length);
      if (Number.isFinite(payoff)) total += Math.abs(payoff);
      traces.push(trace);
      seen += trace.length / RECORD_LENGTH;
    }
    this.payoffSize = total / traces.length;
  }

  /** How far the fastest site's boundaries are in `moved`, an integrand with inputs close by, in standard deviations. */
  displacement(moved: Integrand): number {
    const [changes, slopes] = [this.sites.map(() => 0), this.sites.map(() => 0)];
    this.traces.forEach((before, path) => {
      const after = traceOf(moved, this.sites, path).trace;
      for (let i = 0; i < before.length && before[i] === after[i]; i += RECORD_LENGTH) {
        const [change, slope] = [Math.abs(after[i + 1] - before[i + 1]), Math.abs(before[i + 2])];
        if (!(slope > 0 && change + slope < Infinity)) continue;
        changes[before[i]] += change;
        slopes[before[i]] += slope;
      }
    });
    return changes.reduce((most, change, site) => Math.max(most, change / slopes[site] || 0), 0);
  }

  /**
   * A staircase finer than the search can resolve, such as a bisection, has a boundary beside every jump, and must not
   * be taken for the cause. Its priority, under 1, puts it further off than a true cause would be.
   */
  priorities(): Float64Array {
    const nearest = this.sites.map((): number[] => []);
    for (const trace of this.traces) {
      const own = new Map<number, number>();
      for (let i = 0; i < trace.length; i += RECORD_LENGTH) {
        const distance = Math.abs(trace[i + 1] / trace[i + 2]);
        if (distance > 0 && distance < (own.get(trace[i]) ?? Infinity)) own.set(trace[i], distance);
      }
      own.forEach((distance, site) => nearest[site].push(distance));
    }
    return Float64Array.from(nearest, (distances) => {
      const median = distances.sort((a, b) => a - b)[distances.length >> 1];
      return median < RESOLUTION ? median / STAIRCASE_DISTANCE : 1;
    });
  }
}
