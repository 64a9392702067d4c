// Adds the boundary terms to a gradient, and says afterwards what was found. This folder knows how much to search and
// when a term can be trusted. It does not know how the rest of the gradient is estimated.
import type { Site } from '../../runtime/ir/ir.js';
import { shapeLike, type Input } from '../../runtime/model/params.js';
import { ARCS_IN_CIRCLE } from '../../transform/jumps/search.js';
import type { GreeksOptions } from '../core/options.js';
import type { Greeks, Jump, Warning } from '../core/result.js';
import type { Integrand } from '../job/integrand.js';
import { queuedPullBackOf } from '../job/pull-back.js';
import type { Sampling } from '../job/sampling.js';
import type { Accumulator } from '../run/moments.js';
import type { Estimator, Summand } from '../run/simulate.js';
import { Boundaries, type Effort, type Extension, type Finding } from './boundary-job.js';
import { effortFor, hasJumped } from './effort.js';
import { runPilot, type Pilot } from './pilot.js';

/** With fewer jumps, the spread of a term does not show its error. */
export const FEWEST_JUMPS = 30;
const FEWEST_PATHS = 256;
/** One or two jumps in doubt can be bad luck. */
const FEWEST_DOUBTS = 3;

export const warningAt = (code: string, message: string, { file, line }: Site): Warning => ({
  code,
  message,
  file,
  line,
});

interface JumpTask {
  integrand: Integrand;
  inputs: readonly Input[];
  sampling: Sampling;
  options: GreeksOptions;
  extension?: Extension;
}

export class Jumps {
  readonly boundaries: Boundaries;
  /** Warnings about the method, to go with those about its jumps. */
  readonly notes: Warning[] = [];
  private plan?: { pilot: Pilot; effort: Effort };
  private sharesAt = 0;
  private talliesAt = 0;

  private constructor(
    integrand: Integrand,
    private readonly inputs: readonly Input[],
    private readonly sampling: Sampling,
    private readonly options: GreeksOptions,
    extension?: Extension,
  ) {
    this.boundaries = new Boundaries(integrand, inputs, extension);
  }

  static async planned({ integrand, inputs, sampling, options, extension }: JumpTask, boost = 1): Promise<Jumps> {
    const jumps = new Jumps(integrand, inputs, sampling, options, extension);
    if (jumps.boundaries.lines === 0 || options.jumps === 'ignore' || sampling.layout.paths < FEWEST_PATHS)
      return jumps;
    const pilot = await runPilot(jumps.boundaries, sampling, options);
    jumps.plan = { pilot, effort: effortFor(pilot, sampling, options, boost) };
    return jumps;
  }

  /** Whether the pilot met anything but a continuous payoff. */
  get hasJumped(): boolean {
    return this.plan !== undefined && hasJumped(this.plan.pilot);
  }

  /** The terms of the same model at other inputs, on the same circles, times a weight. */
  summandsAt(moved: Integrand, at: number, weight: number): Summand[] {
    return this.plan ? [this.summand(new Boundaries(moved, this.inputs), weight, () => [at])] : [];
  }

  private summand(boundaries: Boundaries, weight: number, places: (line: number) => number[]): Summand {
    const { queue, flush } = queuedPullBackOf(boundaries.integrand, this.inputs);
    const add: Summand['add'] = (row, sample) =>
      boundaries.eachLine(row, (line, starts) => places(line).forEach((at) => queue(row, starts, sample, at, weight)));
    return { job: boundaries.job(this.sampling, this.plan!.effort), add, flush };
  }

  /** Adds the terms to the gradient that starts at `at`, and keeps account of them. */
  addTo(estimator: Estimator, at: number): this {
    if (!this.plan) return this;
    const { boundaries, inputs } = this;
    this.sharesAt = estimator.allocate(boundaries.lines * inputs.length);
    this.talliesAt = estimator.allocate(boundaries.tallies);
    const terms = this.summand(boundaries, 1, (line) => [at, this.sharesAt + line * inputs.length]);
    estimator.summands.push({
      ...terms,
      add: (row, sample) => {
        terms.add(row, sample);
        row.subarray(-boundaries.tallies).forEach((tally, i) => (sample[this.talliesAt + i] += tally));
      },
    });
    return this;
  }

  private findings(accumulator: Accumulator, paths: number): Finding[] {
    return this.boundaries.findings((i) => (this.plan ? accumulator.estimate(this.talliesAt + i).value * paths : 0));
  }

  /** What takes the pilot's size of a jump to its weight in the run's mean. */
  private weightOfOne(paths: number): number {
    const { circles, arcs, every } = this.plan!.effort;
    return (every * this.sampling.layout.size * ARCS_IN_CIRCLE) / (circles * arcs * paths);
  }

  /** To add to a Greek's error: that of two more jumps at each line where the run met few, or none. */
  unseenError(accumulator: Accumulator, paths: number, input: number): number {
    const findings = this.findings(accumulator, paths);
    const unseen = [...(this.plan?.pilot.typical ?? [])].filter(([line]) => findings[line].jumps < FEWEST_JUMPS);
    // A wide circle can meet a far larger payoff than any path does, so the run's own jumps set the size if it met any.
    const weightAt = ({ jumps, size, effective }: Finding, pilotSize: number): number =>
      Math.min(this.weightOfOne(paths), jumps > 0 ? size / effective / paths / pilotSize : Infinity);
    const errors = unseen.map(([line, { size, terms }]) => terms[input] * weightAt(findings[line], size));
    return Math.SQRT2 * Math.hypot(...errors);
  }

  private problemAt(line: number, finding: Finding, paths: number, priceError: number): [string, string] | undefined {
    const { jumps, effective, size, doubts } = finding;
    if (this.options.jumps === 'ignore')
      return ['jump-ignored', "the payoff may jump here, and with jumps: 'ignore' the Greeks leave that out"];
    if (!this.plan) {
      return [
        'jump-rare',
        `the payoff may jump here, and a run of under ${FEWEST_PATHS} paths leaves that out of the Greeks; use more paths`,
      ];
    }
    if (doubts >= FEWEST_DOUBTS) {
      return [
        'jump-unresolved',
        `${doubts} jumps, here or elsewhere in the model, had no finite size or no clear cause, so the Greeks are unreliable unless bumped; write a very steep ramp as a test, keep the payoff bounded at its tests, and use solve() in place of a search of your own`,
      ];
    }
    // So few jumps are worth a warning where their noise would be the greater part of the run's.
    const one = jumps
      ? size / effective / paths
      : (this.plan.pilot.typical.get(line)?.size ?? 0) * this.weightOfOne(paths);
    if (jumps >= FEWEST_JUMPS || !(one * Math.sqrt(FEWEST_JUMPS) > priceError)) return undefined;
    return [
      'jump-rare',
      `the run met this jump ${Math.ceil(jumps)} times, so its share of the Greeks is rough; use more paths, or 'importance'`,
    ];
  }

  /** `paths` is how many paths the accumulator has seen. */
  report<P>(accumulator: Accumulator, paths: number): { jumps: Jump<P>[]; warnings: Warning[] } {
    const { inputs, boundaries } = this;
    const [jumps, warnings] = [[] as Jump<P>[], [...this.notes]];
    this.findings(accumulator, paths).forEach((finding, line) => {
      const place = boundaries.integrand.placeOf(boundaries.sites.find((site) => site.line === line)!.statement);
      const problem = this.problemAt(line, finding, paths, accumulator.estimate(0).stderr);
      if (problem) warnings.push(warningAt(...problem, place));
      if (finding.jumps === 0) return;
      const greeks = shapeLike(inputs, (i) => accumulator.estimate(this.sharesAt + line * inputs.length + i));
      jumps.push({ ...place, paths: Math.max(Math.round(finding.jumps), 1), greeks: greeks as Greeks<P> });
    });
    return { jumps, warnings };
  }
}
