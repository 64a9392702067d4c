// The setup has no noise, so each number that it hands to the paths can be differenced and compared with its
// derivative. A derivative is lost where the slopes on both sides agree, over two steps, on another value. A kink or
// a jump beside the inputs shows on one side only, or changes with the step, and so is left alone.
import type { Input } from '../../runtime/model/params.js';
import type { Move } from '../job/shared-decisions.js';
import { unlessSpent } from './budget.js';
import { partsOf } from './groups.js';
import type { Room } from './room.js';
import type { Outputs, Setup } from './setup.js';

/** The steps are this share of each input's size, and then each a quarter of the last. */
const FIRST_STEP = 2 ** -5;
const RUNGS = 7;
/** A derivative may be off by this share of itself, and by that share of the number that it is of. */
export const SETUP_TOLERANCE = 1e-3;
const NEGLIGIBLE = 1e-7;
/** Slopes over two steps that are this near settle it at once. Those that are no nearer than `fair` are no slope. */
const STEADY = { good: 2e-3, fair: 2e-2 };

/** Differences over one step: the slope, to second order, and the two secants that it comes from. */
interface Rung {
  slopeAt(j: number): number;
  secantsAt(j: number): [number, number];
  /** Whether a whole number changed: a count, an index or a flag. It has no slope. */
  counts(j: number): boolean;
}

async function rungOf(setup: Setup, moves: Move[], step: number, isOutward: boolean): Promise<Rung | undefined> {
  const [near, far] = isOutward ? [step / 2, step] : [-step, step];
  const at = (t: number): ReturnType<Setup['at']> => setup.at(moves.map(([input, size]) => [input, t * size]));
  const b = await at(far);
  const a = typeof b === 'string' ? b : await at(near);
  if (typeof a === 'string' || typeof b === 'string') return undefined;
  const { here } = setup;
  const secantsAt = (j: number): [number, number] => [(a[j] - here[j]) / near, (b[j] - here[j]) / far];
  return {
    secantsAt,
    slopeAt: (j) => (isOutward ? (4 * a[j] - b[j] - 3 * here[j]) / step : (b[j] - a[j]) / (2 * step)),
    counts: (j) => (a[j] !== here[j] || b[j] !== here[j]) && [here[j], a[j], b[j]].every(Number.isInteger),
  };
}

/** One output's way down the rungs. */
class Descent {
  verdict?: 'right' | 'lost';
  /** Its best slope so far, and how far that was from the slope over the next step, as a share. */
  slope = NaN;
  private unsteadiness = STEADY.fair;
  /** Whether the widest step showed a slope, on both sides, far from the derivative. */
  private wasFar?: boolean;
  private isFlat = false;

  constructor(
    readonly j: number,
    private readonly derivative: number,
    private readonly negligible: number,
  ) {}

  /** A coarse solver is flat over short steps and rough over long ones, so it has no slope that could stand in. */
  get isVague(): boolean {
    return Boolean(this.wasFar) && (this.verdict === undefined || this.isFlat);
  }

  take(wide: Rung, narrow: Rung, isOutward: boolean): void {
    const { j, derivative, negligible } = this;
    const [before, now] = [wide.slopeAt(j), narrow.slopeAt(j)];
    const [[a0, b0], [a1, b1]] = [wide.secantsAt(j), narrow.secantsAt(j)];
    this.wasFar ??= Math.abs(before - derivative) > 2 * Math.abs(a0 - b0) + Math.abs(before) / 10 + negligible;
    // Richardson's extrapolation to a step of zero, of the slope and of each side's secant.
    const [limit, a, b] = [now + (now - before) / 15, a1 + (a1 - a0) / 3, b1 + (b1 - b0) / 3];
    const isNear = (slope: number): boolean =>
      Math.abs(slope - derivative) <= SETUP_TOLERANCE * Math.abs(derivative) + negligible;
    const [gap, change] = [Math.abs(limit - derivative), Math.abs(now - before)];
    const unsteadiness = change / Math.max(Math.abs(now), Math.min(Math.abs(derivative), gap));
    if (!Number.isNaN(this.slope) && !(unsteadiness < this.unsteadiness && now !== 0)) this.verdict = 'lost';
    else if (isNear(limit) || (!isOutward && (isNear(a) || isNear(b))))
      [this.verdict, this.isFlat] = ['right', a1 === 0 || b1 === 0];
    else if (unsteadiness < this.unsteadiness && gap > 4 * change && gap > 2 * Math.abs(a - b)) {
      // Until a shorter step does better, the change may be a solver's error, which the wider step has less of.
      const isCurved = unsteadiness < STEADY.good || !Number.isNaN(this.slope);
      [this.slope, this.unsteadiness] = [isCurved ? limit : before, unsteadiness];
      if (unsteadiness < STEADY.good) this.verdict = 'lost';
    }
  }
}

/** `slopes` are the derivative along the moves, with those that were lost replaced. */
type Finding = { status: 'right' | 'vague' } | { status: 'lost'; slopes: Outputs };

/** A group's finding only says whether to split it, so it ends at the first sign, and its counts may change. */
async function differenced(setup: Setup, moves: Move[], isOutward: boolean): Promise<Finding> {
  const derivative = await setup.derivative(moves);
  if (!derivative) return { status: 'right' };
  const { here } = setup;
  const isGroup = moves.length > 1;
  const descents = new Map<number, Descent>();
  let open = [...here.keys()].filter((j) => Number.isFinite(here[j] + derivative[j]));
  let wide: Rung | undefined;
  let isCompared = false;
  for (let rung = 0; rung < RUNGS && open.length > 0; rung++) {
    let narrow = await rungOf(setup, moves, FIRST_STEP / 4 ** rung, isOutward);
    if (narrow && !isGroup && here.some((_, j) => narrow!.counts(j))) narrow = undefined;
    if (wide && narrow) {
      isCompared = true;
      open = open.filter((j) => {
        if (wide!.counts(j)) return false;
        const descent = descents.get(j) ?? new Descent(j, derivative[j], NEGLIGIBLE * Math.abs(here[j]));
        descent.take(wide!, narrow, isOutward);
        if (descent.verdict === 'right' && !descent.isVague) descents.delete(j);
        else descents.set(j, descent);
        return !descent.verdict;
      });
      if (isGroup && [...descents.values()].some(({ verdict }) => verdict === 'lost')) break;
    }
    wide = narrow;
  }
  const all = [...descents.values()];
  if (all.some(({ isVague }) => isVague) || (isGroup && !isCompared)) return { status: 'vague' };
  const lost = all.filter(({ verdict }) => verdict === 'lost');
  for (const { j, slope } of lost) derivative[j] = slope;
  return lost.length > 0 ? { status: 'lost', slopes: derivative } : { status: 'right' };
}

export interface SetupFindings {
  /** For each input whose derivative the setup loses, the slope of every output by it. */
  lost: Map<Input, Slopes>;
  /** Inputs whose derivative looks wrong, with no slope to put in its place. */
  doubted: Input[];
}

/** The slopes that are not zero, by their place in the outputs. */
export type Slopes = [j: number, slope: number][];

/** Searches that find nothing to mend end after this many groups. */
const MOST_FRUITLESS = 48;

export async function checkSetup(
  setup: Setup,
  inputs: readonly Input[],
  room: Room,
  weight: () => number,
): Promise<SetupFindings> {
  const findings: SetupFindings = { lost: new Map(), doubted: [] };
  let fruitless = 0;
  const search = async (group: readonly Input[], isOutward: boolean): Promise<void> => {
    if (group.length === 0 || fruitless > MOST_FRUITLESS) return;
    const moves = group.map((input): Move => {
      const share = group.length === 1 ? 1 : weight();
      return [input, room.sizeOf(input) * (room.allowedSide(input) * Math.abs(share) || share)];
    });
    const finding = await unlessSpent(differenced(setup, moves, isOutward));
    if (!finding) return void group.forEach((input) => findings.doubted.push(input));
    if (finding.status === 'right') return;
    if (finding.status === 'vague' && group.length > 1) fruitless++;
    if (group.length > 1) for (const part of partsOf(group)) await search(part, isOutward);
    else if (finding.status !== 'lost') findings.doubted.push(group[0]);
    else {
      const slopes: Slopes = [];
      finding.slopes.forEach((slope, j) => slope && Number.isFinite(slope) && slopes.push([j, slope / moves[0][1]]));
      findings.lost.set(group[0], slopes);
    }
  };
  for (const isOutward of setup.here.length > 0 ? [false, true] : [])
    await search(
      inputs.filter((input) => (room.allowedSide(input) !== 0) === isOutward),
      isOutward,
    );
  return findings;
}
