// What the setup can tell about a condition that also depends on a draw: `t < T && alive` is false once `t < T` is.
import { blocksOf, stateIn, stateWritten } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, StatementOf } from '../../runtime/ir/ir.js';
import type { Ops } from '../../runtime/math/ops.js';

/** A value that one side or the other of a branch leaves in a cell, as a short circuit does. */
type Choice = { op: 'choice'; args: [condition: Atom, whenTrue: Atom, whenFalse: Atom] };

export class Conditions {
  private readonly definitions = new Map<Atom, StatementOf<'op'> | Choice>();

  constructor(
    program: Program,
    private readonly isStatic: (atom: Atom) => boolean,
  ) {
    this.survey(program.body);
  }

  private survey(block: Block): void {
    const [declared, chosen] = [new Map<Name, Atom>(), new Map<Name, Choice>()];
    for (const s of block) {
      if (s.kind === 'op') this.definitions.set(s.to, s);
      if (s.kind === 'get' && chosen.has(s.cell)) this.definitions.set(s.to, chosen.get(s.cell)!);
      blocksOf(s).forEach((inner) => this.survey(inner));
      for (const cell of stateIn([s], stateWritten)) {
        const leftBy = (side: Block): Atom | undefined => {
          const last = side.findLast((inner) => stateIn([inner], stateWritten).has(cell));
          return last ? (last.kind === 'set' ? last.args[0] : undefined) : declared.get(cell);
        };
        const [whenTrue, whenFalse] = s.kind === 'if' && declared.has(cell) ? [leftBy(s.then), leftBy(s.else)] : [];
        if (whenTrue === undefined || whenFalse === undefined) chosen.delete(cell);
        else chosen.set(cell, { op: 'choice', args: [s.args[0], whenTrue, whenFalse] });
        declared.delete(cell);
      }
      if (s.kind === 'cell') declared.set(s.cell, s.args[0]);
    }
  }

  /** A static condition that holds whenever `condition` is `truth`. `rename` gives the static values. */
  possibly(m: Ops<Atom>, condition: Atom, truth: boolean, rename: (old: Atom) => Atom): Atom {
    const known = new Map<string, Atom>();
    const visit = (atom: Atom, wanted: boolean): Atom => {
      const key = `${wanted} ${atom}`;
      if (this.isStatic(atom)) return wanted ? rename(atom) : m.not(rename(atom));
      return known.get(key) ?? known.set(key, derive(atom, wanted)).get(key)!;
    };
    const derive = (atom: Atom, wanted: boolean): Atom => {
      const { op, args = [] } = this.definitions.get(atom) ?? {};
      if (op === 'not') return visit(args[0], !wanted);
      if (op === 'and' || op === 'or')
        return ((op === 'and') === wanted ? m.and : m.or)(visit(args[0], wanted), visit(args[1], wanted));
      if (op !== 'choice') return true;
      const through = (side: boolean): Atom => {
        const [taken, value] = [visit(args[0], side), args[side ? 1 : 2]];
        // A side that the setup may skip keeps its values to itself.
        const isInScope = taken === true || typeof value === 'boolean' || value === args[0];
        return isInScope ? m.and(taken, visit(value, wanted)) : taken;
      };
      return m.or(through(true), through(false));
    };
    return visit(condition, truth);
  }
}
