// Reads the params in a sheet.
import type { Schema } from '../../../runtime/model/model.js';
import { checkDecimalCommas, checkGaps, checkLoneValue, replacedBy } from './ambiguity.js';
import { checkNote, isRemark, startBlock, valueOfBlock, type Block } from './blocks.js';
import { readColumns } from './columns.js';
import { refuse, shorten, type Assignment, type Given } from './given.js';
import { checkForAxis, readGrid } from './grid.js';
import { sectionsOf, type PairsHeader } from './layout.js';
import type { Notes } from './notes.js';
import { isNumber, notationOf } from './numbers.js';
import { checkTenors, withAxes } from './tenors.js';
import { nestingOf, requirePlace } from './places.js';
import { cellAt, findSeparator, NO_SEPARATOR, splitRows, type Cell, type Row } from './sheet.js';
import { headingOf, Vocabulary } from './vocabulary.js';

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
      if (isRemark(cell)) break;
      if (cell === name) continue;
      if (!notes.has(cell.column) && cell.column >= block.left) cells.push(cell);
      else if (cell.column === block.left + 1 || !isNumber(cell.text)) checkNote(row, cell, block.depth > 0);
    }
    if (cells.length) block.rows.push({ ...row, cells });
  }
  return blocks;
}

/** Curves that run across, under a row of tenors. */
function readLabelledRows(words: Vocabulary, header: Row, rows: Row[]): Block[] {
  const labels = header.cells.slice(1).map((cell) => ({ ...cell, row: header }));
  const fits = ({ depth, rows }: Block): boolean =>
    depth === 1 && rows.length === 1 && rows[0].cells.length === labels.length;
  return readPairs(words, rows).map((block) =>
    fits(block) ? { ...block, labels, labelledBy: header.cells[0].text } : block,
  );
}

function readRows(words: Vocabulary, base: unknown, rows: Row[], notes: Notes): Block[] {
  return sectionsOf(rows, words).flatMap((section) => {
    if (section.kind === 'grid') return readGrid(words.schema, base, section);
    if (section.kind === 'labelled') return readLabelledRows(words, section.header, section.rows);
    if (section.kind === 'columns') return readColumns(words, section.rows, section.header, notes);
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
    return [
      ...readPairs(words, pairs, { ...header, row: pairsHeader }),
      ...readColumns(words, columns, columnsHeader, notes),
    ];
  });
}

/** `base` is the params so far. It only tells which readings are in doubt. A workbook has no `separator`. */
function readSheet(words: Vocabulary, base: unknown, sheet: Row[], notes: Notes, separator?: string): Assignment[] {
  const { schema } = words;
  const written = readRows(words, base, sheet, notes);
  const blocks = withAxes(schema, written);
  checkTenors(written, notes);
  if (separator === NO_SEPARATOR) blocks.forEach(checkLoneValue);
  const texts = blocks.flatMap(({ rows, placed = [] }) =>
    [...rows.flatMap(({ cells }) => cells), ...placed.flat()].map(({ text }) => text),
  );
  const notation = notationOf(texts, !separator || separator === ',' || separator === NO_SEPARATOR);
  const showsPoints = notationOf(texts, false).point;
  const isDoubleSpaced = sheet.length > 2 && sheet.every(({ rank }, i) => rank === sheet[0].rank + 2 * i);
  for (const block of blocks.filter(({ depth }) => depth > 0)) {
    const place = requirePlace(schema, block);
    const old = replacedBy(place.steps, base);
    const { leaf } = nestingOf(place);
    if (leaf.kind === 'number') checkForAxis(schema, base, block);
    if (separator === ',' && leaf.kind === 'number' && leaf.role === 'real')
      checkDecimalCommas(block, old, { point: showsPoints, comma: notation.comma });
    if (!isDoubleSpaced) checkGaps(block, old);
  }
  return blocks.map((block) => ({
    name: block.name,
    where: block.where,
    value: valueOfBlock(block, notation),
  }));
}

function recordOf(fields: Assignment[], file: string): Given {
  if (fields.length === 0)
    refuse({ where: file }, "no parameters were found; write rows such as 'spot,100', or columns under their names");
  return { kind: 'record', fields, where: file };
}

export function parseCsv(schema: Schema, base: unknown, text: string, file: string, notes: Notes): Given {
  const words = new Vocabulary(schema);
  const separator = findSeparator(text, (cell) => words.named(cell)?.depth);
  return recordOf(readSheet(words, base, splitRows(text, separator, file), notes, separator), file);
}

/** The sheets together are one file, so no two may set the same value. */
export function parseWorkbook(schema: Schema, base: unknown, sheets: Row[][], file: string, notes: Notes): Given {
  const words = new Vocabulary(schema);
  const fields = sheets.flatMap((sheet) => {
    try {
      const own = readSheet(words, base, sheet, notes);
      if (own.length === 0)
        notes.warnings.push({ code: 'ignored-sheet', message: `${sheet[0].file} has no parameters` });
      return own;
    } catch (error) {
      if (sheets.length > 1)
        (error as Error).message += `\nTo leave a sheet out, name the others: --params '${file}#SHEET'`;
      throw error;
    }
  });
  return recordOf(fields, file);
}
