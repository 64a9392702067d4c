// Prices at other inputs, beside a result: a ladder, and a change in price split by its Greeks.
import { formatPath, type Path } from '../../../runtime/support/names.js';
import { formatNumber } from '../../core/digits.js';
import type { Estimate } from '../../core/result.js';
import { multiple, totalOf, type Bounded } from '../../core/sums.js';
import { formatInUnit, type Unit } from '../../core/units.js';
import { entriesOf, familiesOf, membersOf, valueAt } from './contents.js';
import type { Display } from './display.js';

export interface Ladder {
  input: string;
  path: Path;
  /** `change` is from the price at the run's own params, on the same draws. */
  rungs: { at: number; price: Estimate; change: Estimate }[];
}

export interface Move {
  input: string;
  path: Path;
  from: number;
  to: number;
  /** The input's Greek times its move. */
  effect: Estimate;
}

export interface Explanation {
  file: string;
  /** At the file's params. */
  price: Estimate;
  change: Estimate;
  moves: Move[];
  explained: Bounded;
  /** Second-order effects, and those of `others`. */
  unexplained: Bounded;
  /** What changed and has no Greek, such as a count or the length of an array. */
  others: string[];
}

/** The places at which two sets of params differ. An array whose length differs is one place. */
function differences(before: unknown, after: unknown, path: Path = []): Path[] {
  const [old, now] = [before, after].map((value) => new Map(membersOf(value)));
  if (old.size + now.size === 0) return JSON.stringify(before) === JSON.stringify(after) ? [] : [path];
  if (old.size * now.size === 0 || (old.has(0) && old.size !== now.size)) return [path];
  return [...new Set([...old.keys(), ...now.keys()])].flatMap((key) =>
    differences(old.get(key), now.get(key), [...path, key]),
  );
}

/** Splits `change`, the difference in price between two sets of params, by the Greeks at the first. */
export function explain(
  greeks: unknown,
  before: unknown,
  after: unknown,
  repriced: Pick<Explanation, 'file' | 'price' | 'change'>,
): Explanation {
  const byName = new Map(entriesOf(greeks).map((entry) => [formatPath(entry.path), entry]));
  const moves: Move[] = [];
  const others: string[] = [];
  for (const path of differences(before, after)) {
    const [input, from, to] = [formatPath(path), valueAt(before, path), valueAt(after, path)];
    const greek = byName.get(input);
    if (greek && typeof from === 'number' && typeof to === 'number') {
      moves.push({ input, path, from, to, effect: multiple(greek, to - from) });
    } else others.push(input);
  }
  const explained = totalOf(moves.map(({ effect }) => effect));
  const unexplained = totalOf([repriced.change, { ...explained, value: -explained.value }]);
  return { ...repriced, moves, explained, unexplained, others };
}

/** `+5bp`, `-1.5%` */
function formatMove(move: number, unit: Unit | undefined): string {
  const isRate = unit?.kind === 'bp' || unit?.kind === 'percent';
  const size = formatNumber(isRate ? move / unit.move : move, 6);
  return `${move > 0 ? '+' : ''}${size}${isRate ? (unit.kind === 'bp' ? 'bp' : '%') : ''}`;
}

export interface ExplanationRow {
  /** The input, where it was, where it is, and its move. */
  cells: string[];
  effect: Bounded;
}

/** More moves than this within one array are shown as their sum. */
const MOST_MOVES = 12;

/** The moves, then their sum, what is left, and the whole change. */
export function explanationRows(explanation: Explanation, display: Display): ExplanationRow[] {
  const moves = [...familiesOf(explanation.moves)].flatMap(([family, members]): ExplanationRow[] => {
    const { unit } = display.about(members[0].path);
    if (members.length > MOST_MOVES) {
      const sizes = members.map(({ from, to }) => to - from).sort((a, b) => a - b);
      const range = new Set([sizes[0], sizes.at(-1)!].map((size) => formatMove(size, unit)));
      const cells = [`${family.replaceAll('[]', '')} (${members.length})`, '', '', [...range].join(' to ')];
      return [{ cells, effect: totalOf(members.map(({ effect }) => effect)) }];
    }
    return members.map(({ path, from, to, effect }) => ({
      cells: [display.nameAt(path), formatInUnit(from, unit), formatInUnit(to, unit), formatMove(to - from, unit)],
      effect,
    }));
  });
  const sums = (['explained', 'unexplained', 'change'] as const).map((name) => ({
    cells: [name, '', '', ''],
    effect: explanation[name],
  }));
  return [...moves, ...sums];
}

export const describeOthers = ({ others }: Explanation): string =>
  `Changed, but with no Greek, and so unexplained: ${others.slice(0, MOST_MOVES).join(', ')}${others.length > MOST_MOVES ? ', ...' : ''}`;
