// Keeps branches shallow. A run of early returns, a long `else if` or a large `switch` nests a level for each case;
// passes then take quadratic time, and WGSL refuses the depth. Such a nest becomes a row of branches on flags.
import { blocksOf, isName, type Block, type Name, type Statement } from '../../runtime/ir/ir.js';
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
  const cut = (block: Block, flag?: Name): void => {
    let piece: Block = [];
    pieces.push({ flag, block: piece });
    for (const s of block) {
      if (s.kind === 'loop' && tall.has(s)) flatten(work, s.body, tall);
      if (s.kind !== 'if' || !tall.has(s)) {
        piece.push(s);
        continue;
      }
      // A side that is not tall stays where it is, and a tall one only raises its flag there.
      const sides = blocksOf(s).map((side) => (side.some((t) => tall.has(t)) ? b.cell(false, 'reached') : undefined));
      const [then, otherwise] = blocksOf(s).map((side, i): Block => {
        const cell = sides[i];
        return cell ? [{ kind: 'set', cell, args: [true], at: s.at }] : side;
      });
      piece.push({ ...s, then, else: otherwise });
      blocksOf(s).forEach((side, i) => sides[i] && cut(side, sides[i]));
      pieces.push({ flag, block: (piece = []) });
    }
  };
  cut([nest]);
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
function dissolveLiteralBranches(block: Block): void {
  const add = (s: Statement): void => {
    if (s.kind === 'if' && !isName(s.args[0])) return (s.args[0] ? s.then : s.else).forEach(add);
    blocksOf(s).forEach(dissolveLiteralBranches);
    block.push(s);
  };
  block.splice(0).forEach(add);
}

/** Rewrites the builder's root, which must have no calls. */
export function limitNesting(b: Builder): void {
  dissolveLiteralBranches(b.root);
  const tall = new Set<Statement>();
  measure(b.root, tall);
  if (tall.size > 0) flatten(new Workspace(b, new Kinds({ body: b.root })), b.root, tall);
}
