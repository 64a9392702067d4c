// Refuses the arrays in a sheet that can be read in two ways.
import { isList } from '../../../runtime/model/params.js';
import type { Block } from './blocks.js';
import { refuse } from './given.js';
import type { Notation } from './numbers.js';
import { EACH, type Step } from './places.js';
import { cellAt, type Cell } from './sheet.js';

/** What the params so far hold at a place. */
export function replacedBy([step, ...rest]: Step[], value: unknown): unknown {
  if (step === undefined) return value;
  if (step === EACH) return itemsOf(value).map((item) => replacedBy(rest, item));
  return replacedBy(rest, Reflect.get(Object(value), step));
}

const itemsOf = (value: unknown): unknown[] => (isList(value) ? Array.from(value) : []);

/** With no separator to go by, a lone `90,95` under a curve's name may be one element or two. */
export function checkLoneValue({ depth, rows }: Block): void {
  const cell = depth === 1 && rows.length === 1 ? rows[0].cells[0] : undefined;
  if (!cell || !/^-?\d+,[1-9]\d*$/.test(cell.text)) return;
  refuse(
    cellAt(rows[0], cell.column),
    `"${cell.text}" may be one number or two; write a decimal point, or one number a row`,
  );
}

/** The neighbours that would be one number if the comma between them were its decimal mark. */
function joinablePairs(cells: Cell[]): [whole: Cell, fraction: Cell][] {
  const pairs: [Cell, Cell][] = [];
  for (let i = 1; i < cells.length; i++) {
    const [whole, fraction] = [cells[i - 1], cells[i]];
    if (whole === pairs.at(-1)?.[1] || fraction.column !== whole.column + 1) continue;
    if (/^[-+−]?\d+$/.test(whole.text) && /^\d+\s?(%|bps?)?$/i.test(fraction.text)) pairs.push([whole, fraction]);
  }
  return pairs;
}

/** Between commas, `0,2` may be two elements or one. `shown` is the decimal mark that other cells prove. */
export function checkDecimalCommas({ name, depth, rows }: Block, replaced: unknown, shown: Notation): void {
  const oldRows = depth > 1 ? itemsOf(replaced) : [replaced];
  for (const [i, row] of rows.entries()) {
    const { cells } = row;
    const pairs = joinablePairs(cells);
    if (pairs.length === 0) continue;
    const old = itemsOf(oldRows[i]);
    const isResized = old.length > 0 && old.length !== cells.length;
    const fitsJoined = old.length === cells.length - pairs.length;
    const addsZeros = !old.includes(0) && pairs.every(([whole]) => /^\D?0$/.test(whole.text));
    const quotesItsCommas = cells.some(({ text }) => text.includes(','));
    const inDoubt = !shown.point && !quotesItsCommas && (shown.comma || (isResized && (fitsJoined || addsZeros)));
    // No element is written `05`.
    const pair = pairs.find(([, { text }]) => inDoubt || /^0\d/.test(text));
    if (!pair) continue;
    const [whole, fraction] = pair;
    const cure = 'if one, put it in quotes; if two, write the row in one cell, as "[1, 2]"';
    refuse(cellAt(row, whole.column), `${whole.text},${fraction.text} may be one element of '${name}' or two; ${cure}`);
  }
}

/**
 * In a column that stands alone, an empty row looks the same as an empty cell, and to skip that would shift the rest.
 * Only the length of the curve that is replaced can tell them apart.
 */
export function checkGaps({ name, depth, rank, rows }: Block, replaced: unknown): void {
  const { length } = itemsOf(replaced);
  if (depth !== 1 || length === rows.length || rows[0]?.cells.length !== 1) return;
  // Space under a heading is usual, so there it counts only if it is just what the curve lacks.
  const lacksStart = rows.at(-1)!.rank - rank === length && !rows[0].cells[0].text.startsWith('[');
  const row = rows.find((row, i) => !row.shared && (i > 0 || lacksStart) && row.rank > (rows[i - 1]?.rank ?? rank) + 1);
  if (!row?.cells.length) return;
  refuse(
    cellAt(row, row.cells[0].column),
    `the empty row above may be a missing element of '${name}'; fill it in or remove it`,
  );
}
