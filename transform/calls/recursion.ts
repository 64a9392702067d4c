// A call from outside into functions that call one another becomes a loop, where that call stands.
import { append, walk, type Atom, type Block, type Name, type StatementOf } from '../../runtime/ir/ir.js';
import { primitives } from '../../runtime/ir/primitives.js';
import { dispatch } from './dispatch.js';
import { callsIn, resultFor, type Routine } from './routines.js';
import type { Workspace } from './workspace.js';

export interface Recursion {
  /** The call, and then the statements that put its values in cells outside. */
  block: Block;
  members: Set<Routine>;
}

/** The operands of each test of a parameter that a call steps by a whole number, as `n === 0` is beside `f(n - 1)`. */
export function testedCounters({ members }: Recursion): Atom[][] {
  const operations = new Map<Atom, StatementOf<'op'>>();
  const bodies = [...members].map(({ body }) => body);
  for (const body of bodies) walk(body, (s) => s.kind === 'op' && operations.set(s.to, s));
  const counters = new Set<Atom>();
  for (const arg of bodies.flatMap(callsIn).flatMap(({ args }) => args)) {
    const step = operations.get(arg);
    if (step && (step.op === 'add' || step.op === 'sub') && Number.isInteger(step.args[1])) counters.add(step.args[0]);
  }
  const parameters = new Set<Atom>([...members].flatMap((routine) => routine.parameters.map(({ name }): Name => name)));
  const isCounter = (atom: Atom): boolean => counters.has(atom) && parameters.has(atom);
  return [...operations.values()]
    .filter(({ op, args }) => primitives[op].signature === 'nnb' && args.some(isCounter))
    .map(({ args }) => args);
}

/** Those inside another must be lowered before it. */
export function lowerRecursion(work: Workspace, { block, members }: Recursion): void {
  const [entry] = callsIn(block);
  const { routine } = entry;
  const code = block.splice(0);
  work.b.at = entry.at;
  const lowered = work.write(() => {
    if (callsIn(routine.body).some((call) => members.has(call.routine))) return dispatch(work, code, members, true);
    // At this place, the function never comes back to itself.
    routine.parameters.forEach(({ name }, i) => work.define(name, entry.args[i]));
    append(work.b.block, routine.body);
    for (const port of entry.values) work.define(port.name, resultFor(routine, port));
    append(work.b.block, code.slice(1));
  });
  append(block, lowered);
}
