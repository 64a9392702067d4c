// One level: the fine path's estimates less the coarse path's, on the same draws. The first has no coarse path.
// A fine path may share its weight with its antithetic twin.
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import { DEFAULT_CAP, isQuasi, type GreeksOptions } from '../core/options.js';
import type { Estimate, Jump, Level, Warning } from '../core/result.js';
import type { Accumulator } from '../run/moments.js';
import { addQuantities, nameOf, type Quantities } from '../estimators/quantities.js';
import { layoutFor, STREAMS, type Sampling } from '../job/sampling.js';
import { Estimator, Simulator } from '../run/simulate.js';
import { Controls } from '../estimators/controls.js';
import { largestBatchOfPoints, powerOfTwoBelow } from '../sampling/layout.js';
import { drawsOf } from '../sampling/pilot.js';
import { shapedSampling } from '../sampling/techniques.js';
import { coarseningOf, type Coupling } from './coupling.js';
import type { Family, Member } from './family.js';

/** Batches are short, as a level may need few paths, but long enough to dwarf the cost of tallying them. */
const STEPS_IN_BATCH = 2 ** 7;
const FIRST_RUN = { paths: 2 ** 10, chunks: 2 };
/** Every level plans its jumps' windows for this many paths, so that their biases cancel from level to level. */
const PLANNED_PATHS = 2 ** 20;

/** The fine path, the coarse one or the twin, and where its positions start. */
interface Side {
  quantities: Quantities;
  start: number;
  weight: number;
}

export interface WeightedJump<P> extends Jump<P> {
  weight: number;
}

const from = (start: number, accumulator: Accumulator): Accumulator => ({
  add: accumulator.add,
  estimate: (position) => accumulator.estimate(start + position),
});

/** Gives the corrections the first positions of the sample. It must be called once all sides are in. */
function addCorrections(estimator: Estimator, sides: Side[], names: string[]): void {
  const terms = sides.map(({ quantities, start, weight }) => ({
    weight,
    positions: names.map((name) => start + quantities.positions.get(name)!),
  }));
  const last = estimator.summands.pop()!;
  const waiting: Float64Array[] = [];
  estimator.summands.push({
    job: last.job,
    add(row, sample) {
      last.add(row, sample);
      waiting.push(sample);
    },
    flush() {
      last.flush?.();
      for (const sample of waiting.splice(0))
        for (const { weight, positions } of terms)
          for (let i = 0; i < positions.length; i++) sample[i] += weight * sample[positions[i]];
    },
  });
}

export class LevelRun<P> {
  /** Of the sampling techniques. */
  warnings: Warning[] = [];
  simulator!: Simulator;
  private readonly sides: Side[] = [];
  readonly positions = new Map<string, number>();
  private readonly controls: Controls;

  private constructor(
    readonly steps: number,
    readonly fine: Member<P>,
    private readonly coarse: Member<P> | undefined,
    private readonly options: GreeksOptions,
  ) {
    // A control follows the payoff, not a correction to it.
    this.controls = new Controls(coarse ? {} : options, fine.params);
  }

  static async open<P>(family: Family<P>, coupling: Coupling, number: number): Promise<LevelRun<P>> {
    const steps = family.settings.coarsest * 2 ** number;
    const coarse = number > 0 ? await family.coarseFor(steps) : undefined;
    const options = { ...family.options, factors: coupling.factors, onProgress: undefined };
    const level = new LevelRun(steps, await family.fine(steps), coarse, options);
    await level.plan(family, coupling, STREAMS.levels + number);
    return level;
  }

  private async plan({ wanted, session }: Family<P>, { pattern, twins }: Coupling, stream: number): Promise<void> {
    const { fine, coarse, options } = this;
    const groups = Math.min(STEPS_IN_BATCH / this.steps, largestBatchOfPoints(drawsOf(fine.integrand).dimension));
    const layout = layoutFor(PLANNED_PATHS, powerOfTwoBelow(groups) * (options.antithetic ? 2 : 1));
    const { sampling, warnings } = await shapedSampling(fine.integrand, layout, options, session.seed, stream);
    this.warnings = warnings;

    const coarsening = coarse && pattern && coarseningOf(pattern, fine.integrand, coarse.integrand);
    const twin = twins && coarsening && sampling.coarsened({ ...coarsening, swaps: true });
    const paths: [Member<P>, Sampling, weight: number][] = [[fine, sampling, twin ? 0.5 : 1]];
    if (coarse) paths.push([coarse, coarsening ? sampling.coarsened(coarsening) : sampling, -1]);
    if (twin) paths.push([fine, twin, 0.5]);
    const estimator = new Estimator();
    for (const [{ integrand }, own, weight] of paths) {
      const inner = new Estimator();
      const quantities = await addQuantities(inner, integrand, own, options, wanted);
      if (this.sides.length === 0) {
        [...quantities.positions.keys()].forEach((name, i) => this.positions.set(name, i));
        estimator.allocate(this.positions.size - 1);
      }
      this.sides.push({ quantities, start: estimator.include(inner), weight });
    }
    addCorrections(estimator, this.sides, [...this.positions.keys()]);
    await this.controls.addTo(estimator, sampling, { positions: this.positions, wanted });
    this.simulator = new Simulator(estimator, () => false);
  }

  get paths(): number {
    return this.simulator.paths;
  }

  /** The paths that the level would have if asked for this many: whole chunks, within the cap where that can be. */
  rounded(wanted: number): number {
    const { sampler, paths: cap = DEFAULT_CAP } = this.options;
    const inChunk = BATCHES * this.simulator.sampling.layout.size;
    const chunks = Math.ceil(Math.max(wanted, FIRST_RUN.paths, FIRST_RUN.chunks * inChunk) / inChunk);
    const most = Math.max(1, Math.floor(cap / inChunk));
    if (!isQuasi(sampler)) return inChunk * Math.min(chunks, most);
    return inChunk * Math.min(2 ** Math.ceil(Math.log2(chunks)), powerOfTwoBelow(most));
  }

  /** Carries on from the paths that it has. */
  async growTo(wanted: number, onProgress?: GreeksOptions['onProgress']): Promise<void> {
    const paths = this.rounded(wanted);
    if (paths <= this.paths) return;
    const { layout } = this.simulator.sampling;
    Object.assign(layout, layoutFor(paths, layout.size));
    await this.simulator.run({ ...this.options, onProgress });
  }

  /** The level's correction to a quantity. */
  read(name: string): Estimate {
    const { accumulator } = this.simulator;
    const isExact = this.onEachSide(name).every(({ stderr }) => stderr === 0);
    const { value, stderr } = accumulator.estimate(this.positions.get(name)!);
    return { value, stderr: isExact ? 0 : stderr };
  }

  /** The fine path's own estimate, then the coarse path's, and then the twin's. */
  onEachSide(name: string): Estimate[] {
    return this.sides.map(({ quantities, start }) => quantities.read(from(start, this.simulator.accumulator), name));
  }

  get summary(): Level {
    const { steps, paths } = this;
    const { value, stderr } = this.read(nameOf());
    const cost = this.sides.reduce((sum, { weight }) => sum + (weight < 0 ? steps / 2 : steps), 0);
    return { steps, paths, mean: value, variance: stderr ** 2 * paths, cost };
  }

  review(): { jumps: WeightedJump<P>[]; warnings: Warning[] } {
    const { accumulator } = this.simulator;
    const reviews = this.sides.map(({ quantities, start }) =>
      quantities.review<P>(from(start, accumulator), this.paths),
    );
    return {
      jumps: reviews.flatMap(({ jumps }, i) => jumps.map((jump) => ({ ...jump, weight: this.sides[i].weight }))),
      warnings: [...reviews.flatMap(({ warnings }) => warnings), ...this.controls.review(this.simulator)],
    };
  }
}
