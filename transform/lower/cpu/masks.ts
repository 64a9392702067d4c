// Makes control flow the same for all lanes. What only some paths would run is run under a mask of those paths.
import type { VectorProgram } from '../../../runtime/backends/contract/contract.js';
import {
  isName,
  walk,
  type Atom,
  type Block,
  type Name,
  type Program,
  type Statement,
  type StatementOf,
} from '../../../runtime/ir/ir.js';
import { Kinds } from '../../../runtime/ir/kinds.js';
import type { Primitive } from '../../../runtime/ir/primitives.js';
import { Varying } from '../../analysis/varying.js';
import { removeDeadCode } from '../../core/dead-code.js';
import { Rewriter } from '../../core/rewriter.js';
import { SharingBuilder } from '../../core/sharing-builder.js';
import type { TypedProgram } from '../common/narrow.js';

/** A branch of up to this many quick statements costs less to run than to test and skip. */
const MOST_UNTESTED = 6;
const QUICK: Primitive[] = ['add', 'sub', 'mul', 'looseMul', 'neg', 'abs', 'lt', 'le', 'eq', 'ne', 'and', 'or', 'not', 'select', 'iadd', 'toReal']; // prettier-ignore

const isQuick = (block: Block): boolean =>
  block.length <= MOST_UNTESTED && block.every((s) => (s.kind === 'op' ? QUICK.includes(s.op) : 'cell' in s));

class Masker extends Rewriter {
  /** The lanes that run the statement at hand. At least one does, unless the branch is a quick one. */
  private mask: Atom = true;
  /** The frames so far, numbered in the order of their pushes. */
  private readonly pushes = new Map<Name, number>();

  constructor(
    program: Program,
    private readonly varying: Varying,
  ) {
    super(new SharingBuilder(program.buffers));
  }

  private under(mask: Atom, block: Block): void {
    const outer = this.mask;
    this.mask = mask;
    this.block(block);
    this.mask = outer;
  }

  /** An index or length, with a harmless one in the lanes that are off. */
  private safe(old: Atom, harmless: Atom = 0): Atom {
    return this.varying.has(old) ? this.b.m.select(this.mask, this.atom(old), harmless) : this.atom(old);
  }

  private highest(old: Atom, least: Atom): Atom {
    return this.varying.has(old) ? this.b.m.highest(this.safe(old, least)) : this.atom(old);
  }

  protected override statement(s: Statement, args: Atom[]): void {
    const { b, mask, varying } = this;
    const { m } = b;
    if (s.kind === 'push') this.pushes.set(s.frame, this.pushes.size);
    if (s.kind === 'set' && varying.needsMask(s))
      super.statement(s, [m.select(mask, args[0], b.get(this.name(s.cell)))]);
    else if (s.kind === 'load') super.statement(s, [this.safe(s.args[0])]);
    else if (s.kind === 'store') {
      const index = this.safe(s.args[0]);
      b.store(s.buffer, index, mask === true ? args[1] : m.select(mask, args[1], b.load(s.buffer, index)));
    } else if (s.kind === 'reserve') super.statement(s, [this.highest(s.args[0], 0)]);
    else if (s.kind === 'check' && varying.has(s.args[0]))
      super.statement(s, [m.not(m.any(m.and(mask, m.not(args[0]))))]);
    else if (s.kind === 'if' && varying.diverges(s)) this.branch(s, args[0]);
    else if (s.kind === 'loop' && varying.diverges(s)) this.loop(s, args);
    else super.statement(s, args);
  }

  /** How late the latest of the frames that a block pops was pushed. */
  private lastPopped(block: Block): number {
    let latest = -1;
    walk(block, (s) => {
      if (s.kind === 'pop') latest = Math.max(latest, this.pushes.get(s.frame) ?? -1);
    });
    return latest;
  }

  private branch(s: StatementOf<'if'>, condition: Atom): void {
    const { m } = this.b;
    // Both sides run, so the side that filled the tape last must empty it first.
    for (const block of [s.then, s.else].sort((first, second) => this.lastPopped(second) - this.lastPopped(first))) {
      if (block.length === 0) continue;
      const mask = m.and(this.mask, block === s.then ? condition : m.not(condition));
      this.b.if(isQuick(block) || m.any(mask), () => this.under(mask, block));
    }
  }

  /** Lanes keep in step by index, so a reverse loop meets the tape as its forward loop left it. */
  private loop(s: StatementOf<'loop'>, [from, to]: Atom[]): void {
    const { b, mask: outer } = this;
    const { m } = b;
    const before = (index: Atom): Atom => !this.varying.has(s.args[1]) || m.lt(index, to);
    const end = this.highest(s.args[1], from);
    const going = (): Atom => !s.while || b.get(this.name(s.while));
    const lanes = s.reverse ? undefined : b.cell(m.and(outer, m.and(going(), before(from))), 'lanes');
    const some = lanes && b.cell(m.any(b.get(lanes)), 'some');
    const pass = (index: Name): void => {
      this.names.set(s.index, index);
      const mask = lanes ? b.get(lanes) : m.and(outer, before(index));
      this.under(mask, s.body);
      if (!lanes || !some) return;
      const next = m.and(mask, m.and(going(), before(m.iadd(index, 1))));
      b.set(lanes, next);
      b.set(some, m.any(next));
    };
    b.loop(from, end, pass, { label: this.label(s.index), while: some, reverse: s.reverse });
  }
}

export function vectorise({ program, ints }: TypedProgram): VectorProgram {
  const outputs = Object.keys(program.buffers).filter((buffer) => program.buffers[buffer] === 'output');
  const masker = new Masker(program, new Varying(program, outputs));
  const masked = removeDeadCode(masker.run(program));
  const varying = new Varying(masked, outputs);
  const renamed = [...ints]
    .map((state) => (state in program.buffers ? state : masker.names.get(state)))
    .filter((name) => name !== undefined && isName(name));
  return { program: masked, kinds: new Kinds(masked, new Set(renamed)), isVarying: (atom) => varying.has(atom) };
}
