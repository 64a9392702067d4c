// The cells that go with one name in a sheet, as a number, a curve or a matrix.
import { refuse, shorten, type Given } from './given.js';
import { isNumber, readTenor, type Notation } from './numbers.js';
import { nestingOf, requirePlace } from './places.js';
import { cellAt, type Cell, type Row } from './sheet.js';
import type { Vocabulary } from './vocabulary.js';

export interface Block {
  name: string;
  where: string;
  /** How many lists deep the parameter is. */
  depth: number;
  /** The column in which its values start. */
  left: number;
  /** Of the row that holds its name. */
  rank: number;
  /** Each with only the cells of this block, which may be none. One is `shared` with a label or another parameter. */
  rows: (Row & { shared?: boolean })[];
  /** In place of `rows`: the cells of an axis or of a surface, already in the order of its elements. */
  placed?: Placed[] | Placed[][];
  /** The tenor or id beside each element. */
  labels?: Placed[];
  /** The heading of those labels, such as `tenor`. */
  labelledBy?: string;
}

export type Placed = Cell & { row: Row };

export const COMMA_HINT = 'if a number holds a comma, put it in quotes';

const LAYOUTS =
  "write a value as 'spot,100', a curve under 'tenor,NAME', and a surface as 'Tenor,80,100' and then '3M,28%,22%', " +
  'with nothing but the points of its axis in that first row';

/** Beside a value, these would change what it means. */
const UNIT =
  /^(in )?(%.*|bps?|pct|per ?cent(age)?|basis points?|thousands?|millions?|billions?|k|mm?|bn|months?|weeks?|days?)$/i;

export const isRemark = ({ text }: Cell): boolean => /^(#\s|\/\/)/.test(text);

export function startBlock(words: Vocabulary, row: Row, { text, column }: Cell, left: number): Block {
  const named = { name: text, ...cellAt(row, column) };
  if (words.isRunTogether(text))
    refuse(named, `"${shorten(text)}" is one cell; separate name and value as in the other rows, or by a comma`);
  if (!words.named(text) && (isNumber(text) || (/\d/.test(text) && readTenor(text) !== undefined)))
    refuse(named, `"${shorten(text)}" stands where a name should; ${LAYOUTS}`);
  const [, bare, unit] = (!words.named(text) && /^([^([]+)[([]([^)\]]+)[)\]]$/.exec(text)) || [];
  if (bare && UNIT.test(unit) && words.named(bare.trim())) {
    const cure = `write '${bare.trim()}' alone, and each value as the model takes it, or as 25% or 25bp`;
    refuse(named, `the unit in "${shorten(text)}" would not be applied; ${cure}`);
  }
  const { depth } = words.named(text) ?? nestingOf(requirePlace(words.schema, named));
  return { ...named, depth, left, rank: row.rank, rows: [] };
}

/** A note is not read, so it must not be the unit of the value before it, or the rest of that value. */
export function checkNote(row: Row, note: Cell, isArray: boolean): void {
  const at = cellAt(row, note.column);
  if (UNIT.test(note.text)) {
    refuse(
      at,
      `the unit "${note.text}" would not be applied; write the value as the model takes it, or as 25% or 25bp`,
    );
  }
  const before = row.cells.find(({ column }) => column === note.column - 1)?.text ?? '';
  if (isNumber(note.text) && (isArray ? isNumber(before) : /^-?\d+$/.test(before))) {
    const cure = isArray ? 'give the elements of an array columns without headings' : COMMA_HINT;
    refuse(at, `"${note.text}" is in a column of notes, but may belong to the value before it; ${cure}`);
  }
}

export function valueOfBlock({ name, where, depth, left, rows, placed, labels }: Block, notation: Notation): Given {
  const text = (row: Row, cell: Cell): Given => ({
    kind: 'text',
    text: cell.text,
    notation,
    ...cellAt(row, cell.column),
  });
  const list = (items: Given[]): Given => ({ kind: 'list', items, where });
  const labelled = (items: Given[]): Given => ({
    kind: 'list',
    items,
    where,
    labels: labels?.map((label, i) => label.text || `[${i}]`),
  });
  if (placed) {
    const point = (cell: Placed): Given =>
      Object.assign(text(cell.row, cell), { isTenor: readTenor(cell.text) !== undefined });
    return labelled(
      placed.map((each) => (Array.isArray(each) ? list(each.map((cell) => text(cell.row, cell))) : point(each))),
    );
  }
  const across = (row: Row): Given[] => {
    const items: Given[] = [];
    for (const cell of row.cells) {
      while (left + items.length < cell.column) items.push(text(row, { text: '', column: left + items.length }));
      items.push(text(row, cell));
    }
    return items;
  };
  const down = (row: Row): Given => text(row, row.cells[0] ?? { text: '', column: left });

  if (rows.length === 0) return { kind: 'text', text: '', where };
  const wide = rows.find(({ cells }) => cells.length > 1);
  const refuseExtra = (row: Row, cell: Cell, problem: string): never =>
    refuse(cellAt(row, cell.column), `"${shorten(cell.text)}" is one value too many: '${name}' ${problem}`);

  if (depth === 0) {
    if (wide) refuseExtra(wide, wide.cells[1], `takes one; ${COMMA_HINT}, and put notes under a heading`);
    if (rows.length > 1) refuseExtra(rows.at(-1)!, rows.at(-1)!.cells[0], 'takes one');
    return down(rows[0]);
  }
  const isBracketed = (row: Row): boolean => row.cells.length === 1 && row.cells[0].text.startsWith('[');
  if (rows.length === 1 && isBracketed(rows[0])) return down(rows[0]);
  if (depth > 1) {
    const gap = rows.find(({ cells }) => cells.length === 0);
    if (gap) refuse(cellAt(gap, left), `a row of '${name}' has no values`);
    return labelled(rows.map((row) => (isBracketed(row) ? down(row) : list(across(row)))));
  }
  if (wide && rows.length > 1) refuseExtra(wide, wide.cells[1], `takes one row or one column; ${COMMA_HINT}`);
  return labelled(rows.length === 1 && rows[0].cells.length > 0 ? across(rows[0]) : rows.map(down));
}
