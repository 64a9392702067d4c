// Columns under their headings: curves side by side, or a list of trades.
import { distance } from 'fastest-levenshtein';
import { COMMA_HINT, checkNote, isRemark, startBlock, type Block } from './blocks.js';
import { fold, LIMITS, refuse, shorten, TOO_MANY_VALUES } from './given.js';
import type { Notes } from './notes.js';
import { findPlace, memberSchema, present, requirePlace } from './places.js';
import { cellAt, type Cell, type Row } from './sheet.js';
import { headingOf, type Heading, type Vocabulary } from './vocabulary.js';

const SUMMARY = /^((grand |sub)?totals?|sum|mean|average):?$/i;

/** Elements are taken in the order of the rows, so rows that the labels show to be missing or out of order would be misread. */
function checkOrder(rows: Row[], column: number, heading: Heading, isTable: boolean): void {
  let previous: number | undefined;
  let hasDigits = false;
  for (const row of rows) {
    const text = row.cells.find((cell) => cell.column === column)?.text ?? '';
    if (SUMMARY.test(text) || (!isTable && hasDigits && /^\D+$/.test(text))) {
      refuse(
        cellAt(row, column),
        `the row "${shorten(text)}" is unlike those above, but would be read as one more element; remove it or correct it`,
      );
    }
    hasDigits ||= /\d/.test(text);
    // Trades may come in any order.
    if (!/^\d+(\.\d+)?$/.test(text) || (isTable && heading !== 'index')) continue;
    const number = Number(text);
    const counts = previous === undefined ? number === 0 || number === 1 : number === previous + 1;
    if (heading === 'index' ? !counts : number <= (previous ?? -1)) {
      refuse(cellAt(row, column), `${text} is out of sequence; a column gives a whole array, in the order of its rows`);
    }
    previous = number;
  }
}

/** Whether an unknown heading in a list of trades may have been meant as an input. */
function mayBeInput(words: Vocabulary, tables: string[], headings: string[], text: string): boolean {
  const fieldsOf = (schema = words.schema): [string, { kind: string }][] => {
    const inner = present(schema);
    return inner.kind === 'record' ? inner.fields : [];
  };
  const fields = tables.flatMap((table) =>
    fieldsOf(memberSchema(findPlace(words.schema, table)!.schema, 0)).map(([key, { kind }]) => ({
      key,
      isLacking: kind !== 'optional' && !headings.some((heading) => fold(heading) === fold(`${table}.${key}`)),
    })),
  );
  const word = fold(text);
  const last = word.split('.').at(-1)!;
  const isNear = (key: string): boolean => distance(last, fold(key)) <= (key.length > 4 ? 2 : key.length > 2 ? 1 : 0);
  return (
    tables.some((table) => word.startsWith(`${fold(table)}.`)) ||
    fields.some(({ key, isLacking }) => isLacking || isNear(key)) ||
    fieldsOf().some(([key]) => isNear(key))
  );
}

/** `period` or `id` may only label the rows, so it stands for a field only beside other short headings of its table. */
function spelledOut(words: Vocabulary, header: Row): Row {
  const tableOf = (text: string): string | undefined =>
    words.named(text) ? undefined : words.named(words.spelledOut(text))?.table;
  const tables = header.cells.flatMap(({ text }) => (!headingOf(text) && tableOf(text)) || []);
  const spell = (text: string): string => (tables.includes(tableOf(text)!) ? words.spelledOut(text) : text);
  return { ...header, cells: header.cells.map((cell) => ({ ...cell, text: spell(cell.text) })) };
}

export function readColumns(words: Vocabulary, rows: Row[], written: Row, notes: Notes): Block[] {
  const header = spelledOut(words, written);
  const headings = header.cells.map(({ text }) => text);
  const tables = [...new Set(headings.flatMap((text) => words.named(text)?.table ?? []))];
  const blocks = new Map<number, Block>();
  // Data frames are saved with an index that has no heading.
  const others = new Map<number, Heading | 'extra'>(
    header.cells[0].column > 0 ? [[header.cells[0].column - 1, 'index']] : [],
  );
  for (const cell of header.cells) {
    const { text, column } = cell;
    const heading = words.named(text) ? undefined : headingOf(text);
    if (heading && heading !== 'value') others.set(column, heading);
    else if (words.named(text) || tables.length === 0) blocks.set(column, startBlock(words, header, cell, column));
    else if (mayBeInput(words, tables, headings, text)) refuseColumn(words, header, cell, tables[0]);
    else {
      others.set(column, 'extra');
      const message = `${cellAt(header, column).where}: the column '${shorten(text)}' is no input of the model, and was ignored`;
      notes.warnings.push({ code: 'ignored-column', message });
    }
  }
  for (const [column, heading] of others)
    if (heading !== 'note' && heading !== 'extra') checkOrder(rows, column, heading, tables.length > 0);
  if (rows.length * blocks.size > LIMITS.values) refuse(cellAt(header, 0), TOO_MANY_VALUES);
  const lefts = header.cells.map(({ column }) => column);
  for (const row of rows) {
    let heading = 0;
    const shared = row.cells.filter((cell) => others.get(cell.column) !== 'note' && !isRemark(cell)).length > 1;
    for (const block of blocks.values()) block.rows.push({ ...row, cells: [], shared });
    for (const cell of row.cells) {
      if (isRemark(cell)) break;
      while (lefts[heading + 1] <= cell.column) heading++;
      const [block, other] = [blocks.get(lefts[heading]), others.get(cell.column)];
      // A matrix spreads from its heading to the next.
      if (block && (block.depth > 1 ? cell.column >= block.left : cell.column === block.left))
        block.rows.at(-1)!.cells.push(cell);
      else if (other === 'note' || (other === 'extra' && /^0\d+$|^500$/.test(cell.text))) checkNote(row, cell, false);
      else if (!other) refuse(cellAt(row, cell.column), `"${shorten(cell.text)}" is under no heading; ${COMMA_HINT}`);
    }
  }
  const labelColumns = [...others].flatMap(([column, heading]) =>
    heading === 'label' || heading === 'name' ? [column] : [],
  );
  return dropEmptyEnds(words, [...blocks.values()]).map((block) => withLabels(block, rows, labelColumns, header));
}

function refuseColumn(words: Vocabulary, header: Row, { text, column }: Cell, table: string): void {
  const named = { name: text, ...cellAt(header, column) };
  const item = memberSchema(findPlace(words.schema, table)!.schema, 0)!;
  try {
    requirePlace(text.includes('.') ? words.schema : item, named);
  } catch (error) {
    throw Object.assign(error as Error, {
      message: `${(error as Error).message} (to have a column ignored, head it 'note')`,
    });
  }
  requirePlace(words.schema, named);
}

/** A column takes the labels nearest to its left, or else the first there are. Ids come before dates and tenors. */
function withLabels(block: Block, rows: Row[], columns: number[], header: Row): Block {
  const headingAt = (column: number): string => header.cells.find((cell) => cell.column === column)!.text;
  const ids = columns.filter((column) => /id$|name/i.test(headingAt(column)));
  const among = block.name.includes('.') && ids.length ? ids : columns;
  const column = among.findLast((each) => each < block.left) ?? among[0];
  const labels = rows
    .slice(0, block.rows.length)
    .map((row) => ({ text: '', column, ...row.cells.find((cell) => cell.column === column), row }));
  return block.depth > 0 && labels.some(({ text }) => text)
    ? { ...block, labels, labelledBy: headingAt(column) }
    : block;
}

/** A column ends at its last value, and the columns of one array of records end together. */
function dropEmptyEnds(words: Vocabulary, blocks: Block[]): Block[] {
  const groupOf = (block: Block): string | Block => words.named(block.name)?.table ?? block;
  const lengths = new Map<string | Block, number>();
  for (const block of blocks) {
    const length = block.rows.findLastIndex(({ cells }) => cells.length > 0) + 1;
    lengths.set(groupOf(block), Math.max(length, lengths.get(groupOf(block)) ?? 0));
  }
  return blocks.map((block) => ({ ...block, rows: block.rows.slice(0, lengths.get(groupOf(block))) }));
}
