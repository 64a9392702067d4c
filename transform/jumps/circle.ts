// The circle z(t) = a cos t + b sin t through two independent paths' normals. Every point on it is a standard normal
// vector, and so is its velocity, independently.
import type { Atom } from '../../runtime/ir/ir.js';
import type { Builder } from '../core/builder.js';
import { NormalSource, type PathNormals, type Recipe } from '../random/normals.js';
import { SHIFTS } from '../random/stages.js';
import type { Motion } from './probes.js';

/** A point of the circle. Its two numbers are scaled by the circle's radius. */
export interface Angle {
  cos: Atom;
  sin: Atom;
}

export interface Circle {
  /** False for a lane past the last path. */
  counts: Atom;
  /** A uniform number, independent of the circle. */
  uniform: Atom;
  at(angle: Angle): Motion;
  /** The likelihood ratio at a point, where importance sampling has moved the circle's centre. */
  weightAt(angle: Angle): Atom;
}

/** Far from the streams of any run's own paths. */
const STREAM_STEP = 2 ** 16;

function halfSquaredShift(b: Builder, dimension: number): Atom {
  const sum = b.cell(0);
  b.loop(0, dimension, (index) => b.addTo(sum, b.m.pow(b.load(SHIFTS, index), 2)));
  return b.m.mul(0.5, b.get(sum));
}

/** Gives a function that writes the start of the circle that stands for path `k`. The recipe is pseudo-random. */
export function circleSource(b: Builder, recipe: Recipe, mostDraws: number): (k: Atom) => Circle {
  const { m } = b;
  const source = (own: Recipe, stream: number, draws = mostDraws): NormalSource =>
    new NormalSource(b, own, draws, stream * STREAM_STEP);
  const isShifted = recipe.kind === 'shaped' && recipe.shifted;
  const [firsts, seconds, uniforms] = [source(recipe, 1), source(recipe, 2), source({ kind: 'random' }, 3, 1)];
  const centred = isShifted ? [source({ ...recipe, shifted: false }, 1)] : [];
  return (k) => {
    const [first, second, unshifted] = [firsts, seconds, ...centred].map((each) => each.start(k));
    const centre = (index: Atom): Atom => (isShifted ? m.sub(first.at(index), unshifted.at(index)) : 0);
    const combine = (index: Atom, x: Atom, y: Atom): Atom =>
      m.add(m.mul(m.sub(first.at(index), centre(index)), x), m.mul(m.sub(second.at(index), centre(index)), y));
    // A path's log weight is −μ·z − μ²/2.
    const halfSquare = isShifted ? halfSquaredShift(b, recipe.dimension) : 0;
    const along = ({ weight }: PathNormals, share: Atom): Atom => m.mul(m.add(m.log(weight), halfSquare), share);
    return {
      counts: first.counts,
      uniform: m.normCdf(uniforms.start(k).at(0)),
      at: ({ cos, sin }) => ({
        position: (index) => m.add(combine(index, cos, sin), centre(index)),
        velocity: (index) => combine(index, m.neg(sin), cos),
      }),
      weightAt: ({ cos, sin }) =>
        isShifted ? m.exp(m.sub(m.add(along(first, cos), along(second, sin)), halfSquare)) : 1,
    };
  };
}
