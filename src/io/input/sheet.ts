// Splits CSV text into cells, whatever separates them.
import Papa from 'papaparse';
import { LIMITS, refuse, tidy, TOO_MANY_VALUES } from './given.js';
import { isNumber } from './numbers.js';

export interface Cell {
  text: string;
  /** From 0. */
  column: number;
}

export interface Row {
  file: string;
  /** Its name, in a workbook. */
  sheet?: string;
  /** Those that are not empty. */
  cells: Cell[];
  /** As a spreadsheet counts it. A quoted line end puts `line` ahead of it. */
  number: number;
  line: number;
  /** Its number among the rows that are not comments. */
  rank: number;
}

/** Stands for the separator of a file that has one column: no text holds it. */
export const NO_SEPARATOR = '\0';
const SEPARATORS = [';', '\t', '|', ','];
const SAMPLE_LENGTH = 65_536;
const DECLARATION = /^"?sep=(.)"?[^\S\n]*\n/i;
/** Not `#N/A`, `#12` or `#` alone, which a spreadsheet may hold. */
const COMMENT = /^(#+\s|#+[a-z]|\/\/)/;

export const isComment = (cells: Cell[]): boolean => cells.length > 0 && COMMENT.test(cells[0].text);

export function cellAt({ file, line, number }: Row, column: number): { where: string } {
  let letters = '';
  for (let n = column + 1; n > 0; n = Math.floor((n - 1) / 26))
    letters = String.fromCharCode(65 + ((n - 1) % 26)) + letters;
  return { where: `${file}:${line}: cell ${letters}${number}` };
}

/** Takes off the quotes that a space hid from the parser, and a spreadsheet's marks for text: `="1"`, `'1`. */
function cleanCell(text: string): string {
  return tidy(tidy(text).replace(/^=?"(.*)"$|^'(.*?)'?$/, '$1$2'));
}

function split(
  text: string,
  delimiter: string,
  file: string,
  onProblem: (line: number, problem: string) => void,
): Row[] {
  const rows: Row[] = [];
  const declared = DECLARATION.test(text);
  let [number, line, rank, count] = [1, declared ? 2 : 1, 1, 0];
  Papa.parse<string[]>(text.replace(DECLARATION, ''), {
    delimiter,
    newline: '\n',
    step({ data, errors }) {
      if (errors.length) onProblem(line, 'a quoted cell is not closed, or has text after its closing quote');
      const cells: Cell[] = [];
      const row = { file, cells, number: number++, line: line++, rank };
      data.forEach((raw, column) => {
        if (!raw || cells.length > LIMITS.values) return;
        if (raw.length > LIMITS.cellLength)
          onProblem(row.line, `a cell is longer than the limit of ${LIMITS.cellLength} characters`);
        if (raw.includes('\n')) line += raw.split('\n').length - 1;
        const cell = { text: cleanCell(raw), column };

        if (cell.text) cells.push(cell);
      });
      count += (cells.at(-1)?.column ?? 0) + 1;
      if (count > LIMITS.values) onProblem(row.line, TOO_MANY_VALUES);
      if (isComment(cells)) return;
      if (cells.length) rows.push(row);
      rank++;
    },
  });
  return rows;
}

/** The rows that are neither empty nor comments. */
export function splitRows(text: string, separator: string, file: string): Row[] {
  // A spreadsheet may save a million empty rows after the last full one.
  let end = text.length;
  while (end > 0 && (text[end - 1] === '\n' || text[end - 1] === separator)) end--;
  return split(text.slice(0, end), separator, file, (line, problem) => refuse({ where: `${file}:${line}` }, problem));
}

/**
 * The separator that sets the most names and numbers apart. Counting separators is not enough, since `vol;0,2` has
 * one of each. `depthOf` tells names from other text: 0 for a number, 1 for a curve, 2 for a matrix.
 */
export function findSeparator(text: string, depthOf: (text: string) => number | undefined): string {
  const declared = DECLARATION.exec(text);
  if (declared) return declared[1];
  const sample = text.trimStart().slice(0, SAMPLE_LENGTH);
  const trials = SEPARATORS.map((separator) => {
    const rows = split(sample, separator, '', () => {});
    const named = rows.filter(({ cells }) => cells.some((cell) => depthOf(cell.text) !== undefined));
    const numeric = rows.filter(({ cells }) => cells.some((cell) => isNumber(cell.text)));
    const splits = rows.some(({ cells }) => cells.at(-1)!.column > 0);
    return { separator, named, splits, score: 2 * named.length + numeric.length };
  });
  const best = trials.reduce((a, b) => (b.score > a.score || (b.score === a.score && b.splits && !a.splits) ? b : a));
  if (!best.splits) return ',';
  // Under a lone heading that is no matrix, a comma can only be part of a number.
  const lines = sample.split('\n');
  const isLone = ({ cells, line }: Row): boolean => !lines[line - 1].includes(',') && depthOf(cells[0].text)! < 2;
  const isOneColumn = best.named.length > 0 && best.named.every(isLone);
  return best.separator === ',' && isOneColumn ? NO_SEPARATOR : best.separator;
}
