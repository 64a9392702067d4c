// The duality gap of a rule on one path, by nested mini-paths (Andersen and Broadie, 2004).
//
// Let A be what exercising at a date is expected to gain over following the rule from the next. With the rule's own
// value as the martingale, the dual bound exceeds that value by the mean of the greatest of these, over the dates and
// the end of the path: A, where the rule holds on, less the sum of A over the earlier dates where it exercises.
// That is convex in the A, and mini-paths estimate each without bias, so their noise can only raise the bound.
import { type Atom, type Program } from '../../runtime/ir/ir.js';
import { Builder } from '../core/builder.js';
import { simplify } from '../core/simplify.js';
import type { Question } from './calls.js';
import { decide, type Form } from './decide.js';
import { forking } from './fork.js';

export interface GapSpec {
  forms: Form[];
  /** 1 if exercise is meant to raise the payoff, and -1 if to lower it. */
  sign: number;
  /** Antithetic pairs of mini-paths at each date. */
  pairs: number;
  mostDraws: number;
}

const LARGEST_TABLE = 2 ** 19;

/** The draws of each pair of mini-paths: later ones of the path's own sequence. Every date uses the same. */
function miniDraws(b: Builder, { pairs, mostDraws }: GapSpec): (pair: Atom, index: Atom) => Atom {
  const { m } = b;
  const stride = Math.min(mostDraws, Math.floor(2 ** 31 / (pairs + 1)));
  if (pairs * stride > LARGEST_TABLE) {
    return (pair, index) => {
      b.check(m.lt(index, stride), `a path of over ${stride} draws is too long for so many mini-paths; use fewer`);
      return b.ask('normal', [m.add(m.mul(m.add(pair, 1), stride), index)]);
    };
  }
  const table = b.buffer('miniNormals', 'local');
  b.reserve(table, pairs * stride);
  b.loop(0, pairs * stride, (i) => b.store(table, i, b.ask('normal', [m.add(i, stride)])));
  return (pair, index) => b.load(table, m.add(m.mul(pair, stride), index));
}

/** `path` is dated. The result draws without limit. */
export function gapOf(path: Program, spec: GapSpec): Program {
  const b = new Builder(path.buffers);
  const { m } = b;
  const draw = miniDraws(b, spec);
  const later = (question: Question): Atom => decide(b, spec.forms, question);
  const [gap, taken] = [b.cell(0, 'gap'), b.cell(0, 'taken')];
  const reach = (gain: Atom): void => b.set(gap, m.max(b.get(gap), m.sub(gain, b.get(taken))));
  forking(b, path, (question, fork) => {
    b.if(m.ne(question.variables[0], -Infinity), () => {
      const sum = b.cell(0);
      b.loop(0, 2 * spec.pairs, (mini) => {
        const [pair, side] = [m.floor(m.mul(mini, 0.5)), m.sub(1, m.mul(2, m.bitAnd(mini, 1)))];
        const normal = (index: Atom): Atom => m.mul(side, draw(pair, index));
        b.addTo(sum, m.sub(fork({ now: true, later, normal }), fork({ now: false, later, normal })));
      });
      const gain = m.mul(b.get(sum), spec.sign / (2 * spec.pairs));
      b.if(
        later(question),
        () => (reach(0), b.addTo(taken, gain)),
        () => reach(gain),
      );
    });
    return false;
  });
  reach(0);
  return simplify(b.finish(b.get(gap), path.sites), { eager: true });
}
