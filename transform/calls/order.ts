// Which statements of a block depend on a draw, and which may be moved ahead of others.
import { blocksOf, contains, isName, type Block, type Name, type Statement } from '../../runtime/ir/ir.js';
import { Graph } from '../analysis/activity.js';
import { addEffects, asCall, DRAWS, effectsOf, type Effects, type Routine } from './routines.js';

/**
 * The names that a draw can affect. Calls that run once in the setup are kept apart from those on the path by this,
 * so an error in it could cost time, but not change a result.
 */
export function randomNames(root: Block, routines: Iterable<Routine>): Set<Name> {
  const graph = new Graph();
  let statements = 0;
  const visit = (block: Block, control: Name): void => {
    for (const s of block) {
      const node: Name = `statement%s${statements++}`;
      const own: Effects = { reads: new Set([control]), writes: new Set() };
      addEffects(s, own);
      if (own.writes.delete(DRAWS)) graph.add(DRAWS, node);
      for (const name of own.reads) graph.add(name, node);
      for (const name of own.writes) graph.add(node, name);
      asCall(s)?.routine.parameters.forEach(({ name }, i) => graph.add(s.args[i], name));
      for (const inner of blocksOf(s)) visit(inner, node);
    }
  };
  for (const block of [root, ...[...routines].map(({ body }) => body)]) visit(block, 'start%s');
  return graph.downstream([DRAWS]);
}

const meet = (few: Set<Name>, many: Set<Name>): boolean => [...few].some((name) => many.has(name));

/** Whether the statement, or a routine that it calls, has one that passes the test. */
function reaches(s: Statement, test: (s: Statement) => boolean, seen = new Set<Routine>()): boolean {
  return contains([s], (inner) => {
    const routine = asCall(inner)?.routine;
    if (!routine) return test(inner);
    return !seen.has(routine) && seen.add(routine) && routine.body.some((each) => reaches(each, test, seen));
  });
}

const needsItsCheck = (s: Statement): boolean =>
  s.kind === 'load' ? isName(s.args[0]) : s.kind === 'store' || s.kind === 'reserve' || s.kind === 'loop';

/** Statements that are held back while later ones are moved ahead of them. */
export class Held {
  readonly statements: Block = [];
  private readonly reads = new Set<Name>();
  private readonly writes = new Set<Name>();
  private hasCheck = false;

  /** A routine's checks guard only its own code. */
  add(s: Statement): void {
    const { reads, writes } = effectsOf([s]);
    reads.forEach((name) => this.reads.add(name));
    writes.forEach((name) => this.writes.add(name));
    this.hasCheck ||= contains([s], ({ kind }) => kind === 'check');
    this.statements.push(s);
  }

  defines(name: Name): boolean {
    return this.writes.has(name);
  }

  /** Whether the statement must stay after these. */
  blocks(s: Statement): boolean {
    if (this.statements.length === 0) return false;
    const { reads, writes } = effectsOf([s]);
    if (meet(reads, this.writes) || meet(writes, this.writes) || meet(writes, this.reads)) return true;
    return this.hasCheck && reaches(s, needsItsCheck);
  }
}
