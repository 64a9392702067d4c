// The boundary terms: E[δ(g) · ∂g/∂θ · (f above − f below)] for each decision on the sign of a gap g.
//
// A path whose gap falls within a window is queued. Its normals are then moved along the gradient of the gap until
// they lie just on either side of the boundary, and the unchanged path is run at both points. So all tests of one
// condition flip together, however they are written; no run is in a state that the model could not reach; and a kink
// gives no difference. A boundary belongs to the first decision that differs between the two runs.
import { companion, type Atom, type Name, type Program, type Statement } from '../../runtime/ir/ir.js';
import { adjointBuffer, adjointOf, type AdjointOptions } from '../autodiff/adjoint.js';
import { NORMALS } from '../analysis/activity.js';
import { rangeOver } from '../analysis/ranges.js';
import type { Builder } from '../core/builder.js';
import { LARGEST_TABLE, type NormalSource, type PathNormals } from '../random/normals.js';
import type { Prepared } from '../staging/prepare.js';
import type { Bounds } from '../staging/specialise.js';
import { inlineReplacing } from '../core/rewriter.js';
import {
  FINDINGS,
  FOUND,
  movedByNudge,
  NEAR,
  nudged,
  probe,
  readingNudged,
  screened,
  TARGET,
  type Findings,
} from './probes.js';
import { COARSEST, findBoundary } from './search.js';
import { jumpSites, withoutStops, type JumpSite } from './sites.js';

/** Input: the widest window in standard deviations of the normals, and the least change that counts as a jump. */
export const LIMITS: Name = 'limits%jumps';
/** Input: the length of each differentiated input. */
export const LENGTHS: Name = 'lengths%jumps';
/** Output: for each site, how many paths were taken to its boundary, found a jump, or found no limit there. */
export const TALLIES: Name = 'tallies%jumps';
export const TALLY = { examined: 0, jumps: 1, unresolved: 2 };
/** Output: the terms for an input, line by line. */
export const sharesBuffer = (input: Name): Name => companion(input, 'shares');

const SEED: Name = 'seed%jumps';
const DIRECTION = adjointBuffer(NORMALS);

/** The least distance from the boundary at which the payoff is taken, in standard deviations. */
const NEAREST = 1e-11;
/** A gap is rounding error up to this share of what it is a difference of. */
const ROUNDING = 2e-14;
/** The payoff is also taken this many times further out, which tells a jump from a kink and from a pole. */
const FURTHER = 64;

/** One queued decision of one path. */
interface Candidate {
  key: Atom;
  site: Atom;
  normals: PathNormals;
  /** How many entries of DIRECTION are in use. */
  drawn: Name;
}

export class BoundaryTerms {
  readonly screened: Program;
  readonly bounds: Bounds = { [LENGTHS]: rangeOver([0, 2 ** 24]) };
  private readonly sites: JumpSite[];
  /** On the run's own inputs, so that it agrees with the screening about which paths are in a window. */
  private readonly exactProbe: Program;
  private readonly probe: Program;
  private readonly queue: Record<'path' | 'site' | 'key', Name>;
  private readonly queued: Name;

  constructor(
    private readonly b: Builder,
    prepared: Prepared,
    private readonly source: NormalSource,
    private readonly adjoint: AdjointOptions,
  ) {
    const { path } = prepared;
    this.sites = jumpSites(prepared, adjoint.inputs);
    this.screened = screened(path, this.sites);
    this.exactProbe = probe(path, this.sites);
    const moved = movedByNudge(prepared, adjoint.inputs);
    for (const name of moved) if (name in prepared.bounds) this.bounds[nudged(name)] = prepared.bounds[name];
    this.probe = readingNudged(this.exactProbe, moved);
    const buffer = (label: string): Name => b.buffer(`queued_${label}`, 'local');
    this.queue = { path: buffer('path'), site: buffer('site'), key: buffer('key') };
    this.queued = b.cell(0, 'queued');
    Object.assign(b.buffers, { [LIMITS]: 'input', [LENGTHS]: 'input', [TALLIES]: 'output' });
    for (const local of [NEAR, FOUND, DIRECTION]) b.buffers[local] = 'local';
  }

  /** Stands in for the screened path's report of a decision, on path `k` of the batch. */
  enqueue(s: Statement, [site, key]: Atom[], k: Atom, counts: Atom): null | undefined {
    if (s.kind !== 'store' || s.buffer !== NEAR) return undefined;
    const { b, queue } = this;
    b.if(counts, () => {
      const at = b.get(this.queued);
      b.set(this.queued, b.m.iadd(at, 1));
      for (const [buffer, value] of [
        [queue.path, k],
        [queue.site, site],
        [queue.key, key],
      ] as [Name, Atom][]) {
        b.reserve(buffer, b.get(this.queued));
        b.store(buffer, at, value);
      }
    });
    return null;
  }

  /** Works through the queue, each lane through its own. */
  drain(): void {
    const { b, queue } = this;
    const bounded = this.source.mostDraws <= LARGEST_TABLE;
    b.loop(0, b.get(this.queued), (i) => {
      b.reserve(FOUND, FINDINGS.length);
      if (bounded) b.reserve(DIRECTION, this.source.mostDraws);
      const drawn = b.cell(bounded ? this.source.mostDraws : 0, 'drawn');
      const normals = this.source.start(b.load(queue.path, i));
      this.examine({ key: b.load(queue.key, i), site: b.load(queue.site, i), normals, drawn }, bounded);
      b.loop(0, b.get(drawn), (index) => b.store(DIRECTION, index, 0));
    });
  }

  private run(program: Program, { key }: Candidate, normal: (index: Atom) => Atom, seed: Atom = 1): Findings {
    const { b } = this;
    inlineReplacing(b, program, (s, [index]) => {
      if (s.kind === 'normal') return normal(index);
      return s.kind !== 'load' ? undefined : s.buffer === TARGET ? key : s.buffer === SEED ? seed : undefined;
    });
    return Object.fromEntries(FINDINGS.map((finding, i) => [finding, b.load(FOUND, i, finding)])) as Findings;
  }

  private examine(candidate: Candidate, bounded: boolean): void {
    const { b } = this;
    const { m } = b;
    const { normals, drawn } = candidate;
    const byNormals = adjointOf(withoutStops(this.exactProbe), {
      ...this.adjoint,
      inputs: [NORMALS],
      guarded: true,
      storedNormals: bounded && this.adjoint.storedNormals,
    });
    const start = this.run(byNormals, candidate, (index) => {
      if (!bounded) {
        b.set(drawn, m.max(b.get(drawn), m.add(index, 1)));
        b.reserve(DIRECTION, b.get(drawn));
      }
      return normals.at(index);
    });
    const [squares, along] = [b.cell(0, 'squares'), b.cell(0, 'along')];
    b.loop(0, b.get(drawn), (index) => {
      const component = b.load(DIRECTION, index);
      b.addTo(squares, m.mul(component, component));
      b.if(m.ne(component, 0), () => b.addTo(along, m.mul(component, normals.at(index))));
    });
    const slope = m.sqrt(b.get(squares));
    const window = m.min(start.window, m.mul(b.load(LIMITS, 0), slope));

    /** The normals, moved by `distance` towards a greater gap. */
    const moved = (distance: Atom): ((index: Atom) => Atom) => {
      const stride = m.div(distance, slope);
      return (index) => {
        const component = b.cell(0);
        b.if(bounded || m.lt(index, b.get(drawn)), () => b.set(component, b.load(DIRECTION, index)));
        return m.add(normals.at(index), m.mul(stride, b.get(component)));
      };
    };
    const at = (distance: Atom): Findings => this.run(this.probe, candidate, moved(distance));

    const addJump = ({ root, error, slope: slopeAtRoot }: ReturnType<typeof findBoundary>): void => {
      const margin = m.max(m.max(NEAREST, m.mul(4, error)), m.div(m.mul(ROUNDING, start.size), slope));
      const jump = this.measure(at, root, margin, candidate.site);
      b.if(m.ne(jump.size, 0), () => {
        // Where the path as far beyond the boundary would not be queued, this one stands for both. The errors of the
        // two would have cancelled, so the gradient is then taken on the boundary, and the window's bend allowed for.
        const hidden = m.or(m.eq(jump.mirror.fresh, 0), m.lt(m.mul(jump.mirror.gap, root), 0));
        const modest = (ratio: Atom): Atom => m.max(0.5, m.min(ratio, 2));
        const odds = modest(m.exp(m.mul(m.mul(-2, root), m.add(m.div(b.get(along), slope), root))));
        const bend = m.select(m.lt(window, start.window), 1, modest(m.div(slope, slopeAtRoot)));
        const share = m.select(hidden, m.mul(m.add(1, odds), bend), 1);
        const weight = m.div(m.mul(m.mul(normals.weight, share), jump.size), m.mul(2, window));
        this.addTerm(candidate, moved(m.select(hidden, m.sub(root, m.mul(m.sign(root), margin)), 0)), weight);
      });
    };
    b.if(m.and(m.lt(m.abs(start.gap), window), m.and(m.eq(start.reached, 1), m.lt(slope, Infinity))), () => {
      const found = findBoundary(b, at, start, slope);
      const failure = m.select(m.eq(found.error, Infinity), TALLY.examined, TALLY.unresolved);
      b.if(
        m.lt(found.error, COARSEST),
        () => addJump(found),
        () => this.count(candidate.site, failure),
      );
    });
  }

  /** How far the payoff jumps across the boundary, if the boundary is this decision's own. */
  private measure(
    at: (distance: Atom) => Findings,
    root: Atom,
    margin: Atom,
    site: Atom,
  ): { size: Atom; mirror: Findings } {
    const { b } = this;
    const { m } = b;
    const results = Object.fromEntries(FINDINGS.map((finding) => [finding, b.buffer(finding, 'local')])) as Record<
      keyof Findings,
      Name
    >;
    const result = (i: number): Findings =>
      Object.fromEntries(FINDINGS.map((finding) => [finding, b.load(results[finding], i)])) as Findings;
    const distances = [1, -1, FURTHER, -FURTHER]
      .map((times) => m.add(root, m.mul(times, margin)))
      .concat(m.mul(2, root));
    for (const buffer of Object.values(results)) b.reserve(buffer, distances.length);
    const [going, size] = [b.cell(true, 'going'), b.cell(0, 'jump')];
    const change = (i: number): Atom => m.sub(result(i).payoff, result(i + 1).payoff);

    const judgeNear = (): void => {
      const [above, below] = [result(0), result(1)];
      const crossed = m.and(
        m.eq(m.mul(above.reached, below.reached), 1),
        m.and(m.lt(0, above.gap), m.lt(below.gap, 0)),
      );
      const noise = m.add(b.load(LIMITS, 1), m.mul(1e-12, m.abs(above.payoff)));
      b.set(going, m.and(m.and(crossed, m.eq(above.before, below.before)), m.not(m.le(m.abs(change(0)), noise))));
      this.count(site, TALLY.examined);
    };
    const judgeFar = (): void => {
      const [near, far] = [change(0), change(2)];
      const isContinuous = m.lt(m.abs(near), m.mul(0.75, m.abs(far)));
      // Beside a slope, a tiny jump does not look level; but it is no pole.
      const isLevel = m.le(m.abs(m.sub(far, near)), m.add(m.mul(0.01, m.abs(near)), m.mul(1e3, b.load(LIMITS, 1))));
      const isJump = m.and(m.and(isLevel, m.not(isContinuous)), m.lt(m.abs(near), Infinity));
      b.if(m.not(isContinuous), () => this.count(site, m.select(isJump, TALLY.jumps, TALLY.unresolved)));
      b.set(size, m.select(isJump, near, 0));
      b.set(going, isJump);
    };
    const sample = (i: Atom): void => {
      const found = at(distances.reduce((chosen, distance, j) => m.select(m.eq(i, j), distance, chosen)));
      for (const finding of FINDINGS) b.store(results[finding], i, found[finding]);
      b.if(m.eq(i, 1), judgeNear);
      b.if(m.eq(i, 3), judgeFar);
    };
    b.loop(0, distances.length, sample, { while: going, label: 'side' });
    return { size: b.get(size), mirror: result(4) };
  }

  private count(site: Atom, tally: Atom): void {
    this.b.addAt(TALLIES, this.b.m.add(this.b.m.mul(site, Object.keys(TALLY).length), tally), 1);
  }

  /** One reverse sweep from the gap gives the term for every input. */
  private addTerm(candidate: Candidate, normal: (index: Atom) => Atom, weight: Atom): void {
    const { b } = this;
    const { m } = b;
    const inputs = this.adjoint.inputs.map((input, i) => ({ input, moved: nudged(input), length: b.load(LENGTHS, i) }));
    for (const { moved, length } of inputs) {
      b.buffers[adjointBuffer(moved)] = 'local';
      b.reserve(adjointBuffer(moved), length);
    }
    const byInputs = adjointOf(this.probe, { ...this.adjoint, inputs: inputs.map(({ moved }) => moved), seed: SEED });
    this.run(byInputs, candidate, normal, weight);
    const line = this.sites.reduce<Atom>((chosen, site, i) => m.select(m.eq(candidate.site, i), site.line, chosen), 0);
    for (const { input, moved, length } of inputs) {
      b.buffers[sharesBuffer(input)] = 'output';
      b.loop(0, length, (i) => {
        b.addAt(sharesBuffer(input), m.add(m.mul(line, length), i), b.load(adjointBuffer(moved), i));
        b.store(adjointBuffer(moved), i, 0);
      });
    }
  }
}
