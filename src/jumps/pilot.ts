// A short search, on circles of its own, that shows which lines jump and how noisy their terms are.
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import { ARCS_IN_CIRCLE } from '../../transform/jumps/search.js';
import { DEFAULT_SEED, type GreeksOptions } from '../core/options.js';
import { queuedPullBackOf } from '../job/pull-back.js';
import { layoutFor, runInputs, STREAMS, type Sampling } from '../job/sampling.js';
import { JobFault, stream } from '../run/stream.js';
import { runsPerCircle, type Boundaries, type Effort, type Finding } from './boundary-job.js';

export const PILOT_EFFORT: Effort = { circles: 1, arcs: ARCS_IN_CIRCLE, draws: 3, every: 1, hidden: 0.2 };
/** The last chunks have wider circles, which reach the boundaries that a run seldom or never does. */
const WIDER = [2.5, 6];
/** A pilot has a circle for so many of the run's paths, or more where these operations pay for them. */
const SIZE = { paths: 1024, operations: 2e7, mostChunks: 8 };

export interface Pilot {
  /** For each line that jumps, the size of one jump's term on a circle that stands for one path: in all, and by input. */
  typical: Map<number, { size: number; terms: Float64Array }>;
  /** Whether a jump was met that could not be measured, or a path failed. */
  isTroubled: boolean;
  jumpsPerCircle: number;
  /** See `Effort`. */
  hidden: number;
  /** For each input that got a term x, E[x²] / E[|x|]²: the circles that make one effective sample. */
  spreads: number[];
}

/** The sums over the circles of one radius. */
class Sums {
  readonly tallies: Float64Array;
  readonly byLine: Float64Array[];
  readonly sizes: Float64Array;
  readonly squares: Float64Array;

  constructor(private readonly boundaries: Boundaries) {
    const zeros = (): Float64Array => new Float64Array(boundaries.inputs.length);
    this.tallies = new Float64Array(boundaries.tallies);
    [this.byLine, this.sizes, this.squares] = [Array.from({ length: boundaries.lines }, zeros), zeros(), zeros()];
  }

  /** Each row is one circle's. */
  add(rows: Float64Array[]): void {
    const { tallies, boundaries } = this;
    const { queue, flush } = queuedPullBackOf(boundaries.integrand, boundaries.inputs);
    const circles = rows.map((row) => {
      row.subarray(-tallies.length).forEach((tally, i) => (tallies[i] += tally));
      const shares = new Map<number, Float64Array>();
      boundaries.eachLine(row, (line, starts) => {
        shares.set(line, new Float64Array(this.sizes.length));
        queue(row, starts, shares.get(line)!, 0, 1);
      });
      return shares;
    });
    flush();
    for (const shares of circles.filter(({ size }) => size > 0)) {
      const total = new Float64Array(this.sizes.length);
      for (const [line, share] of shares)
        share.forEach((term, i) => ((this.byLine[line][i] += Math.abs(term)), (total[i] += term)));
      total.forEach((term, i) => ((this.sizes[i] += Math.abs(term)), (this.squares[i] += term * term)));
    }
  }
}

export async function runPilot(boundaries: Boundaries, sampling: Sampling, options: GreeksOptions): Promise<Pilot> {
  const affordable = SIZE.operations / (boundaries.integrand.prepared.pathCost * runsPerCircle(PILOT_EFFORT));
  const wanted = Math.min(Math.max(sampling.layout.paths / SIZE.paths, affordable), sampling.layout.paths / 32);
  const chunks = Math.min(Math.ceil(wanted / BATCHES), SIZE.mostChunks);
  const layout = layoutFor((chunks + WIDER.length) * BATCHES, 1);
  const inputs = { ...sampling.inputs, ...runInputs(layout, options.seed ?? DEFAULT_SEED, STREAMS.jumpPilot) };
  const own = { layout, inputs, recipe: sampling.recipe, normalsOf: sampling.normalsOf.bind(sampling) };
  const job = boundaries.job(own, PILOT_EFFORT, (chunk) => WIDER[chunk - chunks] ?? 1);
  const sums = [1, ...WIDER].map(() => new Sums(boundaries));
  let isTroubled = false;
  try {
    await stream([job], options, false, (chunk, [rows]) => {
      const circles = Array.from({ length: BATCHES }, (_, i) => rows.subarray(i * job.width, (i + 1) * job.width));
      sums[Math.max(chunk - chunks + 1, 0)].add(circles);
    });
  } catch (error) {
    // A path that fails here is not one of the run's. On a wide circle it is not even a likely one.
    if (!(error instanceof JobFault)) throw error;
    isTroubled = error.chunk < chunks;
  }

  const typical: Pilot['typical'] = new Map();
  const findings = sums.map(({ tallies }) => boundaries.findings((position) => tallies[position]));
  findings.forEach((each, radius) =>
    each.forEach(({ jumps, size }, line) => {
      if (jumps > 0 && !typical.has(line))
        typical.set(line, { size: size / jumps, terms: sums[radius].byLine[line].map((x) => x / jumps) });
    }),
  );
  isTroubled ||= findings[0].some(({ doubts }) => doubts > 0);
  const total = (field: keyof Finding): number => findings[0].reduce((sum, finding) => sum + finding[field], 0);
  const [circles, { sizes, squares }] = [chunks * BATCHES, sums[0]];
  const spreads = Array.from(sizes, (size, i) => (circles * squares[i]) / size ** 2).filter(Number.isFinite);
  const hidden = total('hidden') / total('size') || 0;
  return { typical, isTroubled, jumpsPerCircle: total('jumps') / circles, hidden, spreads };
}
