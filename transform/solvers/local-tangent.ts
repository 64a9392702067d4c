// Forward mode on one block of a program, by one cell. All else that the block reads is held constant.
import { blocksOf, definedBy, labelOf, stateIn, stateRead, stateWritten, walk } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Statement } from '../../runtime/ir/ir.js';
import { derivativeFlow } from '../analysis/activity.js';
import { Tangent } from '../autodiff/tangent.js';
import type { Builder } from '../core/builder.js';

class LocalTangent extends Tangent {
  /** Not the buffers' usual companions, which the tangent of the whole program will want. */
  readonly companions = new Map<Name, Name>();

  constructor(
    b: Builder,
    active: Set<Name>,
    private readonly probe: Name,
  ) {
    super(b, active);
  }

  declare(cell: Name, slope: number): void {
    this.dots.set(cell, this.b.cell(slope, labelOf(cell) && `${labelOf(cell)}_slope`));
  }

  protected override companionOf(buffer: Name): Name {
    if (!this.companions.has(buffer)) this.companions.set(buffer, this.b.buffer(`${labelOf(buffer)}_slope`, 'local'));
    return this.companions.get(buffer)!;
  }

  protected override statement(s: Statement, args: Atom[]): void {
    if (s.kind === 'set' && s.cell === this.probe) this.b.set(s.cell, this.dot(s.args[0]));
    else super.statement(s, args);
  }
}

/** What the rest of the program stores in a buffer has no slope, whatever the block left there before. */
function clearSlopes(block: Block, skipped: Block, companions: Map<Name, Name>): void {
  if (block === skipped) return;
  for (const s of block.splice(0)) {
    block.push(s);
    for (const inner of blocksOf(s)) clearSlopes(inner, skipped, companions);
    if ((s.kind === 'store' || s.kind === 'reserve') && companions.has(s.buffer))
      block.push({ ...s, buffer: companions.get(s.buffer)!, args: s.kind === 'store' ? [s.args[0], 0] : [...s.args] });
  }
}

/** No value of the block may be used after it. */
export function differentiateInPlace(b: Builder, block: Block, by: Name, probe: Name): void {
  if (block.length === 0) return;
  const body = block.splice(0);
  const flow = derivativeFlow({ body, buffers: {}, result: 0, sites: [] });
  const useful = flow.upstream([probe]);
  const active = new Set([...flow.downstream([by])].filter((name) => useful.has(name) && name !== probe));
  const outer = new Set([...stateIn(body, stateRead), ...stateIn(body, stateWritten)]);
  walk(body, (s) => definedBy(s).forEach((name) => outer.delete(name)));

  const tangent = new LocalTangent(b, active, probe);
  b.within(block, () => {
    for (const state of outer)
      if (active.has(state) && !(state in b.buffers)) tangent.declare(state, Number(state === by));
    tangent.block(body);
  });
  clearSlopes(b.root, block, tangent.companions);
}
