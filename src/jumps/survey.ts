// Watches a path's decisions on a few paths, on the host, to learn the scale of each.
import type { DecisionSite } from '../../transform/jumps/decisions.js';
import { SURVEY, surveying } from '../../transform/jumps/probes.js';
import type { Integrand } from '../job/integrand.js';
import { onTrialPath } from '../job/trial-paths.js';

export interface Survey {
  /** For each path, the slot and the gap of each decision in turn. */
  paths: number[][];
  meanAbsolutePayoff: number;
}

const MOST_PATHS = 2 ** 10;
const FEWEST_PATHS = 8;
const MOST_WORK = 2 ** 18;

export function survey({ prepared, pathInputs }: Integrand, sites: DecisionSite[]): Survey {
  const program = surveying(prepared.path, sites);
  const records = [0];
  const buffers = { ...pathInputs, [SURVEY]: records };
  const paths: number[][] = [];
  let [work, total] = [0, 0];
  while (paths.length < MOST_PATHS && (paths.length < FEWEST_PATHS || work < MOST_WORK)) {
    const payoff = onTrialPath(program, buffers, paths.length, () => work++);
    if (payoff === undefined) break;
    if (Number.isFinite(payoff)) total += Math.abs(payoff);
    work += records[0] / 2 + Math.min(prepared.pathCost, 1e5) / 100;
    paths.push(records.slice(1, 1 + records[0]));
  }
  return { paths, meanAbsolutePayoff: total / Math.max(paths.length, 1) };
}

/** Calls back with each decision of a survey whose gap is finite. */
export function eachGap({ paths }: Survey, visit: (slot: number, size: number) => void): void {
  for (const records of paths) {
    for (let i = 0; i < records.length; i += 2)
      if (Number.isFinite(records[i + 1])) visit(records[i], Math.abs(records[i + 1]));
  }
}
