// A rule as the inputs of a kernel: for each date, a search tree whose leaves are its pieces.
import type { Columns } from '../../runtime/model/model.js';
import { cached } from '../../runtime/support/cache.js';
import { InputError } from '../../runtime/support/errors.js';
import { callsOf, type ExerciseDate } from '../../transform/exercise/calls.js';
import { frozen, ROOTS, TABLE, type Form } from '../../transform/exercise/decide.js';
import type { Integrand } from '../job/integrand.js';
import type { ExerciseRule, RuleCall, RulePiece } from '../core/exercise-options.js';
import { datedIntegrand, slotsFor } from './paths.js';

/** Stands for infinity, which a GPU need not have. */
export const HUGE = 3e38;
/** Depths are rounded up to a multiple of this, so that like rules share a kernel. */
const DEPTH_STEP = 8;

/** A model that still asks its holder, and the rule that is to answer. */
export interface Ruled {
  undecided: Integrand;
  rule: ExerciseRule;
  /** Where the rule was fitted in this run: the dates at which exercise changed nothing. */
  idle?: ExerciseDate[];
}

export interface Tables {
  /** The model, with its calls dated as the tables expect. */
  dated: Integrand;
  forms: Form[];
  columns: Columns;
}

/** For each variable, what it is above and what it is at most. */
type Box = number[][];

const greatest = (sizes: number[]): number => sizes.reduce((a, b) => Math.max(a, b), 0);

const boxOf = (piece: RulePiece): Box =>
  piece.variables.map((_, i) => {
    const { above = -Infinity, upTo = Infinity } = i === 0 ? piece : (piece.within?.[i - 1] ?? {});
    return [above, upTo];
  });

class Trees {
  /** No link is to the first place. */
  readonly table = [0];
  depth = 0;

  constructor(private readonly coefficientsOf: (piece: RulePiece) => number[]) {}

  /** Gives the link to a tree of pieces that lie within `region`. It cuts at the edge that parts them most evenly. */
  add(pieces: { piece: RulePiece; box: Box }[], region: Box, depth = 0): number {
    const { table } = this;
    this.depth = Math.max(this.depth, depth);
    if (pieces.length === 0) return 0;
    let best: { variable: number; cut: number; larger: number } | undefined;
    for (const [variable, [low, high]] of region.entries()) {
      for (const cut of new Set(pieces.flatMap(({ box }) => box[variable]))) {
        if (cut <= low || cut >= high || pieces.some(({ box }) => box[variable][0] < cut && cut < box[variable][1]))
          continue;
        const below = pieces.filter(({ box }) => box[variable][1] <= cut).length;
        const larger = Math.max(below, pieces.length - below);
        if (!best || larger < best.larger) best = { variable, cut, larger };
      }
    }
    const start = table.length;
    if (!best) {
      if (pieces.length > 1) throw new InputError("option 'exercise.rule' is damaged: the pieces of a date overlap");
      const [{ piece }] = pieces;
      for (const { low, high, centre, scale } of piece.variables) table.push(low, high, centre, 1 / scale);
      table.push(...this.coefficientsOf(piece));
      return -start;
    }
    const { variable, cut } = best;
    table.push(variable, cut, 0, 0);
    [region[variable].with(1, cut), region[variable].with(0, cut)].forEach((range, side) => {
      const own = pieces.filter(({ box }) => box[variable][1] > cut === (side === 1));
      table[start + 2 + side] = this.add(own, region.with(variable, range), depth + 1);
    });
    return start;
  }
}

/** Leaves out the terms that no date uses, which a kernel need not compute. */
export function trimmed(call: RuleCall): RuleCall {
  const all = call.dates.flatMap(({ pieces }) => pieces);
  const used = call.terms.map((_, term) => all.some(({ coefficients }) => coefficients[term] !== 0));
  const kept = <T>(list: T[]): T[] => list.filter((_, term) => used[term]);
  const dates = call.dates.map((date) => ({
    ...date,
    pieces: date.pieces.map(({ errors, ...piece }) => ({
      ...piece,
      coefficients: kept(piece.coefficients),
      ...(errors && { errors: errors.map(kept) }),
    })),
  }));
  return { ...call, terms: kept(call.terms), dates };
}

export function tablesOf(
  integrand: Integrand,
  { calls }: Pick<ExerciseRule, 'calls'>,
  coefficientsOf = ({ coefficients }: RulePiece): number[] => coefficients,
): Tables {
  const slots = slotsFor(
    integrand,
    calls.map(({ dates, state }, call) => ({
      width: state,
      extents: callsOf(integrand.program)[call].loops.map((_, i) => greatest(dates.map(({ passes }) => passes[i] + 1))),
    })),
  );
  const [roots, trees] = [new Float64Array(slots.count), new Trees(coefficientsOf)];
  calls.forEach(({ dates, state }, call) => {
    const everywhere = Array.from({ length: 1 + state }, () => [-Infinity, Infinity]);
    for (const { passes, pieces } of dates) {
      const boxed = pieces.map((piece) => ({ piece, box: boxOf(piece) }));
      const reachable = boxed.filter(({ box }) => box.every(([above, upTo]) => above < upTo));
      roots[slots.of({ call, passes })] = trees.add(reachable, everywhere);
    }
  });
  const depth = DEPTH_STEP * Math.max(1, Math.ceil(trees.depth / DEPTH_STEP));
  const columns = { [ROOTS]: roots, [TABLE]: Float64Array.from(trees.table) };
  return { dated: datedIntegrand(integrand, slots), forms: calls.map(({ terms }) => ({ terms, depth })), columns };
}

/** The model as an ordinary payoff, with no `exercise` statement left. */
export const following = ({ dated, forms, columns }: Tables): Integrand =>
  dated.derived(cached(frozen, dated.program, forms), columns);
