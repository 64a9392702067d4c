// One Greek against bumps that halve. A bump's own bias shrinks with its step, so a Greek fails only where the gap is
// well beyond the noise, stays as the step halves, and is more than a kink at this very value could account for.
import type { Input } from '../../runtime/model/params.js';
import type { AuditFailure } from '../core/audit-result.js';
import type { Estimate } from '../core/result.js';
import type { Bump, Comparer, Comparison } from './comparer.js';
import { sideOf } from './sides.js';
import { onlyAddsSteps, stairsOf, type Stairs } from './stairs.js';

/** In standard errors: a gap within `pass` passes, one beyond `fail` can fail, and one beyond `plain` needs no more paths. */
export const SIGMAS = { pass: 3, fail: 4.5, plain: 10 };
/** The share of a Greek that is always allowed. A second derivative may be a difference itself. */
const SLACK = { smooth: 2e-3, jumps: 0.01, second: 0.03, counts: 0.1 };
/** The first step moves the mean payoff by this share of its spread, and the input by no more than that of its size. */
export const WIDEST = { effect: 0.25, share: 0.1, shareAcrossJumps: 0.2 };
/** A step is too long beyond this shift of the payoff, and too short below that shift and scatter. */
const [COARSE, FAINT] = [0.4, { shift: 0.04, scatter: 0.4 }];
/** An input near zero may be moved this far, to be felt. */
const WIDEST_NEAR_ZERO = 2;
const MOST_RUNGS = 16;
const RISE = 1.1;
/** A Greek this many times noisier than a bump is ruined. A jump term is noisy by nature. */
const NOISIER = { usual: 8, heavyTail: 2, withJumpTerms: 8 };
/** Treads are averaged over if there are this many below the input, or if each is at most about a week. */
const FINE_STAIRS = { count: 200, tread: 0.03 };

type Fault = AuditFailure['fault'];

/** `by` is the bump that decided it, and `bump` what that gave. A failure with no `by` has nothing to stand in for it. */
export type Verdict = { by?: Bump; stairs?: Stairs; bump?: Estimate; tolerance?: number } & (
  | { status: 'passed'; /** An error of this size would have been seen. */ resolution: number }
  | { status: 'unchecked'; why: string }
  | { status: 'failed'; fault: Fault }
);

export const WHY = {
  refused: 'the model accepts no bump of it, up or down',
  kink: 'the price has a kink or a jump at this very value',
  spent: 'the audit reached the limit on its cost',
};

export interface Examination {
  /** How many paths to start with. */
  paths: number;
  hasHeavyTail?: boolean;
  /** Whether a count follows the input. */
  isDelicate?: boolean;
}

export const slackOf = ({ scene, claims }: Comparer): number =>
  claims.across ? SLACK.second : scene.mayJump ? SLACK.jumps : SLACK.smooth;

export const resolutionOf = ({ gap, claimError }: Comparison, tolerance: number): number =>
  Math.max(tolerance + 2 * gap.stderr, (SIGMAS.fail + 2) * Math.min(claimError, gap.stderr));

/** How much noisier than a bump a Greek may be. */
export function noiseLimit({ claims }: Comparer, hasHeavyTail = false): number {
  if (claims.mayBeNoisy) return Infinity;
  return (hasHeavyTail ? NOISIER.heavyTail : NOISIER.usual) * (claims.hasJumpTerms ? NOISIER.withJumpTerms : 1);
}

/** Whether the claim is so much noisier than the bump, and noisy enough for that to matter. */
export const isDrowned = ({ noiseRatio, claimError, bump, scatter, negligible }: Comparison, limit: number): boolean =>
  scatter > 0 && noiseRatio > limit && claimError > SLACK.smooth * Math.abs(bump.value) + negligible;

/** A slope that grows as its step halves belongs to something finer than the step, as that of √x does near 0. */
const isRising = ({ bump: wide }: Comparison, { bump: narrow, negligible }: Comparison): boolean =>
  Math.abs(narrow.value) - SIGMAS.pass * narrow.stderr > RISE * Math.abs(wide.value) + negligible;

/** A bump, and what it showed unless the model refused it. */
type Rung = [Bump, Comparison | undefined];

class Ladder {
  private top: number;
  private paths: number;
  private slack: number;

  constructor(
    private readonly comparer: Comparer,
    private readonly input: Input,
    private readonly examination: Examination,
  ) {
    const { room } = comparer.scene;
    this.top = room.stepOf(input, WIDEST.effect, this.widestShare);
    this.paths = examination.paths;
    this.slack = slackOf(comparer);
  }

  private get widestShare(): number {
    return this.comparer.scene.mayJump ? WIDEST.shareAcrossJumps : WIDEST.share;
  }

  private async rungAt(share: number): Promise<Rung> {
    const { comparer, input, top, paths } = this;
    const bump: Bump = { moves: [[input, top]], share, side: await sideOf(comparer, input, share * top), paths };
    return [bump, await comparer.compare(bump, true)];
  }

  /** The first step is set by the Greek, which may be the very thing that is wrong, so it is widened until it is felt. */
  private async firstRung(): Promise<Rung> {
    const { comparer, input } = this;
    const { room } = comparer.scene;
    const widest = room.isNearZero(input) ? WIDEST_NEAR_ZERO : this.widestShare * room.sizeOf(input);
    let [bump, found] = await this.rungAt(1);
    while (found && this.top < widest && !comparer.claims.across) {
      const faintness = Math.min(FAINT.shift / found.shift, (FAINT.scatter / found.scatter) ** 2);
      // Where nothing is noisy, a short step shows as much as a long one.
      const isSharp = found.gap.stderr < 0.01 * Math.abs(found.bump.value) && this.top >= room.sizeOf(input) / 16;
      if (faintness < 1 || isSharp) break;
      const before = this.top;
      this.top = Math.min(widest, before * Math.min(4 * faintness, 16));
      const [wider, next] = await this.rungAt(1);
      if (!next || next.shift > COARSE) return ((this.top = before), [bump, found]);
      [bump, found] = [wider, next];
    }
    return [bump, found];
  }

  /** In the Greek's own units. */
  private shown({ bump }: Comparison, tolerance: number): { bump: Estimate; tolerance: number } {
    const { top } = this;
    return { bump: { value: bump.value / top, stderr: bump.stderr / top }, tolerance: tolerance / top };
  }

  private passed(found: Comparison, tolerance: number): Verdict {
    return { status: 'passed', resolution: resolutionOf(found, tolerance) / this.top, ...this.shown(found, tolerance) };
  }

  private ruin(found: Comparison): Fault | undefined {
    const { hasHeavyTail } = this.examination;
    if (found.shift > COARSE || !isDrowned(found, noiseLimit(this.comparer, hasHeavyTail))) return undefined;
    return hasHeavyTail ? 'heavy-tail' : 'noisy';
  }

  /** Gives whether there were more to be had. */
  private takeMorePaths(): boolean {
    const { samples } = this.comparer.claims;
    const [before, most] = [this.paths, samples.pathsIn(samples.paths.length)];
    if (this.comparer.scene.isRandom) this.paths = Math.max(before, Math.min(4 * before, most));
    return this.paths > before;
  }

  /**
   * Where a count only refines a grid, as in `dt = T / n`, the slope across n treads differs from that on one by the
   * error of the grid, which is at most of order 1 / √n. Only a gap beyond that is the staircase's.
   */
  private async across(stairs: Stairs): Promise<Verdict | undefined> {
    const { comparer, input, top } = this;
    const { room, spread } = comparer.scene;
    const [size, { tread }] = [room.sizeOf(input), stairs];
    const count = size / tread;
    const isFine = count >= FINE_STAIRS.count || tread <= FINE_STAIRS.tread;
    if (!isFine && comparer.claims.across) return undefined;
    const share = (Math.max(1, Math.round(top / tread)) * tread) / top;
    const by: Bump = { moves: [[input, top]], share, side: 0, centre: stairs.middle / top, paths: this.paths };
    const found = await comparer.compare(by);
    if (!found) return undefined;
    const [gap, slope] = [Math.abs(found.gap.value), Math.abs(found.bump.value)];
    const allowed = (slope + (spread * top) / (2 * size)) / Math.sqrt(count) + found.negligible;
    const tolerance = allowed + SIGMAS.fail * found.gap.stderr;
    const failure = { status: 'failed', stairs, ...this.shown(found, tolerance) } as const;
    // A stub makes the price continuous, so its bump can stay centred on the input.
    if (this.ruin(found)) return { ...failure, fault: 'noisy', by: { ...by, centre: 0 } };
    const isMissed = isFine && !comparer.claims.mayBeNoisy && onlyAddsSteps(comparer.scene.integrand, input, stairs);
    if (gap <= tolerance && !isMissed) {
      if (gap > allowed + found.gap.stderr && this.takeMorePaths()) return this.across(stairs);
      return isFine ? { ...this.passed(found, tolerance), by, stairs } : undefined;
    }
    if (isFine) return { ...failure, fault: 'staircase', by };
    // On a long tread the literal slope stands. It is 0 for an input that is nothing but a count.
    const misleads = found.claimed !== 0 && found.claimed / found.bump.value < 1 / 4;
    return misleads ? { ...failure, fault: 'staircase' } : undefined;
  }

  /** At a root of zero, the mean has a slope that no path has: that of `E[f(√θ Z)]` is `f″ / 2`. */
  private isSingular({ share }: Bump): boolean {
    const { scene, claims } = this.comparer;
    if (!this.examination.isDelicate || !scene.isRandom || claims.mayBeNoisy) return false;
    return Boolean(scene.decisions.around(this.input, share * this.top)?.singularities);
  }

  private toleranceOf({ gap, claimed, negligible }: Comparison, sigmas: number): number {
    return sigmas * gap.stderr + this.slack * Math.abs(claimed) + negligible;
  }

  private agrees(found: Comparison): boolean {
    return (
      found.shift <= COARSE && !this.ruin(found) && Math.abs(found.gap.value) <= this.toleranceOf(found, SIGMAS.pass)
    );
  }

  /** What two steps, the second half of the first, prove against the Greek. */
  private faultIn(wider: Comparison, found: Comparison): Fault | undefined {
    if (found.shift > COARSE || isRising(wider, found)) return undefined;
    const ruin = this.ruin(wider) && this.ruin(found);
    const drift = Math.abs(wider.bump.value - found.bump.value);
    // At a kink, the slope on either side is the central one plus or minus the bend.
    const [bend, noise] = [Math.abs(2 * found.bend.value - wider.bend.value), SIGMAS.fail * found.bend.stderr];
    const kink = bend > 2 * noise ? bend + noise : 0;
    const allowed = this.toleranceOf(found, SIGMAS.fail) + kink + 2 * drift;
    return ruin ?? (Math.abs(found.gap.value) > allowed ? 'differs' : undefined);
  }

  private async descend([bump, found]: Rung): Promise<Verdict> {
    let wider: Comparison | undefined;
    let last: Comparison | undefined;
    for (let rung = 0; rung < MOST_RUNGS; rung++) {
      if (found && this.agrees(found)) return { ...this.passed(found, this.toleranceOf(found, SIGMAS.pass)), by: bump };
      const fault = found && wider && this.faultIn(wider, found);
      if (found && wider && fault) {
        const best = { ...found, bump: this.comparer.extrapolate(wider, found) };
        return { status: 'failed', fault, by: bump, ...this.shown(best, this.toleranceOf(found, SIGMAS.fail)) };
      }

      const isFar = !found || found.shift > 4 * COARSE || (wider && isRising(wider, found));
      const isUnsure =
        found &&
        found.shift <= COARSE &&
        !this.ruin(found) &&
        Math.abs(found.gap.value) < this.toleranceOf(found, SIGMAS.plain);
      const shortening = isFar ? 4 : isUnsure && this.takeMorePaths() ? 1 : 2;
      [last, wider] = [found ?? last, shortening === 2 ? found : undefined];
      [bump, found] = await this.rungAt(bump.share / shortening);
    }
    return { status: 'unchecked', why: last ? WHY.kink : WHY.refused, ...(last && { bump: this.shown(last, 0).bump }) };
  }

  async verdict(): Promise<Verdict> {
    const { decisions, room, budget } = this.comparer.scene;
    const { isDelicate } = this.examination;
    const [bump, found] = await this.firstRung();
    if (found && this.agrees(found) && !isDelicate) return this.descend([bump, found]);

    const stairs = await stairsOf(decisions, this.input, room.sizeOf(this.input), budget);
    if (stairs) {
      const onOneTread = Math.min(stairs.tread / this.top / 2, 1);
      return (await this.across(stairs)) ?? this.descend(await this.rungAt(onOneTread));
    }
    if (found && this.isSingular(bump))
      return { status: 'failed', fault: 'singular', by: { ...bump, share: 1 / 2 }, ...this.shown(found, 0) };
    if (isDelicate) this.slack = Math.max(this.slack, SLACK.counts);
    return this.descend([bump, found]);
  }
}

export async function examine(comparer: Comparer, input: Input, examination: Examination): Promise<Verdict> {
  if (comparer.scene.room.stuck.has(input)) return { status: 'unchecked', why: WHY.refused };
  return new Ladder(comparer, input, examination).verdict();
}
