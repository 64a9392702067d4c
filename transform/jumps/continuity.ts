// Proves that a decision is only a kink: that both of its sides give the same values where they meet. Nothing but this
// proof leaves a decision unwatched.
import { isName, stateIn, stateWritten, walk } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../../runtime/ir/ir.js';
import { primitives, type Primitive } from '../../runtime/ir/primitives.js';
import { ScopedMap } from '../core/scoped-map.js';
import { isKink, type Operation } from './decisions.js';

/** Two values that must agree on the boundary. */
type Meeting = [Atom, Atom];

const TRIALS = [1, 2, 3];
const RATIONAL: Primitive[] = ['add', 'sub', 'mul', 'scale', 'div', 'neg'];
/** As good as zero: what is added to a divisor to guard it. */
const GUARD = 1e-9;
/** Definitions further back count as unknown numbers, which can only lose a proof. */
const DEEPEST = 12;

export class Continuity {
  private readonly definitions = new Map<Atom, StatementOf<'op' | 'load'>>();
  /** For each condition, what it chooses between; null once it is used in a way that cannot be followed. */
  private readonly uses = new Map<Atom, Meeting[] | null>();
  /** For each value, the divisions whose divisors are computed from it. */
  private readonly divisions = new Map<Atom, Set<Operation>>();

  constructor(private readonly program: Program) {
    walk(program.body, (s) => {
      if (s.kind === 'op' || s.kind === 'load') this.definitions.set(s.to, s);
      if (s.kind === 'op' && s.op === 'div') this.noteDivision(s);
    });
    this.visit(program.body, new ScopedMap());
  }

  holdsAt({ op, to, args: [a, b = 0] }: Operation): boolean {
    const meetings = isKink(op) ? [] : op === 'lt' || op === 'le' ? this.uses.get(to) : null;
    const agree = ([left, right]: Meeting, tied: Atom, other: Atom): boolean =>
      isName(tied) &&
      TRIALS.map((trial) => this.onBoundary(tied, other, trial, false)).every((value) => value(left) === value(right));
    if (!meetings?.every((meeting) => agree(meeting, a, b) || agree(meeting, b, a))) return false;
    // A kink becomes a jump where it is divided by what vanishes with it, as in `x / Math.abs(x)`.
    const vanishes = ({ args }: Operation, tied: Atom, other: Atom): boolean =>
      args.map(this.onBoundary(tied, other, 1, true)).every((side) => Math.abs(side) < GUARD);
    const canVanish = (tied: Atom, other: Atom): boolean =>
      isName(tied) && [...(this.divisions.get(tied) ?? [])].some((division) => vanishes(division, tied, other));
    return !canVanish(a, b) && !canVanish(b, a);
  }

  private noteDivision(division: Operation): void {
    let layer = [division.args[1]];
    for (let depth = 0; depth < DEEPEST; depth++) {
      layer = [...new Set(layer)].filter((atom) => isName(atom) && !this.divisions.get(atom)?.has(division));
      for (const atom of layer) this.divisions.set(atom, (this.divisions.get(atom) ?? new Set()).add(division));
      layer = layer.flatMap((atom) => this.definitions.get(atom)?.args ?? []);
    }
  }

  private note(condition: Atom, meetings: Meeting[] | null): void {
    const known = this.uses.get(condition);
    this.uses.set(condition, known === null || !meetings ? null : [...(known ?? []), ...meetings]);
  }

  /** `contents` is what each cell is known to hold. */
  private visit(block: Block, contents: ScopedMap<Name, Atom>): void {
    const visitInside = (inner: Block): void => contents.scoped(() => this.visit(inner, contents));
    for (const s of block) {
      if (s.kind === 'op' && s.op === 'select') this.note(s.args[0], [[s.args[1], s.args[2]]]);
      else if (s.kind === 'if') this.note(s.args[0], this.meetingsOf(s, contents));
      const others = s.kind === 'if' || (s.kind === 'op' && s.op === 'select') ? s.args.slice(1) : s.args;
      for (const arg of others) this.note(arg, null);

      if (s.kind === 'get') contents.set(s.cell, s.to);
      if (s.kind === 'cell' || s.kind === 'set') contents.set(s.cell, s.args[0]);
      if (s.kind === 'if') [s.then, s.else].forEach(visitInside);
      if (s.kind === 'if' || s.kind === 'loop') stateIn([s], stateWritten).forEach((state) => contents.delete(state));
      if (s.kind === 'loop') visitInside(s.body);
    }
  }

  private meetingsOf(s: StatementOf<'if'>, contents: ScopedMap<Name, Atom>): Meeting[] | null {
    const isPlain = ({ kind }: Statement): boolean => ['op', 'get', 'load', 'set', 'check'].includes(kind);
    if (![...s.then, ...s.else].every(isPlain)) return null;
    const meetings: Meeting[] = [];
    for (const cell of stateIn([s], stateWritten)) {
      const read = [...s.then, ...s.else].find((t): t is StatementOf<'get'> => t.kind === 'get' && t.cell === cell);
      const before = read?.to ?? contents.get(cell);
      const [whenTrue, whenFalse] = [s.then, s.else].map(
        (branch) => branch.findLast((t) => stateWritten(t) === cell)?.args[0] ?? before,
      );
      if (whenTrue === undefined || whenFalse === undefined) return null;
      meetings.push([whenTrue, whenFalse]);
    }
    return meetings;
  }

  /**
   * Values at a random point where `tied` equals `other`. Rational functions that agree at random points are the same
   * (Schwartz and Zippel). Any other function is an unknown one, except at 0 and 1, or where `evaluatesAll`.
   */
  private onBoundary(tied: Atom, other: Atom, trial: number, evaluatesAll: boolean): (atom: Atom) => number {
    const known = new Map<Atom, number>();
    const unknown = (key: string): number =>
      known.set(key, known.get(key) ?? 1 + Math.sin(trial + 7 * known.size) / 2).get(key)!;
    const compute = (name: Name, depth: number): number => {
      const s = depth < DEEPEST ? this.definitions.get(name) : undefined;
      if (!s || (s.kind === 'load' && this.program.buffers[s.buffer] !== 'input')) return unknown(`value ${name}`);
      const args = s.args.map((arg) => value(arg, depth + 1));
      const isKnown =
        s.kind === 'op' && (evaluatesAll || RATIONAL.includes(s.op) || args.every((arg) => arg === 0 || arg === 1));
      const result = isKnown ? Number(primitives[s.op].value(...(args as never[]))) : args.reduce((x, y) => x + y);
      if (!Number.isFinite(result) && !evaluatesAll) return NaN;
      return isKnown ? result : unknown(`${s.kind === 'op' ? s.op : s.buffer} ${args}`);
    };
    const value = (atom: Atom, depth: number): number => {
      if (!isName(atom)) return Number(atom);
      // If the other side is computed from this one, it sees NaN and nothing is proved.
      if (!known.has(atom)) known.set(atom, NaN).set(atom, atom === tied ? value(other, depth) : compute(atom, depth));
      return known.get(atom)!;
    };
    return (atom) => value(atom, 0);
  }
}
