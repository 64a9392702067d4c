// Gives the reverse sweep the forward values that it needs: each is computed again if that is cheap, or else taped.
import {
  isName,
  labelOf,
  prepend,
  walk,
  type Atom,
  type Block,
  type Name,
  type Statement,
} from '../../runtime/ir/ir.js';
import type { Primitive } from '../../runtime/ir/primitives.js';
import type { Builder } from '../core/builder.js';

/** Operations that take about a cycle. */
const CHEAP: Primitive[] = ['add', 'sub', 'mul', 'neg', 'abs', 'min', 'max', 'lt', 'le', 'eq', 'ne', 'and', 'or', 'not', 'select', 'stop']; // prettier-ignore
/** A value on the tape costs a store, a load and room in the cache: about this many cheap operations. */
const TAPE_COST = 3;

export const isCheap = (s: Statement): boolean =>
  s.kind === 'op' && (CHEAP.includes(s.op) || (s.op === 'div' && !isName(s.args[1])));

export class Recovery {
  /** The name by which the reverse sweep knows each forward value of a nested block. */
  private readonly twins = new Map<Name, Name>();
  private readonly lasting: Set<Name>;

  constructor(
    private readonly b: Builder,
    private readonly storedNormals: boolean,
  ) {
    this.lasting = new Set(b.root.flatMap((s) => ('to' in s ? [s.to] : [])));
  }

  /** The reverse sweep's name for a forward value. It is defined only if the sweep then uses it. */
  mention(atom: Atom): Atom {
    if (!isName(atom) || this.lasting.has(atom)) return atom;
    if (!this.twins.has(atom)) this.twins.set(atom, this.b.fresh(labelOf(atom)));
    return this.twins.get(atom)!;
  }

  provide(forward: Name, reverse: Name): void {
    this.twins.set(forward, reverse);
  }

  private canRepeat(s: Statement): boolean {
    if (s.kind === 'op') return isCheap(s);
    return s.kind === 'load' ? this.b.buffers[s.buffer] === 'input' : s.kind === 'normal' && this.storedNormals;
  }

  /** Defines, at the start of a reversed block, the values of its forward block that it uses. */
  complete(forward: Block, reverse: Block): void {
    const used = new Set<Atom>();
    walk(reverse, (s) => s.args.forEach((arg) => used.add(arg)));
    const own = forward.filter((s) => 'to' in s);
    const needed = new Set(own.map((s) => s.to).filter((name) => used.has(this.twins.get(name)!)));

    // What it takes to get each value from those that are at hand anyway. Values of outer blocks are free.
    const costs = new Map<Atom, number>();
    const fromTape = new Set<Atom>();
    const repeated = new Set<Name>();
    for (const s of own) {
      const leansOnTape = s.args.some((arg) => fromTape.has(arg));
      const cost = s.args.reduce<number>((sum, arg) => sum + (costs.get(arg) ?? 0), leansOnTape ? 1 : 0);
      if (this.canRepeat(s) && cost <= TAPE_COST) repeated.add(s.to);
      if (leansOnTape || !repeated.has(s.to)) fromTape.add(s.to);
      costs.set(s.to, needed.has(s.to) ? 0 : repeated.has(s.to) ? cost : TAPE_COST);
    }
    for (const s of own.toReversed()) {
      if (needed.has(s.to) && repeated.has(s.to)) s.args.forEach((arg) => isName(arg) && needed.add(arg));
    }

    const wanted = own.filter((s) => needed.has(s.to));
    const twin = (name: Name): Name => this.mention(name) as Name;
    const again = wanted.filter((s) => repeated.has(s.to));
    prepend(
      reverse,
      again.map((s) => ({ ...s, to: twin(s.to), args: s.args.map((arg) => this.mention(arg)) })),
    );
    const taped = wanted.map((s) => s.to).filter((name) => !repeated.has(name));
    if (taped.length === 0) return;
    const frame = this.b.fresh();
    forward.push({ kind: 'push', frame, args: taped, at: forward.at(-1)!.at });
    reverse.unshift({ kind: 'pop', frame, args: [], values: taped.map(twin) });
  }
}
