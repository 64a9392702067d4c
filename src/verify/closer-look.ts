// One Greek against bumps up and down of shrinking size. A bump's bias shrinks with it; a wrong Greek stays wrong.
import { NEAR_ZERO } from '../estimators/bump-size.js';
import type { Estimate } from '../core/result.js';
import type { NamedInput } from './audit.js';
import type { Band } from './band.js';
import { bumpUnit, type Runs } from './runs.js';

export interface Look {
  runs: Runs;
  band: Band;
  input: NamedInput;
  greek: Estimate;
  paths: number;
}

/** `open` says why there is no verdict, and `atOnce` that the widest bump agreed. */
export type Finding = { bump?: Estimate; tolerance?: number; atOnce?: boolean } & (
  { status: 'passed' | 'failed' } | { status: 'unchecked'; open: string }
);

/** The bumps of one size that the model accepts. `bump` is their mean. */
interface Rung {
  step: number;
  sides: Estimate[];
  bump: Estimate;
}

export const FIRST_BUMP = 0.01;
const SHRINK = 4;
const MOST_RUNGS = 12;
const WIDEN = 8;
/** Bumps of two sizes, up and down, settle it if they are this much nearer to each other than to the Greek. */
const FIRM = 50;
/** The share of a jump's term that is allowed for the bias of its window. */
const WINDOW_BIAS = 0.03;

const OPEN = {
  refused: 'the model accepts no bump of it, up or down',
  kink: 'the price has a kink or a jump at this very value; the Greek lies between the bumps up and down',
  blind: 'too few bumped paths cross a jump; use more paths',
  unsettled: 'the bumped price does not settle as the bump shrinks',
};

async function rungAt({ runs, input, paths }: Look, step: number): Promise<Rung | undefined> {
  const sides: Estimate[] = [];
  for (const sign of [1, -1]) {
    if (sign * input.value < 0 && step >= Math.abs(input.value)) continue;
    const [side] = await runs.bumped([input], paths, step / bumpUnit(input), sign > 0 ? 'forward' : 'backward');
    if (side) sides.push(side);
  }
  const mean = (part: keyof Estimate): number => sides.reduce((sum, side) => sum + side[part], 0) / sides.length;
  return sides.length ? { step, sides, bump: { value: mean('value'), stderr: mean('stderr') } } : undefined;
}

/** The usual bump, or a wider one where that would tell nothing. */
async function firstRung(look: Look, isBlind: (rung: Rung) => boolean): Promise<Rung | undefined> {
  const { input, band, paths } = look;
  let rung: Rung | undefined;
  let step = FIRST_BUMP * bumpUnit(input);
  for (let tries = 0; !rung && tries < MOST_RUNGS / 2; tries++, step /= SHRINK ** 2) rung = await rungAt(look, step);
  const isNearZero = Math.abs(input.value) < NEAR_ZERO;
  while (rung && (isBlind(rung) || (isNearZero && !band.isFelt(rung.bump, rung.step, paths)))) {
    // An input as small as 1e-100 takes one stride.
    const wider: number = Math.max(WIDEN * rung.step, band.isFelt(rung.bump, rung.step, paths) ? 0 : NEAR_ZERO ** 2);
    const next: Rung | undefined | false = wider < (isNearZero ? 1 : bumpUnit(input)) && (await rungAt(look, wider));
    if (!next) break;
    rung = next;
  }
  return rung;
}

export async function lookCloser(look: Look): Promise<Finding> {
  const { runs, band, input, greek, paths } = look;
  const pathwise = (await runs.pathwise(input, paths)) ?? greek;
  const hasJumpTerm = (step: number): boolean => !band.holds(greek, { ...pathwise, stderr: 0 }, step);
  const toleranceOf = (bump: Estimate, step: number): number =>
    band.around(greek, bump, step) + (hasJumpTerm(step) ? WINDOW_BIAS * Math.abs(greek.value - pathwise.value) : 0);
  const supports = ({ step, sides, bump }: Rung): boolean =>
    [bump, ...sides].some((each) => Math.abs(greek.value - each.value) <= toleranceOf(each, step));
  // A bump that takes hardly a path across a jump understates its own error.
  const isBlind = (rung: Rung): boolean =>
    hasJumpTerm(rung.step) && !supports(rung) && rung.sides.every((side) => band.holds(pathwise, side, rung.step));
  const straddles = ({ sides }: Rung): boolean =>
    sides.length === 2 && (greek.value - sides[0].value) * (greek.value - sides[1].value) < 0;
  const gapOf = ({ bump }: Rung): number => Math.abs(greek.value - bump.value);

  let rung = await firstRung(look, isBlind);
  if (!rung) return { status: 'unchecked', open: OPEN.refused };
  /** The last rung, if the Greek lay outside its bumps. */
  let against: Rung | undefined;
  /** The widest bump that those since agree with. It is the least noisy, so a failure shows it. */
  let witness: Finding | undefined;
  for (let count = 1; ; count++) {
    const { step, sides, bump }: Rung = rung;
    const shown = { bump, tolerance: toleranceOf(bump, step) };
    if (supports(rung)) {
      const nearest = [bump, ...sides].find((each) => Math.abs(greek.value - each.value) <= toleranceOf(each, step))!;
      return { status: 'passed', bump: nearest, tolerance: toleranceOf(nearest, step), atOnce: count === 1 };
    }
    if (isBlind(rung)) return { status: 'unchecked', open: OPEN.blind, ...shown };
    const isSteady = against && !straddles(rung) && band.holds(against.bump, bump, step);
    // Across a jump the noise grows as the bump shrinks, and would hide the gap at the next rung.
    const noise = band.around(greek, bump, step);
    const growth = against ? noise / band.around(greek, against.bump, against.step) : 1;
    const isLast = count === MOST_RUNGS || (growth > 1.1 && SHRINK * noise >= gapOf(rung));
    if (!isSteady || !band.holds(witness!.bump!, bump, step)) witness = { status: 'failed', ...shown };
    // A yet smaller bump could land on a flat spot, such as a tread of a bisection, and agree with a useless Greek.
    const isFirm =
      against &&
      sides.length === 2 &&
      FIRM * Math.max(Math.abs(against.bump.value - bump.value), Math.abs(sides[0].value - sides[1].value)) + noise <
        gapOf(rung);
    if (isFirm) return { status: 'failed', ...shown };
    if (isSteady && isLast) return witness!;
    const next: Rung | undefined | false = count < MOST_RUNGS && (await rungAt(look, step / SHRINK));
    if (!next) return { status: 'unchecked', open: straddles(rung) ? OPEN.kink : OPEN.unsettled, ...shown };
    [against, rung] = [straddles(rung) ? undefined : rung, next];
  }
}
