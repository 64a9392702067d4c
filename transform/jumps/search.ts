// Finds how far a path's normals must move for its gap to be zero, by the secant method.
import type { Atom } from '../../runtime/ir/ir.js';
import type { Builder } from '../core/builder.js';
import type { Findings } from './probes.js';

/** Distances are in standard deviations. The search stops within PRECISION, and has failed beyond COARSEST. */
const PRECISION = 2e-12;
export const COARSEST = 1e-8;
const LONGEST_STEP = 2;
/** No draw goes this far, so a boundary beyond it does not matter. */
const FURTHEST = 9;
const MOST_STEPS = 16;
/** A step can land where the decision is not taken at all. It is then shortened, this many times. */
const MOST_MISSES = 3;

/** The error is infinite where this decision has no boundary of its own within reach. */
export function findBoundary(
  b: Builder,
  at: (distance: Atom) => Findings,
  start: Findings,
  firstSlope: Atom,
): { root: Atom; error: Atom; slope: Atom } {
  const { m } = b;
  const stepTo = (gap: Atom, slope: Atom): Atom => m.max(-LONGEST_STEP, m.min(m.neg(m.div(gap, slope)), LONGEST_STEP));
  const [root, gap, step] = [
    b.cell(0, 'root'),
    b.cell(start.gap, 'gap'),
    b.cell(stepTo(start.gap, firstSlope), 'step'),
  ];
  const [slope, misses] = [b.cell(firstSlope, 'slope'), b.cell(0, 'misses')];
  const [going, excused] = [b.cell(true, 'going'), b.cell(false, 'excused')];
  const error = (): Atom => m.abs(m.div(b.get(gap), m.max(b.get(slope), m.mul(0.05, firstSlope))));

  const accept = (next: Findings): void => {
    const secant = m.div(m.sub(next.gap, b.get(gap)), b.get(step));
    // The first gap is from inputs that were not nudged, and two gaps close together differ mostly by rounding.
    const isSound = m.and(m.and(m.ne(b.get(root), 0), m.lt(COARSEST, m.abs(b.get(step)))), m.lt(0, secant));
    b.set(slope, m.select(isSound, secant, b.get(slope)));
    b.addTo(root, b.get(step));
    b.set(gap, next.gap);
    b.set(step, stepTo(next.gap, b.get(slope)));
  };
  const retreat = (): void => {
    b.addTo(misses, 1);
    b.set(step, m.mul(0.98, b.get(step)));
  };
  const advance = (): void => {
    const next = at(m.add(b.get(root), b.get(step)));
    const reached = m.eq(next.reached, 1);
    b.if(reached, () => accept(next), retreat);
    const outOfReach = m.not(m.lt(m.abs(m.add(b.get(root), b.get(step))), FURTHEST));
    // Past the boundary of an earlier decision, the gap itself may jump, and need not be zero anywhere.
    b.set(excused, m.or(m.or(b.get(excused), outOfReach), m.or(m.not(reached), m.ne(next.before, start.before))));
    b.set(going, m.and(m.lt(PRECISION, error()), m.and(m.le(b.get(misses), MOST_MISSES), m.not(outOfReach))));
  };
  b.loop(0, MOST_STEPS, advance, { while: going, label: 'step' });
  const failed = m.not(m.lt(error(), COARSEST));
  return { root: b.get(root), slope: b.get(slope), error: m.select(m.and(failed, b.get(excused)), Infinity, error()) };
}
