// Holds a claimed derivative against finite differences, for a function of unknown scale that may kink, jump or fail.
// Each side is taken alone, so whatever lies close by on one leaves the other clean.

export interface Claim {
  /** NaN where it is not defined. */
  f(x: number): number;
  /** The claimed derivative somewhere else; NaN if there is none. */
  derivativeAt(x: number): number;
  x: number;
  value: number;
  derivative: number;
  /** The sizes of the derivative on a typical path, and of the terms whose rounding is in the value. */
  typical: number;
  magnitude: number;
  /** What stands in for the size of `x` if that is zero. */
  smallest: number;
  /** The relative rounding of the function's arithmetic, if it is more than that of doubles. */
  epsilon?: number;
}

export type Verdict = { kind: 'agrees' | 'kink' | 'undecided' } | { kind: 'differs'; slope: number };

/** A slope extrapolated to a step of zero, and a bound on its error. */
interface Reading {
  slope: number;
  error: number;
  step: number;
}

const TOLERANCE = 1e-5;
const QUICK_STEP = 2 ** -18;
const [WIDEST, NARROWEST, RATIO] = [2 ** -6, 2 ** -48, 4];
/** A reading can confirm or refute a claim only if its error is under this share of the slope. */
const SETTLED = 1e-3;
/** A slope is as good as zero if doubling the input would change the value by under this share. */
const NEGLIGIBLE = 1e-7;

/** From the widest step to the narrowest. */
function readings({ f, x, value, magnitude, smallest, epsilon = Number.EPSILON }: Claim, side: number): Reading[] {
  const size = Math.abs(x);
  // A step across zero could turn a time step or a tolerance negative, and so make a loop endless.
  const widest = side * x < 0 ? WIDEST * size : WIDEST * Math.max(size, 1);
  const narrowest = Math.max(NARROWEST * (size || smallest), 2 ** -1000);
  const [slopes, extrapolated, found]: [number[], number[], Reading[]] = [[], [], []];
  for (let step = widest; step >= narrowest; step /= RATIO) {
    const moved = x + side * step;
    slopes.unshift((f(moved) - value) / (moved - x));
    extrapolated.unshift((RATIO * slopes[0] - slopes[1]) / (RATIO - 1));
    const [slope, second, third] = extrapolated;
    const spread = Math.max(Math.abs(slope - second), Math.abs(slope - third) / RATIO);
    const error = spread + (4 * epsilon * magnitude) / step;
    if (Number.isFinite(error)) found.push({ slope, error, step });
  }
  return found;
}

/** Central differences settle most claims in two evaluations. */
function agreesAtOnce({ f, x, derivative }: Claim, tolerance: number): boolean {
  const step = QUICK_STEP * Math.abs(x);
  const slope = (f(x + step) - f(x - step)) / (x + step - (x - step));
  if (!(Math.abs(slope - derivative) <= tolerance)) return false;
  // So small a step may have been lost in rounding.
  return slope !== 0 || Math.abs(x) >= 1 || f(x + Math.sign(x) * QUICK_STEP) === f(x);
}

export function judge(claim: Claim): Verdict {
  const { x, derivative, magnitude } = claim;
  const tolerance = TOLERANCE * Math.max(Math.abs(derivative), claim.typical);
  if (x !== 0 && agreesAtOnce(claim, tolerance)) return { kind: 'agrees' };
  const allows = ({ slope, error }: Reading, other: number): boolean =>
    Math.abs(slope - other) <= 4 * error + tolerance;
  const sides = [1, -1].map((side) => ({ side, all: readings(claim, side) }));
  const favourable = sides.flatMap(({ all }) => all.filter((reading) => allows(reading, derivative)));
  if (favourable.some(({ error }) => error <= tolerance)) return { kind: 'agrees' };
  if (favourable.some(({ error }) => error <= (SETTLED / TOLERANCE) * tolerance)) {
    // A rough reading in favour yields to sharp ones that find the same other slope on both sides.
    const [above, below] = sides.map(({ all }) => all.findLast(({ error }) => error <= tolerance / 4));
    const isRefuted =
      above && below && allows(above, below.slope) && favourable.some((each) => allows(each, above.slope));
    return isRefuted ? { kind: 'differs', slope: above.slope } : { kind: 'agrees' };
  }

  const against = sides.flatMap(({ side, all }) => {
    const settled = all.filter(({ slope, error }) => error <= SETTLED * Math.abs(slope || derivative));
    // Of two settled slopes, the one at the wider step lies beyond a kink. A zero can be a tread of a staircase.
    const nearest = settled.findLast(({ slope }) => slope !== 0) ?? settled.at(-1);
    if (!nearest || allows(nearest, derivative)) return [];
    const overrules = (other: Reading): boolean =>
      (other.step <= nearest.step || nearest.slope === 0) && !allows(other, nearest.slope);
    if (favourable.some(overrules)) return [];
    const [best] = settled.filter(({ slope }) => allows(nearest, slope)).sort((a, b) => a.error - b.error);
    return [{ ...best, beside: x + side * nearest.step }];
  });
  if (against.length === 0) {
    const isNegligible = ({ error }: Reading): boolean => error * (Math.abs(x) || 1) <= NEGLIGIBLE * magnitude;
    return { kind: favourable.some(isNegligible) ? 'agrees' : 'undecided' };
  }
  const isSmooth = against.length === 2 && allows(against[0], against[1].slope);
  const isRightBeside = ({ slope, beside }: (typeof against)[0]): boolean =>
    Math.abs(claim.derivativeAt(beside) - slope) <= Math.abs(derivative - slope) / 10;
  return !isSmooth && against.every(isRightBeside) ? { kind: 'kink' } : { kind: 'differs', slope: against[0].slope };
}
