// A rule as the inputs of a kernel.
import type { Columns } from '../../runtime/model/model.js';
import { callsOf } from '../../transform/exercise/calls.js';
import { pieceLength, ROWS, TABLE, type Form } from '../../transform/exercise/decide.js';
import type { Integrand } from '../job/integrand.js';
import type { ExerciseRule, RulePiece } from '../core/exercise-options.js';
import { datedIntegrand, slotsFor } from './paths.js';

/** Stands for infinity, which a GPU need not have. */
const HUGE = 3e38;

export interface Tables {
  /** The model, with its calls dated as the tables expect. */
  dated: Integrand;
  forms: Form[];
  columns: Columns;
}

const numbersOf = ({ above = -HUGE, upTo = HUGE, variables, coefficients }: RulePiece): number[] => [
  above,
  upTo,
  ...variables.flatMap(({ low, high, centre, scale }) => [low, high, centre, 1 / scale]),
  ...coefficients,
];

const greatest = (sizes: number[]): number => sizes.reduce((a, b) => Math.max(a, b), 0);

export function tablesOf(integrand: Integrand, { calls }: ExerciseRule): Tables {
  const slots = slotsFor(
    integrand,
    calls.map(({ dates, state }, call) => ({
      width: state,
      extents: callsOf(integrand.program)[call].loops.map((_, i) => greatest(dates.map(({ passes }) => passes[i] + 1))),
    })),
  );
  const forms = calls.map(({ terms, dates }) => ({
    terms,
    pieces: greatest(dates.map(({ pieces }) => pieces.length)),
  }));
  const lengths = calls.map(({ state, terms }, call) => forms[call].pieces * pieceLength(1 + state, terms.length));
  const rows = new Float64Array(slots.count);
  // Zeros make a piece that no value falls in. The first row, for dates that the rule does not know, has no other.
  let end = greatest(lengths);
  const table = new Float64Array(calls.reduce((sum, { dates }, call) => sum + dates.length * lengths[call], end));
  calls.forEach(({ dates }, call) => {
    for (const { passes, pieces } of dates) {
      rows[slots.of({ call, passes })] = end;
      table.set(pieces.flatMap(numbersOf), end);
      end += lengths[call];
    }
  });
  return { dated: datedIntegrand(integrand, slots), forms, columns: { [ROWS]: rows, [TABLE]: table } };
}
