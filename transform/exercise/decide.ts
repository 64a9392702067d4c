// A frozen rule as plain IR. Its numbers are inputs, so a new rule of the same form compiles nothing.
import { walk, type Atom, type Name, type Program, type Statement } from '../../runtime/ir/ir.js';
import type { Builder } from '../core/builder.js';
import { replacing } from '../core/rewriter.js';
import { questionIn, type Question } from './calls.js';

/** For each slot, a link to the root of its tree. A link is where a node starts, minus where a piece does, or 0: hold. */
export const ROOTS: Name = 'roots%exercise';
/** The nodes and the pieces. A piece is each variable's low, high, centre and 1 / scale; and then coefficients. */
export const TABLE: Name = 'table%exercise';
/** Follow the link `upTo` if the variable is at most `cut`, and else the one after it. */
export const NODE = { variable: 0, cut: 1, upTo: 2 };
const PER_VARIABLE = 4;

/** What a call's decision is compiled for. */
export interface Form {
  /** The powers of the variables in each term. */
  terms: number[][];
  /** No tree is deeper. */
  depth: number;
}

function leafOf(b: Builder, slot: Atom, variables: Atom[], depth: number): Atom {
  const { m } = b;
  const link = b.cell(b.load(ROOTS, slot), 'link');
  const isNode = b.cell(m.lt(0, b.get(link)));
  const descend = (): void => {
    const node = b.get(link);
    const field = (at: Atom): Atom => b.load(TABLE, m.add(node, at));
    const which = field(NODE.variable);
    const tested = variables.reduce((chosen, variable, i) => m.select(m.eq(which, i), variable, chosen));
    const next = field(m.select(m.lt(field(NODE.cut), tested), NODE.upTo + 1, NODE.upTo));
    b.set(link, next);
    b.set(isNode, m.lt(0, next));
  };
  b.loop(0, depth, descend, { while: isNode });
  return b.get(link);
}

/** Nothing flows back through the variables, so the decision has no derivative and no jump term. */
export function decide(b: Builder, forms: Form[], { call, slot, variables }: Question): Atom {
  const { m } = b;
  const { terms, depth } = forms[call];
  b.buffers[ROOTS] = b.buffers[TABLE] = 'input';
  const stopped = variables.map((variable) => m.stop(variable));
  const start = m.neg(leafOf(b, slot, stopped, depth));
  const exercises = b.cell(false, 'exercises');
  b.if(m.lt(0, start), () => {
    const entry = (at: number): Atom => b.load(TABLE, m.add(start, at));
    const scaled = stopped.map((variable, i) => {
      const [low, high, centre, factor] = [0, 1, 2, 3].map((k) => entry(PER_VARIABLE * i + k));
      const above = m.select(m.lt(variable, low), low, variable);
      return m.mul(m.sub(m.select(m.lt(high, above), high, above), centre), factor);
    });
    const threshold = terms.reduce<Atom>((sum, powers, term) => {
      const factors = powers.flatMap((power, i) => new Array<Atom>(power).fill(scaled[i]));
      const product = factors.reduce((x, y) => m.mul(x, y), 1);
      return m.add(sum, m.mul(entry(PER_VARIABLE * variables.length + term), product));
    }, 0);
    b.set(exercises, m.lt(threshold, stopped[0]));
  });
  return b.get(exercises);
}

/** The places where a program follows a rule. */
export function placesOfRule({ body }: Program): Set<Statement['at']> {
  const places = new Set<Statement['at']>();
  walk(body, (s) => s.kind === 'load' && s.buffer === ROOTS && places.add(s.at));
  return places;
}

/** `program` is dated. */
export const frozen = (program: Program, forms: Form[]): Program =>
  replacing(program, (s, args, b) => (s.kind === 'exercise' ? decide(b, forms, questionIn(args)) : undefined));
