// Forward mode: each active value gets a derivative along one direction, computed beside it.
import { companion, isName, labelOf } from '../../runtime/ir/ir.js';
import type { Atom, Name, Program, Statement, StatementOf } from '../../runtime/ir/ir.js';
import { primitives } from '../../runtime/ir/primitives.js';
import { activeNames } from '../analysis/activity.js';
import { Builder } from '../core/builder.js';
import { Rewriter } from '../core/rewriter.js';

/** The input buffer that holds the direction for an input. */
export const tangentBuffer = (buffer: Name): Name => companion(buffer, 'dot');

const dotLabel = (name: Name): string => labelOf(name) && `${labelOf(name)}_dot`;

export class Tangent extends Rewriter {
  protected readonly dots = new Map<Name, Atom>();

  constructor(
    b: Builder,
    private readonly active: Set<Name>,
  ) {
    super(b);
  }

  dot(old: Atom): Atom {
    return isName(old) ? (this.dots.get(old) ?? 0) : 0;
  }

  protected companionOf(buffer: Name): Name {
    return tangentBuffer(buffer);
  }

  protected differentiate(s: StatementOf<'op'>, args: Atom[]): void {
    const { b } = this;
    const terms = primitives[s.op].rules!.map((rule, i) => {
      const d = this.dot(s.args[i]);
      return rule && d !== 0 ? rule(b.m, d, this.atom(s.to), args[0], args[1], args[2]) : 0;
    });
    this.dots.set(s.to, terms.reduce(b.m.add));
    b.label(this.dot(s.to), dotLabel(s.to));
  }

  protected override statement(s: Statement, args: Atom[]): void {
    const { b, active } = this;
    super.statement(s, s.kind === 'op' && s.op === 'tangentCount' ? [b.m.add(args[0], 1)] : args);
    if (s.kind === 'op' && active.has(s.to)) this.differentiate(s, args);
    else if ('cell' in s && active.has(s.cell)) {
      if (s.kind === 'cell') this.dots.set(s.cell, b.cell(this.dot(s.args[0]), dotLabel(s.cell)));
      else if (s.kind === 'set') b.set(this.dot(s.cell) as Name, this.dot(s.args[0]));
      else this.dots.set(s.to, b.get(this.dot(s.cell) as Name));
    } else if (s.kind !== 'exercise' && 'buffer' in s && active.has(s.buffer)) {
      const buffer = this.companionOf(s.buffer);
      b.buffers[buffer] = b.buffers[s.buffer];
      if (s.kind === 'reserve') b.reserve(buffer, args[0]);
      else if (s.kind === 'store') b.store(buffer, args[0], this.dot(s.args[1]));
      else this.dots.set(s.to, b.load(buffer, args[0], dotLabel(s.to)));
    }
  }
}

/** The program whose result is the derivative of this one's, which stays at hand as `value`. Draws must be standard. */
export function tangentOf(program: Program, inputs: Name[]): { builder: Builder; value: Atom; derivative: Atom } {
  const builder = new Builder(program.buffers);
  const tangent = new Tangent(builder, activeNames(program, inputs));
  const value = tangent.inline(program);
  return { builder, value, derivative: tangent.dot(program.result) };
}
