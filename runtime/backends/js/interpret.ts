// Runs a model's IR on any number type, slowly and plainly.
import { createSupport } from './support.js';
import { MEMORY_LIMIT } from '../contract/contract.js';
import { isName, type Atom, type Block, type Name, type Program, type StatementOf } from '../../ir/ir.js';

/** A number or boolean of the machine's own, or a literal. */
type Cell<T> = T | number | boolean;

export interface Machine<T> {
  apply(statement: StatementOf<'op'>, args: Cell<T>[]): Cell<T>;
  plain(value: Cell<T>): number | boolean;
  input(buffer: Name, index: number): Cell<T>;
  /** The next standard normal. */
  normal(): number;
}

/** Draws must be standard, and decisions to exercise lowered. A failed check throws a `Failure`. */
export function interpret<T>(program: Program, machine: Machine<T>): Cell<T> {
  const values = new Map<Name, Cell<T>>();
  const buffers = new Map<Name, Cell<T>[]>(Object.keys(program.buffers).map((buffer) => [buffer, []]));
  const value = (atom: Atom): Cell<T> => (isName(atom) ? values.get(atom)! : atom);
  const whole = (atom: Atom): number => machine.plain(value(atom)) as number;
  const run = (block: Block): void => {
    for (const s of block) {
      const [first, second] = s.args;
      if (s.kind === 'op') values.set(s.to, machine.apply(s, s.args.map(value)));
      else if (s.kind === 'cell' || s.kind === 'set') values.set(s.cell, value(first));
      else if (s.kind === 'get') values.set(s.to, value(s.cell));
      else if (s.kind === 'draw') values.set(s.to, machine.normal());
      else if (s.kind === 'store') buffers.get(s.buffer)![whole(first)] = value(second);
      else if (s.kind === 'if') run(whole(first) ? s.then : s.else);
      else if (s.kind === 'load') {
        const isInput = program.buffers[s.buffer] === 'input';
        values.set(s.to, isInput ? machine.input(s.buffer, whole(first)) : (buffers.get(s.buffer)![whole(first)] ?? 0));
      } else if (s.kind === 'check') {
        if (!whole(first)) createSupport(MEMORY_LIMIT).fail(s.at ?? -1, s.message, ...s.args.slice(1).map(whole));
      } else if (s.kind === 'loop') {
        for (let index = whole(first), end = whole(second); index < end && (!s.while || whole(s.while)); index++) {
          values.set(s.index, index);
          run(s.body);
        }
      } else if (s.kind !== 'reserve') throw new Error(`'${s.kind}' cannot be interpreted`);
    }
  };
  run(program.body);
  return value(program.result);
}
