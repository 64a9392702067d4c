// A root in a bracket, by Chandrupatla's method (Advances in Engineering Software 28, 1997): inverse quadratic
// interpolation where the last three points allow it, and bisection elsewhere.
import { epsilonOf } from './precision.js';

/** Bisection alone needs 104 to narrow a bracket by the square of epsilon. */
const MOST_STEPS = 400;

export interface Root {
  x: number;
  residual: number;
  /** A slope of smaller size than this is zero, compared with how `f` rises beside the root. */
  leastSlope: number;
}

/** The next point, as a share of the way from `a` to `b`. The point before `a` on its side of the root is `c`. */
function nextShare(a: number, fa: number, b: number, fb: number, c: number, fc: number): number {
  const [place, height] = [(a - b) / (c - b), (fa - fb) / (fc - fb)];
  if (!(height * height < place && (1 - height) * (1 - height) < 1 - place)) return 0.5;
  return (fa / (fb - fa)) * (fc / (fb - fc)) + ((c - a) / (b - a)) * (fa / (fc - fa)) * (fb / (fc - fb));
}

export function findRoot(f: (x: number) => number, low: number, high: number): Root {
  const width = Math.abs(high - low);
  if (!(width > 0 && width < Infinity))
    throw new Error(`solve needs two different, finite ends for its bracket, not ${low} and ${high}`);
  // The newest point, and the other end of the bracket.
  let [a, fa, b, fb] = [low, 0, low, 0];
  let [x, residual, next, epsilon] = [low, 0, low, 0];
  let found = false;
  for (let step = 0; step < MOST_STEPS && !found; step++) {
    const value = f(next);
    if (Number.isNaN(value)) throw new Error(`solve met a residual of NaN at ${next}; narrow the bracket`);
    const staysOnSide = step > 1 && value > 0 === fa > 0;
    const [c, fc] = [staysOnSide ? a : b, staysOnSide ? fa : fb];
    if (!staysOnSide) [b, fb] = [a, fa];
    [a, fa] = [next, value];
    if (step === 0) {
      [next, epsilon] = [high, epsilonOf(value)];
      continue;
    }
    if ((fa > 0 && fb > 0) || (fa < 0 && fb < 0))
      throw new Error(
        `solve has no bracket: the residual is ${fb} at ${b} and ${fa} at ${a}; widen the bracket, or check that a root exists`,
      );
    const isNearer = Math.abs(fa) < Math.abs(fb);
    [x, residual] = [isNearer ? a : b, isNearer ? fa : fb];
    const least = (epsilon * (2 * Math.abs(x) + epsilon * width)) / Math.abs(b - a);
    found = residual === 0 || least > 0.5;
    const share = Math.min(Math.max(step === 1 ? 0.5 : nextShare(a, fa, b, fb, c, fc), least), 1 - least);
    next = share > 0.5 ? b + (1 - share) * (a - b) : a + share * (b - a);
  }

  // A jump or a pole changes sign too. At a root, a short move changes `f` by more than is left of it.
  // The bracket gives the scale of a root near 0, but a generous bracket must not hide a jump.
  const scale = Math.max(Math.abs(x), Math.min(1e-3 * width, 1));
  const move = Math.min(Math.cbrt(epsilon) * scale, width / 2);
  const outwards = x === a ? Math.sign(a - b) : Math.sign(b - a);
  const isInside = Math.abs(x + outwards * move - (low + high) / 2) <= width / 2;
  const rise = Math.abs(f(x + (isInside ? outwards : -outwards) * move) - residual);
  if (!(found && Math.abs(residual) <= rise / 2))
    throw new Error(
      `solve did not converge: the residual is still ${residual} at ${x}, where it changes sign; make the function continuous there`,
    );
  return { x, residual, leastSlope: (Math.sqrt(epsilon) * rise) / move };
}
