// Decisions: the operations at which a path's payoff can jump or bend. Each has a switching function, a number that is
// smooth near the decision's boundary and changes sign there.
import { mapBlocks, walk, type Atom, type Block, type Program, type StatementOf } from '../../runtime/ir/ir.js';
import { primitives, type Primitive } from '../../runtime/ir/primitives.js';
import type { Ops } from '../../runtime/math/ops.js';
import { removeDeadCode } from '../core/dead-code.js';

export type Operation = StatementOf<'op'>;
type Switching = (m: Ops<Atom>, args: Atom[]) => Atom[];

const difference: Switching = (m, [a, b]) => [m.sub(b, a)];
const first: Switching = (_m, [a]) => [a];
/** A rounding has a boundary on either side. */
const fromWholes = (m: Ops<Atom>, x: Atom): Atom[] => [m.sub(x, m.floor(x)), m.sub(m.sub(x, m.floor(x)), 1)];
const rounding: Switching = (m, [a]) => fromWholes(m, a);

const SWITCHING: Partial<Record<Primitive, Switching>> = {
  lt: difference,
  le: difference,
  eq: difference,
  ne: difference,
  min: difference,
  max: difference,
  abs: first,
  sign: first,
  atan2: first,
  floor: rounding,
  ceil: rounding,
  trunc: rounding,
  round: (m, [a]) => fromWholes(m, m.add(a, 0.5)),
  rem: (m, [a, b]) => fromWholes(m, m.div(a, b)),
};

export const isKink = (op: Primitive): boolean => op === 'min' || op === 'max' || op === 'abs';
/** Bit operations drop their operands' fractions. */
export const truncates = (op: Primitive): boolean => op === 'toInt' || primitives[op].signature[0] === 'i';
export const isDecision = (op: Primitive): boolean => op in SWITCHING || truncates(op);

export const switchingFunctions = (m: Ops<Atom>, op: Primitive, args: Atom[]): Atom[] =>
  truncates(op) ? args.flatMap((arg) => fromWholes(m, arg)) : SWITCHING[op]!(m, args);

/** The program with some operations changed, and every name as it was. */
export function mapOperations(program: Program, change: (s: Operation) => Operation): Program {
  const map = (block: Block): Block => block.map((s) => (s.kind === 'op' ? change(s) : mapBlocks(s, map)));
  return { ...program, body: map(program.body) };
}

const identity = (s: Operation): Operation => ({ ...s, op: 'add', args: [s.args[0], 0] });

/** The decisions that the result's value depends on, and not only a check or a custom derivative. */
export function decisionsOf(program: Program): Operation[] {
  const unchecked = (block: Block): Block =>
    block.filter(({ kind }) => kind !== 'check').map((s) => mapBlocks(s, unchecked));
  const values = mapOperations(program, (s) => (s.op === 'customDerivative' ? identity(s) : s));
  const found: Operation[] = [];
  const { body } = removeDeadCode({ ...values, body: unchecked(values.body) });
  walk(body, (s) => s.kind === 'op' && isDecision(s.op) && found.push(s));
  return found;
}

/**
 * The program with derivatives flowing wherever values do, which is how a change in a normal travels. A custom
 * derivative stays where it stands in for a stopped argument; any other, such as a score, adds nothing to a value.
 */
export function withoutStops(program: Program): Program {
  const [stopped, customised] = [new Set<Atom>(), new Set<Atom>()];
  walk(program.body, (s) => {
    if (s.kind === 'op' && s.op === 'stop') stopped.add(s.args[0]);
    if (s.kind === 'op' && s.op === 'customDerivative') customised.add(s.args[1]);
  });
  const opens = ({ op, args }: Operation): boolean =>
    op === 'stop' ? !customised.has(args[0]) : op === 'customDerivative' && !stopped.has(args[1]);
  let isChanged = false;
  const open = mapOperations(program, (s) => (opens(s) ? ((isChanged = true), identity(s)) : s));
  return isChanged ? open : program;
}
