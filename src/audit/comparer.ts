// Compares what a run's Greeks claim for a move of the inputs with what bumped prices show.
//
// B is the bump and G the claim, on the run's first n paths, and Ḡ is the claim of the whole run. The gap is
// (B − βG) − (1 − β) Ḡ, with β = Cov(B, G) / Var(G). Where the payoff is smooth, β is 1 and the two are compared path
// for path, with hardly any noise. Where it jumps, β is near 0 and the bump is held against the whole run's figure.
import type { Input } from '../../runtime/model/params.js';
import type { Estimate } from '../core/result.js';
import type { Move } from '../job/shared-decisions.js';
import type { Scene } from './scene.js';
import type { Batches } from './prices.js';
import type { Side } from './room.js';
import type { Samples, Series } from './samples.js';

/** A gradient, or a row of the Hessian. */
export interface Claims {
  inputs: readonly Input[];
  /** For a row, its input. Its Greek is taken by a bump too. */
  across?: { input: Input; step: number; side: Side };
  estimateOf(input: Input): Estimate;
  samples: Samples;
  /** The samples that gave the estimate, or zeros. */
  seriesOf(input: Input): Series;
  /** Whether a figure may be far noisier than a bump, as one by the user's own choice of estimator may. */
  mayBeNoisy: boolean;
  hasJumpTerms: boolean;
  /** Whether the run met jumps that it could not measure. */
  isUnresolved: boolean;
}

export interface Bump {
  /** Slopes are by a multiple of these moves, and the step is `share` of them. */
  moves: Move[];
  share: number;
  side: Side;
  /** Where the bump is centred, as a multiple of the moves. */
  centre?: number;
  /** Whether the setup's outputs move along their tangents, so that its own kinks and curves add no bias. */
  isStraight?: boolean;
  paths: number;
}

export interface Comparison {
  claimed: number;
  /** The root of the sum of the squares of each input's part in the claim. */
  magnitude: number;
  bump: Estimate;
  batches: Batches;
  gap: Estimate;
  /** Half of the slope up less the slope down. */
  bend: Estimate;
  /** A gap below this is rounding, or too small to matter. */
  negligible: number;
  /** How far the step moves the mean payoff, and how much it scatters single ones, as shares of their spread. */
  shift: number;
  scatter: number;
  /** The standard error of the claim, and its noise as a multiple of the bump's on as many paths. */
  claimError: number;
  noiseRatio: number;
}

/** Multiples of a step, each with its weight. */
type Stencil = [multiple: number, weight: number][];

/** Each is good to second order. */
const slopeStencil = (side: Side): Stencil =>
  side === 0 ? [[1, 0.5], [-1, -0.5]] : [[side, -side], [side / 2, 4 * side], [0, -3 * side]]; // prettier-ignore
const BEND: Stencil = [[1, 0.5], [-1, 0.5], [0, -1]]; // prettier-ignore

const MOST_BETA = 1.5;
const ZERO: Estimate = { value: 0, stderr: 0 };

export class Comparer {
  constructor(
    readonly scene: Scene,
    readonly claims: Claims,
  ) {}

  private async differences(bump: Bump, stencils: Stencil[]): Promise<Batches[] | undefined> {
    const { moves, share, centre = 0, paths } = bump;
    const { across } = this.claims;
    const points = new Map<string, Move[]>();
    const terms = stencils.map((stencil) =>
      stencil.flatMap(([along, weight]) =>
        (across ? slopeStencil(across.side) : [[0, 1]]).map(([aside, more]): [string, number] => {
          const t = centre + along * share;
          const point = t === 0 ? [] : moves.map(([input, step]): Move => [input, t * step]);
          if (aside) point.push([across!.input, aside * share * across!.step]);
          points.set(`${along} ${aside}`, point);
          return [`${along} ${aside}`, (weight * more) / this.unitOf(bump)];
        }),
      ),
    );
    const straight = bump.isStraight ? (point: Move[]) => this.scene.setup.straightened(point) : undefined;
    const [keys, prices] = [[...points.keys()], await this.scene.prices.at([...points.values()], paths, straight)];
    if (!prices) return undefined;
    // Taken from one of the prices, so that equal ones give exactly 0.
    const [origin] = prices;
    return terms.map((own) => {
      const sums = new Float64Array(origin.length);
      for (const [key, weight] of own)
        prices[keys.indexOf(key)].forEach((sum, batch) => (sums[batch] += weight * (sum - origin[batch])));
      return sums;
    });
  }

  /** What a difference of prices is divided by. */
  private unitOf({ share }: Bump): number {
    return this.claims.across ? share * share * this.claims.across.step : share;
  }

  private claimOn(moves: Move[]): Pick<Comparison, 'claimed' | 'magnitude' | 'claimError'> & { series: Series } {
    const { claims, scene } = this;
    const series = new Float64Array(claims.samples.paths.length);
    let [claimed, squares, variance] = [0, 0, 0];
    for (const [input, step] of moves) {
      const [{ value, stderr }, own] = [claims.estimateOf(input), claims.seriesOf(input)];
      claimed += step * value;
      squares += (step * value) ** 2;
      variance += (step * stderr) ** 2;
      if (value || stderr) for (let i = 0; i < series.length; i++) series[i] += step * own[i];
    }
    if (moves.length > 1 && scene.isRandom) variance = claims.samples.covariance(series, series) / scene.paths;
    return { claimed, magnitude: Math.sqrt(squares), claimError: Math.sqrt(variance), series };
  }

  /** Richardson's extrapolation to a step of zero, from a step and its half on the same paths. */
  extrapolate({ batches: wide }: Comparison, { batches: narrow }: Comparison): Estimate {
    return this.scene.prices.estimate(narrow.map((sum, batch) => sum + (sum - wide[batch]) / 3));
  }

  /** Undefined if the model refuses the bump. */
  async compare(bump: Bump, withBend = false): Promise<Comparison | undefined> {
    const { scene } = this;
    const { samples, across } = this.claims;
    const found = await this.differences(bump, [slopeStencil(bump.side), ...(withBend && !bump.side ? [BEND] : [])]);
    if (!found) return undefined;
    const { series, ...claim } = this.claimOn(bump.moves);
    const [batches, bends] = found;
    const bumped = samples.pooled(batches, scene.prices.sampling.layout.size);
    const [claimed, paths] = [series.subarray(0, bumped.length), samples.pathsIn(bumped.length)];
    const slope = samples.covariance(bumped, claimed) / samples.covariance(claimed, claimed);
    const beta = scene.isRandom ? Math.min(Math.max(slope || 0, 0), MOST_BETA) : 0;
    const residual = bumped.map((sum, i) => sum - beta * claimed[i]);
    const gap = samples.mean(residual) - (1 - beta) * claim.claimed;
    const unit = this.unitOf(bump);
    // A bump that took no path across a jump shows no noise, so the crossings that the gap stands for are allowed for.
    const unseen = scene.mayJump ? (scene.rarePayoff * Math.abs(gap)) / (2 * unit) : 0;
    const variance = (samples.covariance(residual, residual) + unseen) / paths + ((1 - beta) * claim.claimError) ** 2;
    const [estimate, spread] = [scene.prices.estimate(batches), samples.spread(bumped)];
    const bend = bends ? scene.prices.estimate(bends) : ZERO;
    const reach = bump.moves.reduce((sum, [input, step]) => sum + (step / scene.room.sizeOf(input)) ** 2, 0);
    const immaterial = (scene.immaterial * Math.sqrt(reach)) / (across ? scene.room.sizeOf(across.input) : 1);
    return {
      ...claim,
      bump: estimate,
      batches,
      gap: { value: gap, stderr: scene.isRandom ? Math.sqrt(variance) : 0 },
      bend,
      negligible: immaterial + scene.rounding / unit,
      shift: (Math.max(clearOfNoise(estimate), clearOfNoise(bend)) * unit) / scene.spread || 0,
      scatter: (spread * unit) / scene.spread || 0,
      noiseRatio: (scene.isRandom && samples.spread(series) / spread) || 0,
    };
  }
}

/** The size that an estimate has at least. */
export const clearOfNoise = ({ value, stderr }: Estimate): number => Math.max(Math.abs(value) - 3 * stderr, 0);
