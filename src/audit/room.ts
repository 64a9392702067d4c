// How far each input can move, and which way.
import type { Input } from '../../runtime/model/params.js';
import { NEAR_ZERO, SCALE_OF_ZERO } from '../estimators/bump-size.js';
import type { Move } from '../job/shared-decisions.js';
import type { Integrand } from '../job/integrand.js';
import { culprits } from './groups.js';

/** Up alone, down alone, or 0 for both. */
export type Side = 1 | -1 | 0;

/** A tiny input is on a scale of its own if all of it is worth this share of the payoff's spread. */
const MATTERS = 1e-4;
/** The share of its size by which an input is tried. One near zero is taken well past it. */
const TRIAL = { usual: 1e-6, nearZero: 1 / 32 };
const MOST_TRIES = 64;

export class Room {
  /** Inputs that the model lets move neither way, such as one entry of a matrix that must be symmetric. */
  readonly stuck = new Set<Input>();
  private readonly sides = new Map<Input, Side>();

  /** `slopeOf` is the part of a Greek that is clear of its noise, and `spread` that of one path's payoff. */
  constructor(
    private readonly integrand: Integrand,
    private readonly slopeOf: (input: Input) => number,
    private readonly spread: number,
  ) {}

  /** Whether the input's own size says nothing of the scale on which it matters. */
  isNearZero(input: Input): boolean {
    const size = Math.abs(this.integrand.valueAt(input));
    return size < NEAR_ZERO && !(size * this.slopeOf(input) > MATTERS * this.spread);
  }

  sizeOf(input: Input): number {
    return this.isNearZero(input) ? SCALE_OF_ZERO : Math.abs(this.integrand.valueAt(input));
  }

  /** The step that moves the mean payoff by `effect` of its spread, but no more than `share` of the input's size. */
  stepOf(input: Input, effect: number, share: number): number {
    return Math.min(share * this.sizeOf(input), (effect * this.spread) / this.slopeOf(input) || Infinity);
  }

  /** The one way that the model lets it move, if there is only one. */
  allowedSide(input: Input): Side {
    return this.sides.get(input) ?? 0;
  }

  /** As `allowedSide`, but an input near zero also keeps its sign, since the other is often meaningless. */
  safeSide(input: Input): Side {
    return this.allowedSide(input) || (this.isNearZero(input) ? (this.integrand.valueAt(input) < 0 ? -1 : 1) : 0);
  }

  /** Finds the inputs that stand at an edge of what the model `accepts`. */
  async survey(inputs: readonly Input[], accepts: (moves: Move[]) => Promise<boolean>): Promise<void> {
    const refused = async (sign: number): Promise<Set<Input>> => {
      // Each has a step of its own, or a check that two are equal would pass.
      const move = (input: Input, i: number): Move => [
        input,
        sign * (1 - 0.5 / (i + 1)) * this.sizeOf(input) * (this.isNearZero(input) ? TRIAL.nearZero : TRIAL.usual),
      ];
      const { found, open } = await culprits(inputs, async (group) => !(await accepts(group.map(move))), MOST_TRIES);
      return new Set([...found, ...open]);
    };
    const [up, down] = [await refused(1), await refused(-1)];
    for (const input of new Set([...up, ...down])) {
      if (up.has(input) && down.has(input)) this.stuck.add(input);
      else this.sides.set(input, up.has(input) ? -1 : 1);
    }
  }
}
