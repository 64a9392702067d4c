// A reverse sweep is linear in its adjoints. Where several members share it, it pays to multiply the partial derivatives
// together first, once, and each member's adjoints by the products: (x a) b + x c becomes x (a b + c).
import { blocksOf, type Atom, type Block, type Name, type Program, type Statement } from '../../../runtime/ir/ir.js';
import { Builder } from '../../core/builder.js';
import { Rewriter } from '../../core/rewriter.js';

/** A sum of adjoints that have been written, each times a coefficient that all members share. */
type Form = Map<Atom, Atom>;

/** The blocks in which each value is used, once for each use. */
function usesIn(block: Block, uses = new Map<Atom, Block[]>()): Map<Atom, Block[]> {
  for (const s of block) {
    for (const arg of s.args) if (!uses.get(arg)?.push(block)) uses.set(arg, [block]);
    for (const inner of blocksOf(s)) usesIn(inner, uses);
  }
  return uses;
}

class Preaccumulator extends Rewriter {
  /** The values that are written only if something needs them whole. */
  private readonly forms = new Map<Atom, Form>();
  private readonly uses: Map<Atom, Block[]>;
  private current: Block = [];

  constructor(
    program: Program,
    private readonly weighted: Set<Atom>,
  ) {
    super(new Builder(program.buffers));
    this.uses = usesIn(program.body, new Map([[program.result, [[]]]]));
  }

  override block(block: Block): void {
    const outer = this.current;
    this.current = block;
    super.block(block);
    this.current = outer;
  }

  private whole(old: Atom): Atom {
    const { m } = this.b;
    const form = this.forms.get(old);
    if (form && !this.names.has(old as Name)) {
      const terms = [...form].map(([adjoint, coefficient]) => m.looseMul(adjoint, coefficient));
      this.names.set(old as Name, terms.reduce(m.add));
    }
    return this.atom(old);
  }

  /** A guarded product is left as it is. */
  private formOf(s: Statement): Form | undefined {
    if (s.kind !== 'op' || !this.weighted.has(s.to)) return undefined;
    const { m } = this.b;
    const [a, b] = s.args;
    const [isFirst, isSecond] = [this.weighted.has(a), this.weighted.has(b)];
    const times = (old: Atom, factor: Atom): [Atom, Atom][] =>
      [...(this.forms.get(old) ?? [[this.atom(old), 1]])].map(([adjoint, own]) => [adjoint, m.looseMul(own, factor)]);
    if (s.op === 'neg') return new Map(times(a, -1));
    if (s.op === 'div' && !isSecond) return new Map(times(a, m.div(1, this.atom(b))));
    if ((s.op === 'mul' || s.op === 'looseMul') && isFirst !== isSecond)
      return new Map(isFirst ? times(a, this.atom(b)) : times(b, this.atom(a)));
    if ((s.op !== 'add' && s.op !== 'sub') || !isFirst || !isSecond) return undefined;
    const sum = new Map(times(a, 1));
    for (const [adjoint, own] of times(b, s.op === 'add' ? 1 : -1)) sum.set(adjoint, m.add(sum.get(adjoint) ?? 0, own));
    return sum;
  }

  protected override statement(s: Statement): void {
    const form = this.formOf(s);
    if (!form || !('to' in s))
      return super.statement(
        s,
        s.args.map((arg) => this.whole(arg)),
      );
    this.forms.set(s.to, form);
    // A sum would be written again for each use, and any value on each pass of an inner loop.
    const uses = this.uses.get(s.to) ?? [];
    if ((form.size === 1 || uses.length === 1) && uses.every((block) => block === this.current)) return;
    this.whole(s.to);
    this.forms.delete(s.to);
  }
}

/** `weighted` are the adjoints. */
export const preaccumulated = (program: Program, weighted: Set<Name>): Program =>
  new Preaccumulator(program, weighted).run(program);
