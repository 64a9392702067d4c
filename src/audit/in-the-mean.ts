// All of a gradient at once: the inputs are moved together along random directions, and the bump is compared with what
// the Greeks claim. A group that does not plainly agree is split, down to single inputs.
import type { Input } from '../../runtime/model/params.js';
import type { Estimate } from '../core/result.js';
import type { Move } from '../job/shared-decisions.js';
import { unlessSpent } from './budget.js';
import type { Bump, Comparer, Comparison } from './comparer.js';
import { isContinuousAlong } from './continuity.js';
import { partsOf } from './groups.js';
import { examine, isDrowned, noiseLimit, resolutionOf, SIGMAS, slackOf, WHY, WIDEST } from './one-input.js';
import type { Verdict } from './one-input.js';
import { hasHeavyTail } from './tails.js';

/** The share of the run's paths in a first look: path for path, and where only crossings of a jump or rare paths tell. */
const SHARE = { smooth: 1 / 100, sparse: 1 / 4 };
const FEWEST = { paths: 256, samples: 32, payingPaths: 32 };
/** The share of the claim that is allowed for the bias of a wide step. */
const STEP_BIAS = 0.01;
/** Beyond this scatter of single payoffs, some input's step is far too long, and its noise would hide the others. */
const MOST_SCATTER = 0.6;
/** A smooth payoff gets a look with steps this much shorter, which has next to no bias or noise. */
const FINE = 1 / 64;
/** Inputs near zero whose Greek is 0 get a look with steps this much longer, as their scale is unknown. */
const FAR = 32;
/** Once a Greek has failed, up to this many others are each examined alone. */
const MOST_SUSPECTED = 16;

export interface Suspicions {
  /** To be examined alone from the start. */
  doubted: ReadonlySet<Input>;
  delicate: ReadonlySet<Input>;
}

export class MeanCheck {
  readonly verdicts = new Map<Input, Verdict>();
  /** Inputs that were under suspicion when the budget ran out. */
  readonly cutShort = new Set<Input>();
  private readonly examined = new Set<Input>();
  /** Those whose Greek has a heavy tail. */
  readonly heavy: Set<Input>;
  private readonly paths: number;

  constructor(
    private readonly comparer: Comparer,
    private readonly suspicions: Suspicions,
  ) {
    const { scene, claims } = comparer;
    const { samples } = claims;
    const isHeavy = (input: Input): boolean =>
      claims.estimateOf(input).stderr > 0 && hasHeavyTail(samples.deviations(claims.seriesOf(input)));
    this.heavy = new Set(noiseLimit(comparer) < Infinity ? claims.inputs.filter(isHeavy) : []);
    const [few, many] = [SHARE.smooth * scene.paths, SHARE.sparse * scene.paths];
    const wanted =
      scene.mayJump || claims.across ? many : Math.min(Math.max(FEWEST.payingPaths * scene.kurtosis, few), many);
    this.paths = scene.isRandom ? Math.max(wanted, FEWEST.paths, FEWEST.samples * samples.paths[0]) : 1;
  }

  /** The Greeks that have failed for a cause that may reach others. */
  get spoiled(): Input[] {
    const spreads = (each: Verdict): boolean => each.status === 'failed' && !each.stairs && each.fault !== 'singular';
    return this.comparer.claims.across
      ? []
      : [...this.verdicts].flatMap(([input, each]) => (spreads(each) ? [input] : []));
  }

  private async examineAlone(input: Input, isSuspect = true): Promise<void> {
    if (this.examined.has(input)) return;
    this.examined.add(input);
    const { scene } = this.comparer;
    // A bump that changes a count or leaves a root's zero is noisy, however smooth the payoff.
    const isDelicate = this.suspicions.delicate.has(input);
    const paths =
      scene.isRandom && (isSuspect || isDelicate) ? Math.max(this.paths, SHARE.sparse * scene.paths) : this.paths;
    const examination = { paths, hasHeavyTail: this.heavy.has(input), isDelicate };
    const verdict = await unlessSpent(examine(this.comparer, input, examination));
    if (verdict) this.verdicts.set(input, verdict);
    else this.leave(input, isSuspect);
  }

  private leave(input: Input, isSuspect: boolean): void {
    if (isSuspect || !this.verdicts.has(input)) this.verdicts.set(input, { status: 'unchecked', why: WHY.spent });
    if (isSuspect) this.cutShort.add(input);
  }

  private toleranceOf({ gap, magnitude, negligible }: Comparison, { share }: Bump): number {
    const slack = slackOf(this.comparer) + (this.comparer.claims.across ? 4 : 1) * STEP_BIAS * Math.min(share, 1);
    return SIGMAS.pass * gap.stderr + slack * magnitude + negligible;
  }

  /** Whether the group agrees with a bump, or else with one that the setup's kinks do not bend. */
  private async clears(group: readonly Input[], share: number): Promise<boolean> {
    const { comparer } = this;
    const { room, weight, mayJump } = comparer.scene;
    const isOutward = group.some((input) => room.safeSide(input));
    const widest = (mayJump ? WIDEST.shareAcrossJumps : WIDEST.share) / 2;
    const moves = group.map((input): Move => {
      const step = weight() * room.stepOf(input, WIDEST.effect / 1.5 / Math.sqrt(group.length), widest);
      return [input, room.safeSide(input) * Math.abs(step) || step];
    });
    const limit = noiseLimit(comparer, this.heavy.has(group[0])) / (this.heavy.has(group[0]) ? 1.25 : 2);
    const bump: Bump = { moves, share, side: isOutward ? 1 : 0, paths: this.paths };
    if (await this.agrees({ ...bump }, limit)) return true;
    const mayBeKinks = share === 1 && !isOutward && !comparer.claims.across;
    return (
      mayBeKinks &&
      (await isContinuousAlong(comparer.scene, moves)) &&
      this.agrees({ ...bump, isStraight: true }, limit)
    );
  }

  /** A first gap may be chance, which more paths dispel, or bias, which a shorter step does. */
  private async agrees(bump: Bump, limit: number): Promise<boolean> {
    const { comparer } = this;
    const [{ moves }, allPaths] = [bump, comparer.scene.paths];
    let shortenings = 0;
    let earlier: Estimate | undefined;
    while (shortenings <= 2) {
      const found = await comparer.compare(bump);
      if (found && isDrowned(found, limit)) return false;
      if (found && found.scatter <= MOST_SCATTER) {
        const [gap, tolerance] = [Math.abs(found.gap.value), this.toleranceOf(found, bump)];
        // A shorter step clears the group only if the gap has shrunk. Across a jump, its noise is twice the longer's.
        const hasShrunk =
          !earlier || Math.abs(earlier.value) - gap > SIGMAS.pass * Math.max(found.gap.stderr, 2 * earlier.stderr);
        if (gap <= tolerance && hasShrunk) {
          for (const [input, step] of moves) this.pass(input, resolutionOf(found, tolerance) / Math.abs(step));
          return true;
        }
        if (earlier) return false;
        if (gap < 2 * SIGMAS.pass * found.gap.stderr && bump.paths === this.paths && this.paths < allPaths) {
          bump.paths *= 4;
          continue;
        }
        earlier = found.gap;
      }
      [bump.share, shortenings] = [bump.share / 4, shortenings + 1];
    }
    return false;
  }

  private pass(input: Input, resolution: number): void {
    const earlier = this.verdicts.get(input);
    if (earlier?.status !== 'passed' || earlier.resolution > resolution)
      this.verdicts.set(input, { status: 'passed', resolution });
  }

  private async search(inputs: readonly Input[], share = 1, isSuspect = false): Promise<void> {
    const group = inputs.filter((input) => !this.examined.has(input));
    if (group.length === 0) return;
    const isClear = await unlessSpent(this.clears(group, share));
    if (isClear) return;
    if (isClear === undefined) {
      for (const input of group) this.leave(input, isSuspect);
    } else if (group.length === 1) await this.examineAlone(group[0]);
    else for (const part of partsOf(group)) await this.search(part, share, true);
  }

  async run(): Promise<this> {
    const { scene, claims } = this.comparer;
    const { room } = scene;
    const { doubted, delicate } = this.suspicions;
    for (const input of claims.inputs) {
      const isAlone = doubted.has(input) || delicate.has(input) || room.stuck.has(input);
      if (isAlone) await this.examineAlone(input, doubted.has(input));
    }
    const isZero = (input: Input): boolean => !claims.estimateOf(input).value && !claims.estimateOf(input).stderr;
    const kindOf = (input: Input): 'heavy' | 'sided' | 'zero' | 'plain' =>
      this.heavy.has(input) ? 'heavy' : room.safeSide(input) ? 'sided' : isZero(input) ? 'zero' : 'plain';
    const [heavy, sided, zero, plain] = ['heavy', 'sided', 'zero', 'plain'].map((kind) =>
      claims.inputs.filter((input) => kindOf(input) === kind),
    );
    for (const group of [plain, zero, sided, heavy]) await this.search(group);
    if (scene.mayJump)
      await this.search(
        sided.filter((input) => isZero(input) && room.isNearZero(input)),
        FAR,
      );
    if (plain.length > 1) await this.search(plain);
    if (!scene.mayJump && !claims.across && scene.finished.options.backend !== 'gpu') await this.search(plain, FINE);

    const isSuspect = claims.isUnresolved || this.spoiled.length > 0;
    if (isSuspect && claims.inputs.length - this.examined.size <= MOST_SUSPECTED)
      for (const input of claims.inputs) await this.examineAlone(input, false);
    return this;
  }
}
