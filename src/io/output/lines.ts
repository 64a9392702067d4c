// Lines of text for a terminal, whose numbers stand in columns.
import { roundEstimate } from '../../core/digits.js';
import { printable } from '../../core/printable.js';
import type { Bounded } from '../../core/sums.js';

/** Free text, or the cells of a row whose numbers line up with those of all other rows. */
type Line = string | [name: string, value: string, stderr: string, note: string];

const widest = (widths: number[]): number => widths.reduce((a, b) => Math.max(a, b), 0);

/** Pads numbers to one width, with their units digits in one column. */
export function alignNumbers(numbers: string[]): string[] {
  const wholes = numbers.map((text) => text.search(/[.e]|$/));
  const before = widest(wholes);
  const shifted = numbers.map((text, i) => ' '.repeat(before - wholes[i]) + text);
  const width = widest(shifted.map((text) => text.length));
  return shifted.map((text) => text.padEnd(width));
}

/** Columns on a terminal: East Asian characters take two, and accents none. */
function widthOf(text: string): number {
  return [...text.replace(/\p{Mn}/gu, '').replace(/[\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}]/gu, '..')].length;
}

/** Estimates as one column of a table. */
export function estimateColumn(estimates: Bounded[]): string[] {
  const rounded = estimates.map(roundEstimate);
  const errors = alignNumbers(rounded.map(({ stderr }) => stderr));
  return alignNumbers(rounded.map(({ value }) => value)).map(
    (value, i) => `${value} ± ${errors[i]}${estimates[i].isBound ? '*' : ' '}`,
  );
}

export class Lines {
  private readonly lines: Line[] = [];
  /** What the reader must be told at the end. */
  readonly footnotes = new Set<string>();

  text(...lines: string[]): void {
    this.lines.push(...lines.map(printable));
  }

  estimate(name: string, estimate: Bounded, note = ''): void {
    const { value, stderr } = roundEstimate(estimate);
    this.noteBounds([estimate]);
    this.lines.push([printable(name), value, `${stderr}${estimate.isBound ? '*' : ''}`, printable(note)]);
  }

  noteBounds(estimates: Bounded[]): void {
    if (estimates.some(({ isBound }) => isBound)) this.footnotes.add('* At most: the errors of the parts, added up.');
  }

  /** A table by itself. The first column is set to the left, and the others to the right. */
  columns(indent: string, rows: string[][]): void {
    const cells = rows.map((row) => row.map(printable));
    const widths = cells[0].map((_, column) => widest(cells.map((row) => widthOf(row[column]))));
    const padded = (cell: string, column: number): string => {
      const space = ' '.repeat(widths[column] - widthOf(cell));
      return column === 0 ? cell + space : space + cell;
    };
    this.lines.push(...cells.map((row) => indent + row.map(padded).join('  ')));
  }

  toString(): string {
    const rows = this.lines.filter((line) => typeof line !== 'string');
    const nameWidth = widest(rows.map(([name]) => widthOf(name)));
    const values = alignNumbers(rows.map((row) => row[1]));
    const errors = alignNumbers(rows.map((row) => row[2]));
    let row = 0;
    const aligned = ([name, , , note]: string[]): string =>
      `${name}${' '.repeat(nameWidth - widthOf(name))}  ${values[row]} ± ${errors[row++]}  ${note}`;
    return this.lines.map((line) => (typeof line === 'string' ? line : aligned(line)).trimEnd()).join('\n');
  }
}
