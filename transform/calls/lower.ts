// From the front end's blocks, with their calls, to plain IR.
import { blocksOf, type Atom, type Block } from '../../runtime/ir/ir.js';
import { Kinds } from '../../runtime/ir/kinds.js';
import type { Builder } from '../core/builder.js';
import { batchCalls } from './batches.js';
import { Inliner } from './inline.js';
import { randomNames } from './order.js';
import { lowerRecursion, testedCounters, type Recursion } from './recursion.js';
import { callsIn, routinesFrom, type Routine } from './routines.js';
import { Workspace, type Marked } from './workspace.js';

/** Each list is in the order in which the front end began them. */
export interface Called {
  routines: Routine[];
  recursions: Recursion[];
}

/**
 * Rewrites the builder's root. `inspect` sees the program when only calls that are not recursive are left, and every
 * name of the front end still stands once; it is also given the tests by which recursions count. A section must
 * call nothing outside itself. Each copy of one is given back, before those around it.
 */
export function lowerCalls<Section extends Marked>(
  b: Builder,
  { routines, recursions }: Called,
  sections: Section[],
  inspect: (bodies: Block, counters: Atom[][]) => void,
): Section[] {
  const work = new Workspace(b, new Kinds({ body: [] }));
  for (const section of sections) work.marked.set(section.block, section);
  const bodies = [b.root, ...routines.map(({ body }) => body)];
  const ports = [
    ...routines.flatMap(({ parameters }) => parameters),
    ...bodies.flatMap(callsIn).flatMap(({ values }) => values),
  ];
  for (const { name, isBoolean } of ports) work.kinds.set(name, isBoolean ? 'bool' : 'real');
  for (const body of bodies) work.kinds.add(body);

  const counters = recursions.flatMap(testedCounters);
  for (const recursion of recursions.toReversed()) lowerRecursion(work, recursion);
  const shared = [...routinesFrom(b.root)];
  inspect([b.root, ...shared.map(({ body }) => body)].flat(), counters);
  if (shared.length > 0) {
    const random = randomNames(b.root, shared);
    for (const block of [b.root, ...shared.map(({ body }) => body)]) batchCalls(work, block, random);
    new Inliner(work, random).expand(b.root);
  }
  const found: Section[] = [];
  const visit = (block: Block): void => {
    for (const s of block) for (const inner of blocksOf(s)) visit(inner);
    if (work.marked.has(block)) found.push(work.marked.get(block) as Section);
  };
  visit(b.root);
  return found;
}
