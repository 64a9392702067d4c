// The boundary terms. Where the payoff jumps by J as a switching function g turns positive, the derivative of its mean
// gains E[δ(g) · ∂g/∂θ · J]. By Rice's formula, a circle z(t) crosses each part of the boundary at a rate of
// δ(g) · |∇g| · √(2/π) per radian, where ∇ is by the normals. So the term is, with no window,
//
//     √(π/2) · E[ the sum, over the crossings in one radian, of J · (∂g/∂θ) / |∇g| ].
//
// Only the unchanged path is run, so all the tests of one condition flip together, and no state is forced.
import { companion, type Atom, type Name, type Program } from '../../runtime/ir/ir.js';
import { NORMALS } from '../analysis/activity.js';
import { rangeOver } from '../analysis/ranges.js';
import { adjointBuffer, adjointOf, type AdjointOptions } from '../autodiff/adjoint.js';
import type { Builder } from '../core/builder.js';
import { inlineReplacing } from '../core/rewriter.js';
import { LARGEST_TABLE, type Recipe } from '../random/normals.js';
import type { Prepared } from '../staging/prepare.js';
import type { Bounds } from '../staging/specialise.js';
import { circleSource, type Circle } from './circle.js';
import { withoutStops } from './decisions.js';
import { unrounded } from './fine-rounding.js';
import { LONGEST_LAST_ARC, MemberTerms } from './members.js';
import { OWNER, OWNER_LINE, ownerProgram, probeOf, type Motion, type Probe } from './probes.js';
import { ARC, Search, type Crossing } from './search.js';
import { jumpSites, lineCount } from './sites.js';

/** Input: the circles of a batch, the arcs scanned and the crossings drawn on each, and the paths of a batch. */
export const EFFORT: Name = 'effort%jumps';
export const EFFORT_FIELDS = ['circles', 'arcs', 'draws', 'size'] as const;
/** Input: the circles' radius, which is 1 for an estimate; how many chunks this one stands for; a payoff's size; the share of jumps that is hidden. */
export const SCALES: Name = 'scales%jumps';
/** Input: the length of each differentiated input. */
export const LENGTHS: Name = 'lengths%jumps';
/** Output: the terms for an input, line by line. */
export const sharesBuffer = (input: Name): Name => companion(input, 'shares');
/**
 * Output, for each line: how many distinct jumps were measured, and the sum of their weighted sizes and of the squares of
 * those; the size of the hidden ones; how many could not be measured, and their weighted sizes. The payoff's variation comes last, on the same scale.
 */
export const TALLIES: Name = 'tallies%jumps';
export const TALLY = { jumps: 0, size: 1, squares: 2, hidden: 3, doubts: 4, doubtSize: 5 };
export const TALLIES_PER_LINE = Object.keys(TALLY).length;

export const BOUNDARY_BOUNDS: Bounds = { [LENGTHS]: rangeOver([0, 2 ** 30]), [EFFORT]: rangeOver([1, 2 ** 16]) };
const RICE = Math.sqrt(Math.PI / 2);
const GRADIENT = adjointBuffer(NORMALS);

class TermWriter {
  private readonly sweeps: Program[];
  private readonly lengths: Atom[];
  private readonly members?: MemberTerms;

  constructor(
    private readonly b: Builder,
    private readonly prepared: Prepared,
    private readonly adjoint: AdjointOptions,
    /** For the terms of each of several outputs. */
    probe?: Probe,
  ) {
    const { inputs } = adjoint;
    const path = unrounded(prepared.path);
    const sweep = (program: Program, by: Name[]): Program =>
      adjointOf(ownerProgram(program, jumpSites(prepared, inputs)), { ...adjoint, inputs: by, guarded: true });
    const open = withoutStops(path);
    this.sweeps = open === path ? [sweep(path, [NORMALS, ...inputs])] : [sweep(open, [NORMALS]), sweep(path, inputs)];
    Object.assign(b.buffers, { [LENGTHS]: 'input', [TALLIES]: 'output', [GRADIENT]: 'local' });
    this.lengths = inputs.map((input, i) => {
      Object.assign(b.buffers, { [adjointBuffer(input)]: 'local', [sharesBuffer(input)]: 'output' });
      b.reserve(adjointBuffer(input), b.load(LENGTHS, i));
      return b.load(LENGTHS, i);
    });
    this.members = probe && new MemberTerms(b, probe, inputs, this.lengths);
  }

  /** Leaves ∂g/∂θ in the inputs' adjoints. Gives g's line, and ±1 / |∇g|, with the sign of g's slope along the circle. */
  private differentiate(motion: Motion, owner: Atom): { line: Atom; inverse: Atom } {
    const { b } = this;
    const { m } = b;
    const { mostDraws } = this.prepared;
    const isBounded = mostDraws <= LARGEST_TABLE;
    const [drawn, line] = [b.cell(isBounded ? mostDraws : 0, 'drawn'), b.cell(-1, 'line')];
    b.reserve(GRADIENT, b.get(drawn));
    for (const sweep of this.sweeps) {
      inlineReplacing(b, sweep, (s, [index, value]) => {
        if (s.kind === 'load' && s.buffer === OWNER) return owner;
        if (s.kind === 'store' && s.buffer === OWNER_LINE) return (b.set(line, value), null);
        if (s.kind !== 'normal') return undefined;
        if (!isBounded) b.set(drawn, m.max(b.get(drawn), m.add(index, 1)));
        if (!isBounded) b.reserve(GRADIENT, b.get(drawn));
        return motion.position(index);
      });
    }
    delete b.buffers[OWNER_LINE];
    const [squares, slope] = [b.cell(0, 'squares'), b.cell(0, 'slope')];
    b.loop(0, b.get(drawn), (index) => {
      const component = b.load(GRADIENT, index);
      b.addTo(squares, m.mul(component, component));
      b.addTo(slope, m.mul(component, motion.velocity(index)));
      b.store(GRADIENT, index, 0);
    });
    return { line: b.get(line), inverse: m.div(m.sign(b.get(slope)), m.sqrt(b.get(squares))) };
  }

  /** `scale` takes a sum over this circle's crossings to a sum over paths. */
  add(circle: Circle, crossing: Crossing, scale: Atom): void {
    const { angle, owner, jump, weight, isHidden, doubt } = crossing;
    const { b } = this;
    const { m } = b;
    const { line, inverse } = this.differentiate(circle.at(angle), owner);
    const isMeasured = m.lt(m.abs(inverse), Infinity);
    const share = m.mul(m.mul(scale, circle.weightAt(angle)), weight);
    const [size, doubtSize] = [jump, m.select(isMeasured, doubt, m.max(doubt, m.abs(jump)))].map((x) =>
      m.mul(share, x),
    );
    // A jump with no owner is put down to the first line.
    const [hasTerm, row] = [m.and(circle.counts, m.or(m.le(0, line), m.eq(owner, 0))), m.max(line, 0)];
    const tally = (position: number, amount: Atom): void =>
      b.addAt(TALLIES, m.add(m.mul(row, TALLIES_PER_LINE), position), m.select(hasTerm, amount, 0));
    tally(TALLY.jumps, m.select(m.eq(size, 0), 0, m.min(weight, 1)));
    tally(TALLY.size, m.abs(size));
    // A jump that is sure to be drawn several times is still one jump.
    tally(TALLY.squares, m.div(m.mul(size, size), m.min(weight, 1)));
    tally(TALLY.hidden, m.select(isHidden, m.abs(size), 0));
    tally(TALLY.doubts, m.select(m.eq(doubtSize, 0), 0, 1));
    tally(TALLY.doubtSize, doubtSize);
    const factor = m.select(m.and(hasTerm, isMeasured), m.mul(size, inverse), 0);
    this.members?.add(circle, crossing, row, m.select(m.eq(factor, 0), 0, m.mul(share, inverse)));
    this.adjoint.inputs.forEach((input, k) =>
      b.loop(0, this.lengths[k], (i) => {
        const term = m.scale(factor, b.load(adjointBuffer(input), i));
        b.addAt(sharesBuffer(input), m.add(m.mul(row, this.lengths[k]), i), term);
        b.store(adjointBuffer(input), i, 0);
      }),
    );
  }
}

/** Writes the loop over a batch's circles, which adds up their terms. */
export function writeBoundaryTerms(
  b: Builder,
  prepared: Prepared,
  recipe: Recipe,
  adjoint: AdjointOptions,
  byOutput = false,
): void {
  const { m } = b;
  const sites = jumpSites(prepared, adjoint.inputs);
  const [probe, start] = [probeOf(unrounded(prepared.path), sites), circleSource(b, recipe, prepared.mostDraws)];
  const terms = new TermWriter(b, prepared, adjoint, byOutput ? probe : undefined);
  Object.assign(b.buffers, { [EFFORT]: 'input', [SCALES]: 'input' });
  const [circles, arcs, draws, size] = EFFORT_FIELDS.map((field, i) => b.load(EFFORT, i, field));
  const [radius, chunks] = [b.load(SCALES, 0, 'radius'), b.load(SCALES, 1, 'chunks')];
  const paths = m.div(m.mul(chunks, size), circles);
  const scale = m.div(m.mul(paths, RICE / ARC), arcs);
  // Circles stand at even steps among the paths, so that a call for some of a batch's paths takes its share of them.
  const [from, to] = (['from', 'to'] as const).map((end) => m.ceil(m.div(m.mul(b.place(end), circles), size)));
  const searchCircle = (index: Atom): void => {
    const circle = start(m.toInt(m.div(m.mul(index, size), circles)));
    const search = new Search(
      b,
      probe,
      circle,
      radius,
      b.load(SCALES, 2, 'payoff'),
      byOutput ? LONGEST_LAST_ARC : undefined,
    );
    search.sample(arcs, draws, b.load(SCALES, 3, 'hidden'), (crossing) => terms.add(circle, crossing, scale));
    const last = lineCount(sites) * TALLIES_PER_LINE;
    b.addAt(TALLIES, last, m.select(circle.counts, m.mul(m.mul(paths, RICE), search.variation), 0));
  };
  b.loop(from, m.select(m.lt(0, chunks), to, 0), searchCircle, { label: 'circle' });
}
