// Watches a path's decisions on a few paths, on the host, to learn the scale of each.
import { supportWith, type Buffers } from '../../runtime/backends/js/evaluate.js';
import type { Failure } from '../../runtime/backends/js/support.js';
import type { Program } from '../../runtime/ir.js';
import { memo } from '../../runtime/memo.js';
import type { Input } from '../../runtime/params.js';
import { pathNormals } from '../../runtime/random.js';
import type { DecisionSite } from '../../transform/jumps/decisions.js';
import { SURVEY, surveying } from '../../transform/jumps/probes.js';
import { runWithin } from '../run/abortable.js';
import { STREAMS } from '../run/sampling.js';
import { printed, type Subject } from '../run/subject.js';
import type { Probe } from './bump-size.js';

export interface Survey {
  /** For each path, the slot and the gap of each decision in turn. */
  paths: number[][];
  meanAbsolutePayoff: number;
}

const MOST_PATHS = 2 ** 10;
const FEWEST_PATHS = 8;
const MOST_WORK = 2 ** 18;

/** One long sequence serves every survey: each path starts at its own place in it. */
const POOL_SIZE = 2 ** 13 - 1;
let pool: Float64Array | undefined;

/** A moved input can make a loop endless, as in `t !== maturity`. */
const MOST_TRIAL_PASSES = 2 ** 21;

function normalsOf(path: number, onDraw = (): void => {}): () => number {
  const normals = (pool ??= Float64Array.from({ length: POOL_SIZE }, pathNormals(0, 0, STREAMS.survey)));
  let index = (path * 2654) % POOL_SIZE;
  return () => (onDraw(), normals[(index = (index + 1 + path) % POOL_SIZE)]);
}

function unlessFailed(run: () => number | undefined): number | undefined {
  try {
    return run();
  } catch (thrown) {
    if ((thrown as Failure).failure) return undefined;
    throw thrown;
  }
}

/** The result of a program on one of the survey's paths, or undefined if the path fails: the run will report that. */
export function onSurveyPath(
  program: Program,
  buffers: Buffers,
  path: number,
  onDraw?: () => void,
): number | undefined {
  const support = memo(program, 'support', () => supportWith({}));
  return unlessFailed(() => printed(program)(buffers, Object.assign(support, { normal: normalsOf(path, onDraw) })));
}

/** As `onSurveyPath`, for a trial that is not worth a long wait. */
export const onTrialPath = (program: Program, buffers: Buffers, path: number): number | undefined =>
  unlessFailed(() => runWithin(program, buffers, { normal: normalsOf(path) }, MOST_TRIAL_PASSES));

export const probeOf =
  (subject: Subject, input: Input): Probe =>
  (path, move) =>
    onTrialPath(subject.program, subject.columnsMoved([[input, move]]), path) ?? NaN;

export function survey({ prepared, pathInputs }: Subject, sites: DecisionSite[]): Survey {
  const program = memo(sites, 'survey', () => surveying(prepared.path, sites));
  const records = [0];
  const buffers = { ...pathInputs, [SURVEY]: records };
  const paths: number[][] = [];
  let [work, total] = [0, 0];
  while (paths.length < MOST_PATHS && (paths.length < FEWEST_PATHS || work < MOST_WORK)) {
    const payoff = onSurveyPath(program, buffers, paths.length, () => work++);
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
