// The variants of a path that the search for jumps runs. Each reports its switching functions, in the order of the run.
import { companion, walk, type Atom, type Name, type Program, type Statement } from '../../runtime/ir/ir.js';
import { primitives } from '../../runtime/ir/primitives.js';
import { tangentBuffer, tangentOf } from '../autodiff/tangent.js';
import { Builder } from '../core/builder.js';
import { inlineReplacing, replacing, Rewriter } from '../core/rewriter.js';
import { simplify } from '../core/simplify.js';
import { mapOperations, switchingFunctions, withoutStops } from './decisions.js';
import type { JumpSite } from './sites.js';

/** A store here, at a site's number, reports the value of a switching function. */
const REPORT: Name = 'report%jumps';
/** The normals, and the payoff's slope. */
const [POINT, SLOPE]: Name[] = ['point%jumps', 'slope%jumps'];

/** What a probe calls one of the path's local buffers. */
export const probeBuffer = (buffer: Name): Name => companion(buffer, 'probe');

class Reporter extends Rewriter {
  private readonly numbers: Map<Name, number>;

  constructor({ buffers }: Program, sites: JumpSite[]) {
    super(new Builder({ ...buffers, [REPORT]: 'output' }));
    this.numbers = new Map(sites.map(({ statement }, i) => [statement.to, i]));
    // The path may be a tangent already, whose arrays have the names that a further tangent would take.
    for (const name of Object.keys(buffers).filter((each) => buffers[each] === 'local')) {
      this.names.set(name, probeBuffer(name));
      this.b.buffers[this.name(name)] = 'local';
    }
  }

  protected override statement(s: Statement, args: Atom[]): void {
    super.statement(s, args);
    if (s.kind !== 'op' || !this.numbers.has(s.to)) return;
    for (const value of switchingFunctions(this.b.m, s.op, args)) this.b.store(REPORT, this.numbers.get(s.to)!, value);
  }
}

const reporting = (path: Program, sites: JumpSite[]): Program => new Reporter(path, sites).run(path);

/** A product needs its guard only where a factor can be infinite on a healthy path. */
function withFewerGuards(tangent: Program): Program {
  const steep = new Set<Atom>();
  walk(tangent.body, (s) => s.kind === 'op' && (s.op === 'div' || primitives[s.op].singular) && steep.add(s.to));
  return mapOperations(tangent, (s) => {
    if (s.op !== 'scale') return s;
    if (!s.args.some((arg) => steep.has(arg))) return { ...s, op: 'looseMul' };
    steep.add(s.to);
    return s;
  });
}

/** Normals that are moving, by index. */
export interface Motion {
  position(index: Atom): Atom;
  velocity(index: Atom): Atom;
}

/** Writes a run of the path on moving normals, and calls `watch` with each switching function and its slope. */
export type Probe = (
  b: Builder,
  motion: Motion,
  watch: (site: number, value: Atom, slope: Atom) => void,
) => { payoff: Atom; slope: Atom };

export function probeOf(path: Program, sites: JumpSite[]): Probe {
  const onPoint = replacing(reporting(withoutStops(path), sites), (s, [index], b) =>
    s.kind === 'normal' ? b.load(POINT, index) : undefined,
  );
  const { builder, value, derivative } = tangentOf(onPoint, [POINT]);
  builder.store(SLOPE, 0, derivative);
  const tangent = withFewerGuards(builder.finish(value, path.sites));
  return (b, motion, watch) => {
    let [reported, slope]: Atom[] = [0, 0];
    const payoff = inlineReplacing(b, tangent, (s, [index, stored]) => {
      if (s.kind === 'load' && s.buffer === POINT) return motion.position(index);
      if (s.kind === 'load' && s.buffer === tangentBuffer(POINT)) return motion.velocity(index);
      if (s.kind !== 'store') return undefined;
      if (s.buffer === REPORT) reported = stored;
      else if (s.buffer === tangentBuffer(REPORT)) watch(index as number, reported, stored);
      else if (s.buffer === SLOPE) slope = stored;
      else return undefined;
      return null;
    });
    for (const name of [REPORT, tangentBuffer(REPORT), tangentBuffer(POINT)]) delete b.buffers[name];
    return { payoff, slope };
  };
}

/** Input: the ordinal of one switching function among all that a run reports, from 1. */
export const OWNER: Name = 'owner%jumps';
/** Its site's line is stored here. */
export const OWNER_LINE: Name = 'owner_line%jumps';

/** The path whose result is that switching function. */
export function ownerProgram(path: Program, sites: JumpSite[]): Program {
  const b = new Builder({ [OWNER]: 'input', [OWNER_LINE]: 'output' });
  const { m } = b;
  const [owner, ordinal, found, line] = [b.load(OWNER, 0), b.cell(0), b.cell(0), b.cell(-1)];
  inlineReplacing(b, reporting(path, sites), (s, [site, value]) => {
    if (s.kind !== 'store' || s.buffer !== REPORT) return undefined;
    b.addTo(ordinal, 1);
    const isOwner = m.eq(b.get(ordinal), owner);
    b.set(found, m.select(isOwner, value, b.get(found)));
    b.set(line, m.select(isOwner, sites[site as number].line, b.get(line)));
    return null;
  });
  delete b.buffers[REPORT];
  b.store(OWNER_LINE, 0, b.get(line));
  return simplify(b.finish(b.get(found), path.sites));
}

/** Output: how many numbers follow, and then the site, the value and the slope of each switching function. */
export const TRACE: Name = 'trace%jumps';

/** The path for the host, which records its switching functions. Even draws are positions, and odd ones velocities. */
export function tracingProgram(path: Program, sites: JumpSite[]): Program {
  const b = new Builder({ [TRACE]: 'output' });
  const { m } = b;
  const end = b.cell(0);
  const draw = (): Atom => b.ask('draw', []);
  const { payoff } = probeOf(path, sites)(b, { position: draw, velocity: draw }, (...record) => {
    b.reserve(TRACE, m.add(b.get(end), record.length + 1));
    for (const value of record) {
      b.addTo(end, 1);
      b.store(TRACE, b.get(end), value);
    }
  });
  b.store(TRACE, 0, b.get(end));
  return b.finish(payoff, path.sites);
}
