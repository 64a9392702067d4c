// Finds the plain numbers in the params that count, size or index something, and so get no Greek.
import { isName, walk, type Atom, type Block, type Name, type StatementOf } from '../../runtime/ir/ir.js';
import type { Schema } from '../../runtime/model/model.js';
import { childrenOf } from '../../runtime/model/params.js';
import { primitives } from '../../runtime/ir/primitives.js';
import { Graph } from '../analysis/activity.js';
import { asCall } from '../calls/routines.js';

const KEEP_WHOLE = ['add', 'sub', 'mul', 'neg', 'min', 'max', 'rem', 'abs'];
const MAKE_WHOLE = ['floor', 'ceil', 'round', 'trunc', 'sign', 'unsigned'];

/** `steps / 2` and `2 ** level` are counts too. */
const keepsWhole = ({ op, args: [a, b] }: StatementOf<'op'>): boolean =>
  KEEP_WHOLE.includes(op) || (op === 'div' && !isName(b)) || (op === 'pow' && !isName(a));

/**
 * A column counts if a use is built from nothing but columns and whole numbers. So `i < 12 * years` makes a count of
 * `years`, while `i < Math.ceil(12 * maturity)` and `i < spot * z` leave their inputs a Greek.
 */
export function markCounts(schema: Schema, body: Block, uses: Atom[][]): void {
  const graph = new Graph();
  const fractions = new Set<Name>();
  const derive = (name: Name, atoms: Atom[]): void => {
    for (const atom of atoms) graph.add(atom, name);
    if (atoms.some((atom) => typeof atom === 'number' && !Number.isInteger(atom))) fractions.add(name);
  };
  walk(body, (s) => {
    const call = asCall(s);
    // A shared routine's result is not followed: it would join the arguments of calls that have nothing in common.
    for (const { name } of call?.values ?? []) fractions.add(name);
    if (call) call.routine.parameters.forEach(({ name }, i) => derive(name, [call.args[i]]));
    else if (s.kind === 'get') derive(s.to, [s.cell]);
    else if (s.kind === 'load') derive(s.to, [s.buffer]);
    else if (s.kind === 'cell' || s.kind === 'set') derive(s.cell, s.args);
    else if (s.kind === 'store') derive(s.buffer, [s.args[1]]);
    else if (s.kind === 'draw') fractions.add(s.to);
    else if (s.kind !== 'op' || MAKE_WHOLE.includes(s.op) || primitives[s.op].signature.endsWith('i')) return;
    else if (s.op === 'select') derive(s.to, s.args.slice(1));
    else if (keepsWhole(s)) derive(s.to, s.args);
    else fractions.add(s.to);
  });
  const fractional: Set<Atom> = graph.downstream(fractions);
  const isWhole = (atom: Atom): boolean => (isName(atom) ? !fractional.has(atom) : Number.isInteger(atom));
  const counts = graph.upstream(uses.filter((use) => use.every(isWhole)).flat());

  const mark = (part: Schema): void => {
    if (part.kind === 'number' && part.role === 'real' && counts.has(part.column)) part.role = 'count';
    childrenOf(part).forEach(mark);
  };
  mark(schema);
}
