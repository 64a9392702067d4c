// Keeps branches shallow. A run of early returns, a long `else if` or a large `switch` nests a level for each case;
// passes then take quadratic time, and WGSL refuses the depth. Such a nest becomes a row of branches on flags.
import { blocksOf, isName, mapBlocks, type Block, type Name, type Statement } from '../../runtime/ir/ir.js';
import { Kinds } from '../../runtime/ir/kinds.js';
import type { Builder } from '../core/builder.js';
import { Spill } from './spill.js';
import { Workspace } from './workspace.js';

/** A branch with more levels than this inside it is opened. */
const TALLEST = 20;

/** Finds the statements that are too tall, and gives the block's height. */
function measure(block: Block, tall: Set<Statement>): number {
  let highest = 0;
  for (const s of block) {
    for (const inner of blocksOf(s)) {
      const height = measure(inner, tall) + 1;
      if (height > TALLEST) tall.add(s);
      highest = Math.max(highest, height);
    }
  }
  return highest;
}

function flatten(work: Workspace, block: Block, tall: Set<Statement>): void {
  const { b } = work;
  for (const s of block.splice(0)) {
    if (s.kind === 'loop' && tall.has(s)) flatten(work, s.body, tall);
    if (s.kind === 'if' && tall.has(s)) b.within(block, () => open(work, s, tall));
    else block.push(s);
  }
}

function open(work: Workspace, nest: Statement, tall: Set<Statement>): void {
  const { b } = work;
  const pieces: { flag?: Name; block: Block }[] = [];
  // The nest may be thousands deep, so what is still to cut waits in a list and not on JavaScript's stack.
  const waiting: { flag?: Name; block: Block }[] = [{ block: [nest] }];
  while (waiting.length > 0) {
    const { flag, block } = waiting.pop()!;
    const end = block.findIndex((s) => s.kind === 'if' && tall.has(s));
    const piece = end < 0 ? block : block.slice(0, end);
    for (const s of piece) if (s.kind === 'loop' && tall.has(s)) flatten(work, s.body, tall);
    pieces.push({ flag, block: piece });
    if (end < 0) continue;
    waiting.push({ flag, block: block.slice(end + 1) });
    // A side that is not tall stays where it is, and a tall one only raises its flag there.
    const shorten = (side: Block): Block => {
      if (!side.some((s) => tall.has(s))) return side;
      const reached = b.cell(false, 'reached');
      waiting.push({ flag: reached, block: side });
      return [{ kind: 'set', cell: reached, args: [true], at: block[end].at }];
    };
    piece.push(mapBlocks(block[end], shorten));
  }
  const filled = pieces.filter(({ block }) => block.length > 0);
  const spill = new Spill(
    work,
    filled.map(({ block }) => block),
  );
  for (const { flag, block } of filled) {
    b.at = block[0].at;
    b.if(flag ? b.get(flag) : true, () => spill.write(block));
  }
}

/** Code after a branch that is always taken may use its values, so such a branch must not be opened. */
function dissolveLiteralBranches(root: Block): void {
  const blocks = [root];
  for (const block of blocks) {
    const add = (s: Statement): void => {
      if (s.kind === 'if' && !isName(s.args[0])) return (s.args[0] ? s.then : s.else).forEach(add);
      blocks.push(...blocksOf(s));
      block.push(s);
    };
    block.splice(0).forEach(add);
  }
}

/** Rewrites the builder's root, which must have no calls. */
export function limitNesting(b: Builder): void {
  dissolveLiteralBranches(b.root);
  const tall = new Set<Statement>();
  measure(b.root, tall);
  if (tall.size > 0) flatten(new Workspace(b, new Kinds({ body: b.root })), b.root, tall);
}
