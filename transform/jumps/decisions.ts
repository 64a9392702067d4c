// The operations at which a path's payoff can jump or bend, and how to watch them as the path runs.
import { isName, type Atom, type Name, type Program, type Statement, type StatementOf } from '../../runtime/ir/ir.js';
import type { Ops } from '../../runtime/math/ops.js';
import { primitives, type Primitive } from '../../runtime/ir/primitives.js';
import { Builder } from '../core/builder.js';
import { Rewriter } from '../core/rewriter.js';

type Gap = (m: Ops<Atom>, a: Atom, b: Atom) => Atom;

const difference: Gap = (m, a, b) => m.sub(b, a);
const first: Gap = (_m, a) => a;
const offWhole: Gap = (m, a) => m.sub(a, m.floor(m.add(a, 0.5)));

/** For each kind of decision, a number that is smooth near its boundary and changes sign there. */
const GAPS: Partial<Record<Primitive, Gap>> = {
  lt: difference,
  le: difference,
  min: difference,
  max: difference,
  abs: first,
  sign: first,
  atan2: first,
  floor: offWhole,
  ceil: offWhole,
  trunc: offWhole,
  round: (m, a) => m.sub(m.sub(a, m.floor(a)), 0.5),
  rem: (m, a, b) => offWhole(m, m.div(a, b), 0),
};

export const isKink = (op: Primitive): boolean => op === 'min' || op === 'max' || op === 'abs';
/** Bit operations drop their operands' fractions. */
export const truncates = (op: Primitive): boolean => op === 'toInt' || primitives[op].signature[0] === 'i';
export const isDecision = (op: Primitive): boolean => op in GAPS || truncates(op);

/** A rounded number goes through the steps, and is then compared with the level. */
export interface Threshold {
  steps: { op: Primitive; other: Atom; isFirst: boolean }[];
  level: Atom;
}

/** One operation of the program that is watched. */
export interface DecisionSite {
  statement: StatementOf<'op'>;
  /** For a bit operation, the operand that can have a fraction. */
  operand: number;
  /** Makes it one boundary of a rounding: that below the whole number nearest the threshold, or that above. */
  only?: Threshold & { above: boolean };
  /** A comparison with a running maximum or the like, which a loop repeats until that changes. */
  repeats: boolean;
  /** Its windows: one for each pass of the loops around it, up to a limit. */
  firstSlot: number;
  slots: number;
  /** How many slots one pass of each loop around it, outermost first, moves on by. */
  strides: number[];
}

/** One execution of a site. */
export interface Decision {
  site: number;
  /** A 32-bit name for this execution, from the site and the loop indexes. */
  key: Atom;
  slot: Atom;
  gap: Atom;
  /** The size of what the gap is a difference of, which sets its rounding error. */
  size: Atom;
  /** A number that changes when the decision does. */
  outcome: Atom;
  /** False where the gap is exactly zero, which is an atom and not a density, or was already seen. */
  fresh: Atom;
}

const INVERSES: Partial<Record<Primitive, Primitive>> = { add: 'sub', sub: 'add', mul: 'div', div: 'mul' };
const GOLDEN = 0x9e3779b1 | 0;

class Watcher extends Rewriter {
  private readonly indexes: Atom[] = [];
  private readonly numbers = new Map<Statement, number[]>();
  private readonly previous = new Map<number, Name>();

  constructor(
    b: Builder,
    private readonly sites: DecisionSite[],
    private readonly watch: (decision: Decision) => void,
  ) {
    super(b);
    sites.forEach(({ statement }, i) => this.numbers.set(statement, [...(this.numbers.get(statement) ?? []), i]));
    sites.forEach(({ repeats }, i) => repeats && this.previous.set(i, b.cell(0, 'previous')));
  }

  protected override statement(s: Statement, args: Atom[]): void {
    if (s.kind === 'loop') this.indexes.push(s.index);
    super.statement(s, args);
    if (s.kind === 'loop') this.indexes.pop();
    if (s.kind === 'op') this.numbers.get(s)?.forEach((site) => this.watch(this.decision(site, s, args)));
  }

  private minuend(atom: Atom): Atom {
    const definition = isName(atom) ? this.b.definitions.get(atom) : undefined;
    return definition?.kind === 'op' && definition.op === 'sub' ? definition.args[0] : atom;
  }

  /** Where the argument of a rounding crosses the one boundary. */
  private boundaryOf(op: Primitive, { steps, level, above }: NonNullable<DecisionSite['only']>): Atom {
    const { b } = this;
    const { m } = b;
    const rounded = steps.reduceRight((value, step) => {
      const other = this.atom(step.other);
      const isOwnInverse = !step.isFirst && (step.op === 'sub' || step.op === 'div');
      return isOwnInverse ? b.op(step.op, [other, value]) : b.op(INVERSES[step.op]!, [value, other]);
    }, this.atom(level));
    const whole = m.add(m.round(rounded), Number(above));
    if (op === 'floor' || op === 'ceil' || op === 'round') return m.sub(whole, { floor: 0, round: 0.5, ceil: 1 }[op]);
    return m.select(m.lt(0, whole), whole, m.sub(whole, 1));
  }

  private decision(site: number, { op, to }: StatementOf<'op'>, args: Atom[]): Decision {
    const { b } = this;
    const { m } = b;
    const { operand, only, firstSlot, slots, strides } = this.sites[site];
    const indexes = this.indexes.map((index) => this.atom(index));
    const gapOf = truncates(op) ? offWhole : (GAPS[op] ?? difference);
    const gap = only ? m.sub(args[operand], this.boundaryOf(op, only)) : gapOf(m, args[operand], args[1]);
    const pass = indexes.reduce<Atom>((sum, index, depth) => m.iadd(sum, m.imul(index, strides[depth] ?? 0)), 0);
    let fresh = m.ne(gap, 0);
    const previous = this.previous.get(site);
    if (previous) {
      fresh = m.and(fresh, m.ne(gap, b.get(previous)));
      b.set(previous, gap);
    }
    const result = this.atom(to);
    const side = (test: Atom): Atom => m.select(test, 1, 0);
    let outcome = result;
    if (primitives[op].signature === 'nnb') outcome = side(result);
    else if (only || isKink(op) || op === 'atan2') outcome = side(m.lt(0, gap));
    else if (op === 'rem') outcome = m.trunc(m.div(args[0], args[1]));
    return {
      site,
      key: [...indexes, site].reduce<Atom>((hash, part) => m.iadd(m.imul(m.iadd(hash, 1), GOLDEN), part), 0),
      slot: isName(pass) ? m.add(firstSlot, m.bitAnd(pass, slots - 1)) : firstSlot + (Number(pass) & (slots - 1)),
      gap,
      size: args.map((arg) => m.abs(this.minuend(arg))).reduce(m.max),
      outcome,
      fresh,
    };
  }
}

/** Copies a program into the builder, calling `watch` after each of the sites, and gives its result. */
export function watching(
  b: Builder,
  program: Program,
  sites: DecisionSite[],
  watch: (decision: Decision) => void,
): Atom {
  Object.assign(b.buffers, program.buffers);
  return new Watcher(b, sites, watch).inline(program);
}

/** What a decision adds to a sum that tells two runs of a path apart, if any of their decisions differ. */
export const fingerprint = (m: Ops<Atom>, { key, outcome }: Decision): Atom => m.mul(outcome, m.add(key, 0.5));

/** A program whose result is that sum. */
export function fingerprintProgram(program: Program, sites: DecisionSite[]): Program {
  const b = new Builder();
  const sum = b.cell(0);
  watching(b, program, sites, (decision) => b.addTo(sum, fingerprint(b.m, decision)));
  return b.finish(b.get(sum), program.sites);
}
