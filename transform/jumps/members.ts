// One search for the jumps of several outputs. It follows their weighted sum, and where it has closed in on a boundary,
// each output's own jump is read at the two ends of the last arc.
import { companion, type Atom, type Name } from '../../runtime/ir/ir.js';
import { OUTPUTS } from '../../runtime/model/outputs.js';
import { adjointBuffer } from '../autodiff/adjoint.js';
import { tangentBuffer } from '../autodiff/tangent.js';
import type { Builder } from '../core/builder.js';
import type { Circle } from './circle.js';
import { probeBuffer, type Probe } from './probes.js';
import type { Crossing } from './search.js';

/** Inputs: how many outputs share the search, and then which they are; and the size of each, for its rounding error. */
export const [MEMBERS, MEMBER_SIZES]: Name[] = ['members%jumps', 'member_sizes%jumps'];
/** Output: the terms for an input, by line and then by member. */
export const memberTerms = (input: Name): Name => companion(input, 'terms');
/** Output: how many jumps were measured, by line and then by member. */
export const MEMBER_JUMPS: Name = 'member_jumps%jumps';

/** The last arc is no longer than this, so that no output's curvature can hide its jump. */
export const LONGEST_LAST_ARC = 2 ** -14;
const ROUNDING = 1e-10;

const VALUES = probeBuffer(OUTPUTS);

export class MemberTerms {
  private readonly count: Atom;
  private readonly jumps: Name;
  private readonly slopes: Name;

  constructor(
    private readonly b: Builder,
    private readonly probe: Probe,
    /** The differentiated inputs, and their lengths. */
    private readonly inputs: Name[],
    private readonly lengths: Atom[],
  ) {
    Object.assign(b.buffers, { [MEMBERS]: 'input', [MEMBER_SIZES]: 'input', [MEMBER_JUMPS]: 'output' });
    for (const input of inputs) b.buffers[memberTerms(input)] = 'output';
    this.count = b.load(MEMBERS, 0, 'members');
    [this.jumps, this.slopes] = [b.buffer('member_jump', 'local'), b.buffer('member_slope', 'local')];
    for (const buffer of [this.jumps, this.slopes]) b.reserve(buffer, this.count);
  }

  /** Leaves in `jumps` the change of each output that its slopes do not explain, or 0 where a kink could. */
  private measure(circle: Circle, { ends: [from, to], length }: Crossing): void {
    const { b, jumps, slopes } = this;
    const { m } = b;
    b.loop(0, 2, (end) => {
      const [cos, sin] = (['cos', 'sin'] as const).map((part) => m.select(m.eq(end, 0), from[part], to[part]));
      this.probe(b, circle.at({ cos, sin }), () => {});
      b.loop(0, this.count, (member) => {
        const output = b.load(MEMBERS, m.add(member, 1));
        const value = b.load(VALUES, output);
        // Outputs that are all steps have no tangent.
        const rise = tangentBuffer(VALUES) in b.buffers ? b.load(tangentBuffer(VALUES), output) : 0;
        const slope = m.select(m.lt(m.abs(rise), Infinity), rise, 0);
        const compare = (): void => {
          const [before, slopeBefore] = [b.load(jumps, member), b.load(slopes, member)];
          const change = m.sub(m.sub(value, before), m.mul(m.mul(0.5, length), m.add(slope, slopeBefore)));
          const bend = m.mul(length, m.abs(m.sub(slope, slopeBefore)));
          const noise = m.mul(ROUNDING, m.add(b.load(MEMBER_SIZES, member), m.abs(value)));
          b.store(jumps, member, m.select(m.lt(m.add(m.mul(2, bend), noise), m.abs(change)), change, 0));
        };
        b.if(m.eq(end, 0), () => (b.store(jumps, member, value), b.store(slopes, member, slope)), compare);
      });
    });
  }

  /** The inputs' adjoints hold ∂g/∂θ. `factor` takes that, times a jump, to its term; it is 0 where there is none. */
  add(circle: Circle, crossing: Crossing, line: Atom, factor: Atom): void {
    const { b } = this;
    const { m } = b;
    this.measure(circle, crossing);
    b.loop(0, this.count, (member) => {
      const [jump, row] = [b.load(this.jumps, member), m.add(m.mul(line, this.count), member)];
      b.if(m.and(m.ne(factor, 0), m.ne(jump, 0)), () => {
        b.addAt(MEMBER_JUMPS, row, m.min(crossing.weight, 1));
        for (const [k, input] of this.inputs.entries())
          b.loop(0, this.lengths[k], (i) => {
            const term = m.scale(m.mul(factor, jump), b.load(adjointBuffer(input), i));
            b.addAt(memberTerms(input), m.add(m.mul(row, this.lengths[k]), i), term);
          });
      });
    });
  }
}
