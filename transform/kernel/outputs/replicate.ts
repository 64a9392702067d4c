// Vector mode: one forward sweep, and a reverse sweep that carries the adjoints of several outputs at once.
// This folder writes what a kernel does for many outputs. It does not know their names, or how they are chosen.
import { companion, stateWritten, walk } from '../../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement } from '../../../runtime/ir/ir.js';
import { WEIGHTS } from '../../../runtime/model/outputs.js';
import { Graph } from '../../analysis/activity.js';
import { Builder } from '../../core/builder.js';
import { Rewriter } from '../../core/rewriter.js';
import { simplify } from '../../core/simplify.js';
import { preaccumulated } from './preaccumulate.js';

/** A member's own copy of a buffer. The members are the outputs that share a kernel. */
export const memberBuffer = (buffer: Name, member: number): Name => companion(buffer, `of${member}`);

/** Input: what each member's result is multiplied by, in the payoff. */
export const SHARES: Name = 'shares%members';

const targetOf = (s: Statement): Name | undefined => ('to' in s ? s.to : stateWritten(s));

/** The values, cells and buffers that depend on the weights. No branch, index or draw does. */
function weightedNames({ body }: Program): Set<Name> {
  const [graph, pushed] = [new Graph(), new Map<Name, Atom[]>()];
  walk(body, (s) => {
    const target = targetOf(s);
    if (target) for (const arg of s.args) graph.add(arg, target);
    if (s.kind === 'get' || s.kind === 'load') graph.add(s.kind === 'get' ? s.cell : s.buffer, s.to);
    if (s.kind === 'push') pushed.set(s.frame, s.args);
    if (s.kind === 'pop') s.values.forEach((value, i) => graph.add(pushed.get(s.frame)![i], value));
  });
  return graph.downstream([WEIGHTS]);
}

/** Writes one member's copies of the statements that depend on the weights. */
class Member extends Rewriter {
  constructor(private readonly shared: Replicator) {
    super(shared.b);
  }

  override atom(old: Atom): Atom {
    return this.names.get(old as Name) ?? this.shared.atom(old);
  }
}

class Replicator extends Rewriter {
  private readonly weighted: Set<Name>;
  readonly members: Member[];
  /** A run of statements is written for one member after another, which keeps few values alive at a time. */
  private readonly waiting: Block = [];

  constructor(program: Program, count: number) {
    super(new Builder(program.buffers));
    this.weighted = weightedNames(program);
    this.members = Array.from({ length: count }, () => new Member(this));
    for (const [buffer, role] of Object.entries(program.buffers).filter(([name]) => this.weighted.has(name))) {
      delete this.b.buffers[buffer];
      this.members.forEach(({ names }, i) => {
        names.set(buffer, memberBuffer(buffer, i));
        this.b.buffers[memberBuffer(buffer, i)] = role;
      });
    }
  }

  private flush(): void {
    const run = this.waiting.splice(0);
    for (const member of this.members) member.block(run);
  }

  override block(block: Block): void {
    super.block(block);
    this.flush();
  }

  /** Whose copies of a name there are. */
  private ownersOf(old: Atom): Rewriter[] {
    return this.weighted.has(old as Name) ? this.members : [this];
  }

  protected override statement(s: Statement, args: Atom[]): void {
    const { b } = this;
    if (this.weighted.has(targetOf(s)!)) return void this.waiting.push(s);
    if (s.kind === 'if' || s.kind === 'loop' || s.kind === 'push') this.flush();
    b.at = s.at;
    if (s.kind === 'push')
      return super.statement(
        s,
        s.args.flatMap((old) => this.ownersOf(old).map((owner) => owner.atom(old))),
      );
    if (s.kind !== 'pop') return super.statement(s, args);
    const values = s.values.flatMap((old) =>
      this.ownersOf(old).map(({ names }) => names.set(old, b.fresh(this.label(old))).get(old) as Name),
    );
    b.block.push({ ...s, frame: this.name(s.frame), values });
  }
}

/** The program for `count` sets of weights at once. What does not depend on them is computed once. */
export function replicated(adjoint: Program, count: number): Program {
  const program = simplify(preaccumulated(adjoint, weightedNames(adjoint)));
  const replicator = new Replicator(program, count);
  const { b, members } = replicator;
  replicator.block(program.body);
  b.buffers[SHARES] = 'input';
  const results = members.map((member, i) => b.m.mul(b.load(SHARES, i), member.atom(program.result)));
  return b.finish(
    results.reduce((sum, result) => b.m.add(sum, result)),
    program.sites,
  );
}

class Unroller extends Rewriter {
  protected override statement(s: Statement, args: Atom[]): void {
    const [from, to] = args;
    if (s.kind !== 'loop' || s.while || typeof from !== 'number' || to !== from + 1) return super.statement(s, args);
    this.names.set(s.index, from);
    this.block(s.body);
  }
}

/** Every member's values would be alive across a loop of one pass, such as that over the factors of a one-factor model. */
export const withoutSinglePasses = (program: Program): Program =>
  simplify(new Unroller(new Builder(program.buffers)).run(program));
