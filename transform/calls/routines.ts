// Routines: functions that the front end has lowered once, and the statements that call them.
// This folder turns calls into the IR's own branches, loops and buffers, so that no later pass or back end meets one,
// and every decision and draw stands in the program's body. It knows no calculus and no TypeScript.
import { definedBy, isName, stateRead, stateWritten, walk } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Statement } from '../../runtime/ir/ir.js';

/** A value that is passed in or out. `leaf` says which part of the arguments or of the result it is. */
export interface Port {
  leaf: string;
  name: Name;
  isBoolean: boolean;
}

export interface Routine {
  label: string;
  parameters: Port[];
  /** It may use the values, cells and buffers that are in scope at every call. */
  body: Block;
  /** By leaf. It is missing until the body is complete. */
  results?: Map<string, Atom>;
}

export interface Call {
  kind: 'call';
  routine: Routine;
  /** One for each parameter. */
  args: Atom[];
  values: Port[];
  at?: number;
}

/** A call stands in a block like a statement, but is none of the IR's: no program that leaves the front end has one. */
export const asStatement = (call: Call): Statement => call as unknown as Statement;
export const asCall = (s: Statement): Call | undefined =>
  (s.kind as string) === 'call' ? (s as unknown as Call) : undefined;

/** What stands in for a leaf that a value lacks, such as the fields of an absent record. */
export const blank = ({ isBoolean }: Pick<Port, 'isBoolean'>): Atom => (isBoolean ? false : 0);
export const resultFor = (routine: Routine, port: Port): Atom => routine.results!.get(port.leaf) ?? blank(port);

export const namesDefinedBy = (s: Statement): Name[] => asCall(s)?.values.map(({ name }) => name) ?? definedBy(s);

export function callsIn(block: Block): Call[] {
  const calls: Call[] = [];
  walk(block, (s) => asCall(s) && calls.push(asCall(s)!));
  return calls;
}

/** The routines that a block calls, at any depth of calls. */
export function routinesFrom(block: Block): Set<Routine> {
  const reached = new Set(callsIn(block).map(({ routine }) => routine));
  for (const { body } of reached) for (const { routine } of callsIn(body)) reached.add(routine);
  return reached;
}

/** The block and the bodies of all that it calls; nothing, if one of those is not yet complete. */
export function withCallees(block: Block): Block | undefined {
  const routines = [...routinesFrom(block)];
  return routines.every(({ results }) => results) ? [block, ...routines.map(({ body }) => body)].flat() : undefined;
}

/** The state that draws and exercises advance. */
export const DRAWS: Name = 'draws%path';

/** The values, cells and buffers that some code reads and writes. To define a value is to write it. */
export interface Effects {
  reads: Set<Name>;
  writes: Set<Name>;
}

const summaries = new WeakMap<Routine, Effects>();

/** What a call does besides reading its arguments and defining its values. The routine must not be recursive. */
export function effectsOfRoutine(routine: Routine): Effects {
  if (!summaries.has(routine)) {
    const { reads, writes } = effectsOf(routine.body);
    for (const result of routine.results!.values()) if (isName(result)) reads.add(result);
    const forget = (name: Name): void => [reads, writes].forEach((names) => names.delete(name));
    routine.parameters.forEach(({ name }) => forget(name));
    walk(routine.body, (s) => namesDefinedBy(s).forEach(forget));
    summaries.set(routine, { reads, writes });
  }
  return summaries.get(routine)!;
}

/** Of the statement itself, without the blocks inside it. */
export function addEffects(s: Statement, { reads, writes }: Effects): void {
  for (const atom of [...s.args, stateRead(s) ?? 0]) if (isName(atom)) reads.add(atom);
  for (const atom of [...namesDefinedBy(s), stateWritten(s) ?? 0]) if (isName(atom)) writes.add(atom);
  if (s.kind === 'draw' || s.kind === 'exercise') writes.add(DRAWS);
  const called = asCall(s) && effectsOfRoutine(asCall(s)!.routine);
  called?.reads.forEach((name) => reads.add(name));
  called?.writes.forEach((name) => writes.add(name));
}

export function effectsOf(block: Block): Effects {
  const effects: Effects = { reads: new Set(), writes: new Set() };
  walk(block, (s) => addEffects(s, effects));
  return effects;
}
