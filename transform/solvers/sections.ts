// The marked blocks of a compiled solver, and their lowering to ordinary statements.
// This folder gives runtime/solvers/intrinsics.d.ts its meaning. It knows no numerical method and no TypeScript, and
// no later pass knows that a solver was there.
import { stateIn, stateRead, stateWritten, walk } from '../../runtime/ir/ir.js';
import type { Block, Name } from '../../runtime/ir/ir.js';
import type { Builder } from '../core/builder.js';
import { hideDecisions, valueFlow } from './hide.js';
import { differentiateInPlace } from './local-tangent.js';

/** Each block stands in the program as the branch of an `if (true)`. Its cells are declared ahead of that. */
export type Section = { block: Block } & (
  | { kind: 'searching' | 'forEffects' }
  /** What passes through the cell is marked. */
  | { kind: 'holding'; mark: Name }
  /** The derivative is by the cell `by`. What is put in the cell `probe` comes out as its derivative. */
  | { kind: 'differentiating'; by: Name; probe: Name }
);

function readCounts(block: Block): Map<Name, number> {
  const counts = new Map<Name, number>();
  walk(block, (s) => {
    const state = stateRead(s);
    if (state) counts.set(state, (counts.get(state) ?? 0) + 1);
  });
  return counts;
}

function dropUnlessSeen(root: Block, block: Block): void {
  const [everywhere, inside] = [readCounts(root), readCounts(block)];
  const isSeen = (state: Name): boolean => everywhere.get(state) !== inside.get(state);
  if (![...stateIn(block, stateWritten)].some(isSeen)) block.length = 0;
}

/** Rewrites the builder's program in place. A section comes before those around it. `inputs` have Greeks. */
export function lowerSections(b: Builder, sections: Section[], inputs: Name[]): void {
  if (sections.length === 0) return;
  for (const { kind, block } of sections) if (kind === 'forEffects') dropUnlessSeen(b.root, block);

  const sources = [...inputs];
  walk(b.root, (s) => s.kind === 'draw' && sources.push(s.to));
  const moving = valueFlow(b.root).downstream(sources);
  for (const section of sections) {
    const { block } = section;
    if (section.kind === 'searching') hideDecisions(b, block, moving);
    if (section.kind === 'holding') hideDecisions(b, block, valueFlow(block).downstream([section.mark]));
  }
  for (const section of sections)
    if (section.kind === 'differentiating') differentiateInPlace(b, section.block, section.by, section.probe);
}
