// A frozen rule as plain IR. Its numbers are inputs, so a new rule with the same terms compiles nothing.
import type { Atom, Name, Program } from '../../runtime/ir/ir.js';
import type { Builder } from '../core/builder.js';
import { replacing } from '../core/rewriter.js';
import { questionIn, type Question } from './calls.js';

/** For each slot, where its pieces start in TABLE. */
export const ROWS: Name = 'rows%exercise';
/** A piece is the ends of its range of values; each variable's low, high, centre and 1 / scale; and coefficients. */
export const TABLE: Name = 'table%exercise';
const ENDS = 2;
const PER_VARIABLE = 4;

/** What a call's decision is compiled for. */
export interface Form {
  /** The powers of the variables in each term. */
  terms: number[][];
  pieces: number;
}

export const pieceLength = (variables: number, terms: number): number => ENDS + PER_VARIABLE * variables + terms;

/** Nothing flows back through the variables, so the decision has no derivative and no jump term. */
export function decide(b: Builder, forms: Form[], { call, slot, variables }: Question): Atom {
  const { m } = b;
  const { terms, pieces } = forms[call];
  if (pieces === 0) return false;
  b.buffers[ROWS] = b.buffers[TABLE] = 'input';
  const stopped = variables.map((variable) => m.stop(variable));
  const [value] = stopped;
  const row = m.toInt(b.load(ROWS, slot));
  const exercises = b.cell(false, 'exercises');
  for (let piece = 0; piece < pieces; piece++) {
    const entry = (at: number): Atom =>
      b.load(TABLE, m.iadd(row, piece * pieceLength(variables.length, terms.length) + at));
    b.if(m.and(m.lt(entry(0), value), m.le(value, entry(1))), () => {
      const scaled = stopped.map((variable, i) => {
        const [low, high, centre, factor] = [0, 1, 2, 3].map((k) => entry(ENDS + PER_VARIABLE * i + k));
        const above = m.select(m.lt(variable, low), low, variable);
        return m.mul(m.sub(m.select(m.lt(high, above), high, above), centre), factor);
      });
      const threshold = terms.reduce<Atom>((sum, powers, term) => {
        const factors = powers.flatMap((power, i) => new Array<Atom>(power).fill(scaled[i]));
        const product = factors.reduce((x, y) => m.mul(x, y), 1);
        return m.add(sum, m.mul(entry(pieceLength(variables.length, term)), product));
      }, 0);
      b.set(exercises, m.lt(threshold, value));
    });
  }
  return b.get(exercises);
}

/** `program` is dated. */
export const frozen = (program: Program, forms: Form[]): Program =>
  replacing(program, (s, args, b) => (s.kind === 'exercise' ? decide(b, forms, questionIn(args)) : undefined));
