// Proves that a comparison is only a kink: that both of its sides give the same values where they meet.
import { isName, stateIn, stateWritten, walk } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../../runtime/ir/ir.js';
import { primitives, type Primitive } from '../../runtime/ir/primitives.js';

/** Two values that must agree on the boundary, and what they flow into. */
type Meeting = { sides: [Atom, Atom]; target: Name };

const TRIALS = 3;
const ALGEBRAIC: Primitive[] = ['add', 'sub', 'mul', 'scale', 'div', 'neg', 'sqrt'];

export class Continuity {
  private readonly definitions = new Map<Name, StatementOf<'op' | 'load'>>();
  /** For each condition, what it chooses between; null once it is used in a way that cannot be followed. */
  private readonly uses = new Map<Atom, Meeting[] | null>();

  constructor(private readonly program: Program) {
    walk(program.body, (s) => (s.kind === 'op' || s.kind === 'load') && this.definitions.set(s.to, s));
    this.survey(program.body, new Map());
  }

  /** The values and cells that bend at a comparison, if none of them jumps. */
  bends({ to, args: [a, b] }: StatementOf<'op'>): Name[] | undefined {
    const meetings = this.uses.get(to);
    const meet = ({ sides }: Meeting): boolean => this.agree(sides, a, b) || this.agree(sides, b, a);
    return meetings?.every(meet) ? meetings.map(({ target }) => target) : undefined;
  }

  private note(condition: Atom, meetings: Meeting[] | null): void {
    const known = this.uses.get(condition);
    this.uses.set(condition, known === null || !meetings ? null : [...(known ?? []), ...meetings]);
  }

  /** `contents` is what each cell is known to hold. */
  private survey(block: Block, contents: Map<Name, Atom>): void {
    for (const s of block) {
      if (s.kind === 'op' && s.op === 'select') this.note(s.args[0], [{ sides: [s.args[1], s.args[2]], target: s.to }]);
      else if (s.kind === 'if') this.note(s.args[0], this.meetingsOf(s, contents));
      const others = s.kind === 'if' || (s.kind === 'op' && s.op === 'select') ? s.args.slice(1) : s.args;
      for (const arg of others) this.note(arg, null);

      if (s.kind === 'get') contents.set(s.cell, s.to);
      if (s.kind === 'cell' || s.kind === 'set') contents.set(s.cell, s.args[0]);
      if (s.kind === 'if') [s.then, s.else].forEach((branch) => this.survey(branch, new Map(contents)));
      if (s.kind === 'if' || s.kind === 'loop') stateIn([s], stateWritten).forEach((state) => contents.delete(state));
      if (s.kind === 'loop') this.survey(s.body, new Map(contents));
    }
  }

  private meetingsOf(s: StatementOf<'if'>, contents: Map<Name, Atom>): Meeting[] | null {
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
      meetings.push({ sides: [whenTrue, whenFalse], target: cell });
    }
    return meetings;
  }

  /**
   * Whether two values are the same function once `tied` is set to `to`. Algebraic functions that agree at random points
   * are the same; any other counts as an unknown function of its arguments.
   */
  private agree([left, right]: [Atom, Atom], tied: Atom, to: Atom): boolean {
    if (!isName(tied)) return false;
    for (let trial = 1; trial <= TRIALS; trial++) {
      const unknowns = new Map<string, number>();
      const unknown = (key: string): number =>
        unknowns.set(key, unknowns.get(key) ?? 1 + Math.sin(trial + 7 * unknowns.size) / 2).get(key)!;
      const known = new Map<Atom, number>();
      const value = (atom: Atom): number => {
        if (!isName(atom)) return Number(atom);
        if (!known.has(atom)) {
          // If the other side is computed from this one, it sees NaN and nothing is proved.
          known.set(atom, NaN).set(atom, atom === tied ? value(to) : this.compute(atom, value, unknown));
        }
        return known.get(atom)!;
      };
      const [x, y] = [value(left), value(right)];
      if (x !== y) return false;
    }
    return true;
  }

  private compute(name: Name, value: (atom: Atom) => number, unknown: (key: string) => number): number {
    const s = this.definitions.get(name);
    if (!s || (s.kind === 'load' && this.program.buffers[s.buffer] !== 'input')) return unknown(name);
    const args = s.args.map(value);
    if (s.kind === 'op' && ALGEBRAIC.includes(s.op)) {
      const result = Number(primitives[s.op].value(...(args as never[])));
      if (Number.isFinite(result)) return result;
    }
    return args.some(Number.isNaN) ? NaN : unknown(`${s.kind === 'op' ? s.op : s.buffer} ${args}`);
  }
}
