// Reads the params in a sheet.
import type { Schema } from '../../../runtime/model/model.js';
import { checkDecimalCommas, checkGaps, checkLoneValue, replacedBy } from './ambiguity.js';
import { COMMA_HINT, valueOfBlock, type Block } from './blocks.js';
import { LIMITS, refuse, shorten, TOO_MANY_VALUES, type Given } from './given.js';
import { sectionsOf, type PairsHeader } from './layout.js';
import { isNumber, notationOf } from './numbers.js';
import { requirePlace, nestingOf } from './places.js';
import { cellAt, findSeparator, NO_SEPARATOR, splitRows, type Cell, type Row } from './sheet.js';
import { headingOf, Vocabulary, type Heading } from './vocabulary.js';

/** Beside a value, these would change what it means. */
const UNIT =
  /^(in )?(%.*|bps?|pct|per ?cent(age)?|basis points?|thousands?|millions?|billions?|k|mm?|bn|months?|weeks?|days?)$/i;
const SUMMARY = /^((grand |sub)?totals?|sum|mean|average):?$/i;
const COMMENT = /^(#\s|\/\/)/;

function startBlock(words: Vocabulary, row: Row, { text, column }: Cell, left: number): Block {
  const named = { name: text, ...cellAt(row, column) };
  if (words.isRunTogether(text))
    refuse(named, `"${shorten(text)}" is one cell; separate name and value as in the other rows, or by a comma`);
  const { depth } = words.named(text) ?? nestingOf(requirePlace(words.schema, named));
  return { ...named, depth, left, rank: row.rank, rows: [] };
}

/** A note is not read, so it must not be the unit of the value before it, or the rest of that value. */
function checkNote(row: Row, note: Cell, isArray: boolean): void {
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

function readPairs(words: Vocabulary, rows: Row[], header?: PairsHeader): Block[] {
  const blocks: Block[] = [];
  const notes = new Set(header?.row.cells.map(({ column }) => column).filter((column) => column !== header.value));
  let nameColumn = header?.name ?? Infinity;
  for (const row of rows) {
    const [first] = row.cells;
    // A row without a name continues the one above it.
    if (!header && (first.column <= nameColumn || words.named(first.text))) nameColumn = first.column;
    const name = row.cells.find(({ column }) => column === nameColumn);
    if (name) blocks.push(startBlock(words, row, name, header?.value ?? nameColumn + 1));
    const block = blocks.at(-1) ?? refuse(cellAt(row, first.column), `"${shorten(first.text)}" has no name beside it`);
    const cells: Cell[] = [];
    for (const cell of row.cells) {
      if (COMMENT.test(cell.text)) break;
      if (cell === name) continue;
      if (!notes.has(cell.column) && cell.column >= block.left) cells.push(cell);
      else if (cell.column === block.left + 1 || !isNumber(cell.text)) checkNote(row, cell, block.depth > 0);
    }
    if (cells.length) block.rows.push({ ...row, cells });
  }
  return blocks;
}

/** Labels are not read, so rows that they show to be missing or out of order would be misread. */
function checkOrder(rows: Row[], column: number, heading: Heading): void {
  let previous: number | undefined;
  let hasDigits = false;
  for (const row of rows) {
    const text = row.cells.find((cell) => cell.column === column)?.text ?? '';
    if (SUMMARY.test(text) || (hasDigits && /^\D+$/.test(text))) {
      refuse(
        cellAt(row, column),
        `the row "${shorten(text)}" is unlike those above, but would be read as one more element; remove it or correct it`,
      );
    }
    hasDigits ||= /\d/.test(text);
    if (!/^\d+(\.\d+)?$/.test(text)) continue;
    const number = Number(text);
    const counts = previous === undefined ? number === 0 || number === 1 : number === previous + 1;
    if (heading === 'index' ? !counts : number <= (previous ?? -1)) {
      refuse(cellAt(row, column), `${text} is out of sequence; a column gives a whole array, in the order of its rows`);
    }
    previous = number;
  }
}

function readColumns(words: Vocabulary, rows: Row[], header: Row): Block[] {
  const blocks = new Map<number, Block>();
  // Data frames are saved with an index that has no heading.
  const others = new Map<number, Heading>(header.cells[0].column > 0 ? [[header.cells[0].column - 1, 'index']] : []);
  for (const cell of header.cells) {
    const heading = words.named(cell.text) ? undefined : headingOf(cell.text);
    if (heading && heading !== 'value') others.set(cell.column, heading);
    else blocks.set(cell.column, startBlock(words, header, cell, cell.column));
  }
  for (const [column, heading] of others) if (heading !== 'note') checkOrder(rows, column, heading);
  if (rows.length * blocks.size > LIMITS.values) refuse(cellAt(header, 0), TOO_MANY_VALUES);
  const lefts = header.cells.map(({ column }) => column);
  for (const row of rows) {
    let heading = 0;
    const shared =
      row.cells.filter(({ text, column }) => others.get(column) !== 'note' && !COMMENT.test(text)).length > 1;
    for (const block of blocks.values()) block.rows.push({ ...row, cells: [], shared });
    for (const cell of row.cells) {
      if (COMMENT.test(cell.text)) break;
      while (lefts[heading + 1] <= cell.column) heading++;
      const block = blocks.get(lefts[heading]);
      // A matrix spreads from its heading to the next.
      if (block && (block.depth > 1 ? cell.column >= block.left : cell.column === block.left))
        block.rows.at(-1)!.cells.push(cell);
      else if (others.get(cell.column) === 'note') checkNote(row, cell, false);
      else if (!others.has(cell.column))
        refuse(cellAt(row, cell.column), `"${shorten(cell.text)}" is under no heading; ${COMMA_HINT}`);
    }
  }
  return dropEmptyEnds(words, [...blocks.values()]);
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

function readRows(words: Vocabulary, rows: Row[]): Block[] {
  return sectionsOf(rows, words).flatMap((section) => {
    if (section.kind === 'columns') return readColumns(words, section.rows, section.header);
    const { header } = section;
    const edge = header?.row.cells.find(
      ({ text, column }) => column !== header.name && column !== header.value && !headingOf(text) && words.named(text),
    );
    if (!header || !edge) return readPairs(words, section.rows, header);
    // Columns stand beside the name/value rows.
    const onRight = edge.column > header.value;
    const isPair = ({ column }: Cell): boolean =>
      onRight ? column < edge.column : column >= Math.min(header.name, header.value);
    const side = (keep: (cell: Cell) => boolean): Row[] =>
      [header.row, ...section.rows]
        .map((row) => ({ ...row, cells: row.cells.filter(keep) }))
        .filter(({ cells }) => cells.length);
    const [[pairsHeader, ...pairs], [columnsHeader, ...columns]] = [side(isPair), side((cell) => !isPair(cell))];
    return [...readPairs(words, pairs, { ...header, row: pairsHeader }), ...readColumns(words, columns, columnsHeader)];
  });
}

/** `base` is the params so far. It only tells which readings are in doubt. */
export function parseCsv(schema: Schema, base: unknown, text: string, file: string): Given {
  const words = new Vocabulary(schema);
  const separator = findSeparator(text, (cell) => words.named(cell)?.depth);
  const sheet = splitRows(text, separator, file);
  const blocks = readRows(words, sheet);
  if (blocks.length === 0)
    refuse({ where: file }, "no parameters were found; write rows such as 'spot,100', or columns under their names");
  if (separator === NO_SEPARATOR) blocks.forEach(checkLoneValue);
  const texts = blocks.flatMap(({ rows }) => rows.flatMap(({ cells }) => cells.map((cell) => cell.text)));
  const notation = notationOf(texts, separator === ',' || separator === NO_SEPARATOR);
  const showsPoints = notationOf(texts, false).point;
  const isDoubleSpaced = sheet.length > 2 && sheet.every(({ rank }, i) => rank === sheet[0].rank + 2 * i);
  for (const block of blocks.filter(({ depth }) => depth > 0)) {
    const place = requirePlace(schema, block);
    const old = replacedBy(place.steps, base);
    const { leaf } = nestingOf(place);
    if (separator === ',' && leaf.kind === 'number' && leaf.role === 'real')
      checkDecimalCommas(block, old, { point: showsPoints, comma: notation.comma });
    if (!isDoubleSpaced) checkGaps(block, old);
  }
  const fields = blocks.map((block) => ({
    name: block.name,
    where: block.where,
    value: valueOfBlock(block, notation),
  }));
  return { kind: 'record', fields, where: file };
}
