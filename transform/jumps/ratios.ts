// Finds the kinks that a division turns into jumps, as in `x / Math.abs(x)` and `Math.max(x, 0) / x`.
import { isName, walk, type Atom, type Name, type Program, type StatementOf } from '../../runtime/ir/ir.js';
import { primitives } from '../../runtime/ir/primitives.js';
import { isKink } from './decisions.js';

type Operation = StatementOf<'op'>;

/** How many operations may lie between a kink and the division. */
const FARTHEST = 4;
/** As good as zero: what is added to a divisor to guard it. */
const TINY = 1e-9;

/** The results of the kinks at whose boundary a numerator and its divisor are both zero. */
export function kinksInRatios(program: Program): Set<Name> {
  const definitions = new Map<Atom, Operation>();
  walk(program.body, (s) => s.kind === 'op' && definitions.set(s.to, s));
  const behind = (atom: Atom, reach: number): Operation[] => {
    const s = reach > 0 ? definitions.get(atom) : undefined;
    return s ? [s, ...s.args.flatMap((arg) => behind(arg, reach - 1))] : [];
  };

  const vanishesAt = ({ op, args }: Operation, ratio: Operation): boolean => {
    const [tied, to = 0] = op === 'abs' || isName(args[0]) ? args : args.toReversed();
    // Whatever is farther off stands for an arbitrary number.
    const known = new Map<Atom, number>();
    const value = (atom: Atom, reach: number): number => {
      if (!isName(atom)) return Number(atom);
      if (known.has(atom)) return known.get(atom)!;
      const s = reach > 0 ? definitions.get(atom) : undefined;
      const found = s
        ? primitives[s.op].value(...(s.args.map((arg) => value(arg, reach - 1)) as never[]))
        : 1 + Math.sin(1 + known.size) / 2;
      return known.set(atom, Number(found)).get(atom)!;
    };
    known.set(tied, value(to, 0));
    return ratio.args.every((side) => Math.abs(value(side, FARTHEST)) < TINY);
  };

  const found = new Set<Name>();
  for (const ratio of definitions.values()) {
    if (ratio.op !== 'div' || !isName(ratio.args[1])) continue;
    for (const s of ratio.args.flatMap((side) => behind(side, FARTHEST)))
      if (isKink(s.op) && vanishesAt(s, ratio)) found.add(s.to);
  }
  return found;
}
