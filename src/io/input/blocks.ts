// The cells that go with one name in a sheet, as a number, a curve or a matrix.
import { refuse, shorten, type Given } from './given.js';
import type { Notation } from './numbers.js';
import { cellAt, type Cell, type Row } from './sheet.js';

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
}

export const COMMA_HINT = 'if a number holds a comma, put it in quotes';

export function valueOfBlock({ name, where, depth, left, rows }: Block, notation: Notation): Given {
  const text = (row: Row, cell: Cell): Given => ({
    kind: 'text',
    text: cell.text,
    notation,
    ...cellAt(row, cell.column),
  });
  const list = (items: Given[]): Given => ({ kind: 'list', items, where });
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
    return list(rows.map((row) => (isBracketed(row) ? down(row) : list(across(row)))));
  }
  if (wide && rows.length > 1) refuseExtra(wide, wide.cells[1], `takes one row or one column; ${COMMA_HINT}`);
  return list(rows.length === 1 && rows[0].cells.length > 0 ? across(rows[0]) : rows.map(down));
}
