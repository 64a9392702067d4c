// Greeks as a trader reads them: per basis point or vol point, in ladders and grids, market risk first.
import type { Path } from '../../../runtime/support/names.js';
import { multiple, totalOf, type Bounded } from '../../core/sums.js';
import type { Unit } from '../../core/units.js';
import { familiesOf, groupBy, type Entry } from './contents.js';
import type { Display, Labels } from './display.js';

/** An entry whose value and error are for one move of its unit. */
export interface Scaled extends Entry {
  /** With its labels: `vols[3M, 95]`. */
  name: string;
  unit?: Unit;
  /** `per bp`, or nothing. */
  per: string;
}

/**
 * A `scalar` has one entry. A `ladder` is a curve and a `grid` a surface. A `list` is an array of which nothing is known
 * but its indexes.
 */
export interface Block {
  kind: 'scalar' | 'list' | 'ladder' | 'grid';
  title: string;
  per: string;
  entries: Scaled[];
  /** The labels of the last index, and for a grid of the one before. */
  across?: Labels;
  down?: Labels;
}

export interface Group {
  title: string;
  blocks: Block[];
}

export const indexesOf = (path: Path): number[] => path.filter((step) => typeof step === 'number');

/** `by` is the second input of a second derivative. */
export function scaled(entry: Entry, display: Display, by?: Path): Scaled {
  const units = [entry.path, ...(by ? [by] : [])].map((path) => display.about(path).unit);
  const move = units.reduce((product, unit) => product * (unit?.move ?? 1), 1);
  return multiple(entry, move, {
    path: entry.path,
    name: display.nameAt(entry.path),
    unit: units[0],
    per: units.flatMap((unit) => (unit?.per ? [`per ${unit.per}`] : [])).join(' '),
  });
}

/** `swaptions.strike` or `vols[1]`: the name without its last `dropped` indexes. */
function titleOf(path: Path, dropped: number, display: Display): string {
  const first = path.findIndex(
    (_, depth) => indexesOf(path.slice(0, depth + 1)).length > indexesOf(path).length - dropped,
  );
  const fields = path.slice(first).filter((step) => typeof step === 'string');
  return [display.nameAt(path.slice(0, first)), ...fields].join('.');
}

function blocksOf(family: string, entries: Scaled[], display: Display): Block[] {
  const [{ path, per }] = entries;
  const { labels, hasTags } = display.about(path);
  if (labels.length === 0) return [{ kind: 'scalar', title: family, per, entries }];
  if (!hasTags && !labels.some(Boolean)) return [{ kind: 'list', title: family, per, entries }];
  const labelsAt = (member: Entry, index: number): Labels | undefined => display.about(member.path).labels.at(index);
  const leading = (dropped: number): Scaled[][] => [
    ...groupBy(entries, (entry) => indexesOf(entry.path).slice(0, -dropped).join()).values(),
  ];
  // Rows with labels of their own, as of curves with different tenors, share no columns.
  const sameColumns = (members: Scaled[]): boolean =>
    new Set([...new Set(members.map((member) => labelsAt(member, -1)))].map((each) => each?.texts.join())).size === 1;
  const isGrid = labels.length > 1 && (labels.at(-2) || !labels.at(-1)) && leading(2).every(sameColumns);
  const dropped = isGrid ? 2 : 1;
  return leading(dropped).map((members) => ({
    kind: isGrid ? 'grid' : 'ladder',
    title: titleOf(members[0].path, dropped, display),
    per,
    entries: members,
    across: labelsAt(members[0], -1),
    down: isGrid ? labelsAt(members[0], -2) : undefined,
  }));
}

/** A field of so few records, such as the spots of a basket, stands with the scalars. */
const FEW_RECORDS = 5;

/** Scalars, then curves and surfaces with tags, then the rest. Without any tag, the order is that of the params. */
function inOrder(blocks: Block[], display: Display): Block[] {
  const rankOf = ({ kind, entries: [{ path }], entries: { length } }: Block): number => {
    const isField = typeof path.at(-1) === 'string';
    if (kind === 'scalar' || (isField && length <= FEW_RECORDS)) return Number(kind !== 'scalar');
    return (display.about(path).hasTags ? 2 : 4) + Number(isField);
  };
  const isPlain = blocks.every(({ kind, per }) => (kind === 'scalar' || kind === 'list') && !per);
  return isPlain ? blocks : blocks.toSorted((a, b) => rankOf(a) - rankOf(b));
}

export function riskOf(entries: Entry[], display: Display): Group[] {
  const blocks = [...familiesOf(entries.map((entry) => scaled(entry, display)))].flatMap(([family, members]) =>
    blocksOf(family, members, display),
  );
  const isTerm = (block: Block): boolean => display.about(block.entries[0].path).isTerm;
  const groups = [
    {
      title: 'Greeks: market risk',
      blocks: inOrder(
        blocks.filter((block) => !isTerm(block)),
        display,
      ),
    },
    { title: 'Greeks: contract terms and axes', blocks: inOrder(blocks.filter(isTerm), display) },
  ].filter((group) => group.blocks.length > 0);
  return groups.length === 1 ? [{ ...groups[0], title: 'Greeks' }] : groups;
}

const labelOf = (labels: Labels | undefined, index: number): string => labels?.texts[index] ?? `[${index}]`;

/** The label of an entry of a ladder, or of its column in a grid. */
export const acrossLabel = (block: Block, { path }: Entry): string => labelOf(block.across, indexesOf(path).at(-1)!);

export interface Grid {
  columns: string[];
  /** A cell is absent where a row is short, or `wrt` left it out. */
  rows: { label: string; cells: (Scaled | undefined)[]; total: Bounded }[];
  totals: Bounded[];
  total: Bounded;
}

export function gridOf({ entries, across, down }: Block): Grid {
  const byIndex = (at: number): [number, Scaled[]][] =>
    [...groupBy(entries, ({ path }) => String(indexesOf(path).at(at)))]
      .map(([index, members]): [number, Scaled[]] => [Number(index), members])
      .sort(([a], [b]) => a - b);
  const columns = byIndex(-1);
  const rows = byIndex(-2).map(([index, members]) => {
    const cells = new Map(members.map((member) => [indexesOf(member.path).at(-1), member]));
    return {
      label: labelOf(down, index),
      cells: columns.map(([column]) => cells.get(column)),
      total: totalOf(members),
    };
  });
  return {
    columns: columns.map(([index]) => labelOf(across, index)),
    rows,
    totals: columns.map(([, members]) => totalOf(members)),
    total: totalOf(entries),
  };
}

/** `times down, levels across` */
export function describeAxes({ down, across }: Block): string {
  return [down?.axis && `${down.axis} down`, across?.axis && `${across.axis} across`].filter(Boolean).join(', ');
}
