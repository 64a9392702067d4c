// Divides a sheet into sections of name/value rows and sections of columns, and drops its titles.
import { LIMITS, refuse } from './given.js';
import { namesAnAxis, pointOf, type GridSection } from './grid.js';
import { isNumber, readTenor } from './numbers.js';
import { cellAt, type Cell, type Row } from './sheet.js';
import { readBoolean } from './values.js';
import { headingOf, type Vocabulary } from './vocabulary.js';

/** A header such as `name,value`, and the columns of those two. */
export interface PairsHeader {
  row: Row;
  name: number;
  value: number;
}

export type Section = { rows: Row[] } & (
  | { kind: 'pairs'; header?: PairsHeader }
  | { kind: 'columns'; header: Row }
  /** Name/value rows under a row of tenors. */
  | { kind: 'labelled'; header: Row }
  | ({ kind: 'grid' } & GridSection)
);

const isPoint = (cell?: Cell): boolean => cell !== undefined && pointOf(cell.text) !== undefined;

class Layout {
  constructor(private readonly words: Vocabulary) {}

  sections(rows: Row[]): Section[] {
    const sections: Section[] = [{ kind: 'pairs', rows: [] }];
    const start = this.preambleLength(rows.slice(0, LIMITS.titles));
    let titles = start;
    for (let i = start; i < rows.length; i++) {
      const [row, next, section] = [rows[i], rows.at(i + 1), sections[sections.length - 1]];
      const afterGap = i > 0 && rows[i - 1].number < row.number - 1;
      const isOpen = section.kind !== 'columns' || afterGap;
      const titled = isOpen && row.cells.length === 1 && this.words.named(row.cells[0].text)?.depth === 2;
      const grid = titled && next ? this.gridUnder(next, rows.at(i + 2)) : undefined;
      const opened = (isOpen && this.gridUnder(row, next, section.kind === 'columns')) || this.sectionUnder(row, next);
      if (grid?.kind === 'grid') {
        sections.push({ ...grid, title: row.cells[0].text });
        i++;
      } else if (opened) sections.push(opened);
      else if (section.kind === 'grid' && isPoint(row.cells[0]) && row.cells[0].column === section.corner)
        section.rows.push(row);
      else if (this.isTitle(row, next, section, afterGap)) {
        if (++titles > LIMITS.titles)
          refuse(cellAt(row, 0), `more than the limit of ${LIMITS.titles} rows hold only text`);
      } else if (
        section.kind === 'grid' ||
        (section.kind === 'columns' && this.endsColumns(section.header, row, afterGap))
      ) {
        sections.push({ kind: 'pairs', rows: [row] });
      } else section.rows.push(row);
    }
    return sections;
  }

  /** A row of points, above a row that starts with a point or, if the points are tenors, with the name of a curve. */
  private gridUnder(header: Row, next?: Row, mustBeNamed = false): Section | undefined {
    if (!next || next.cells.length < 2) return undefined;
    const corner = next.cells[0].column;
    const [first] = header.cells;
    const points = header.cells.filter(({ column }) => column > corner);
    const word = first.column === corner ? first.text : '';
    if (first.column < corner || points.length === 0 || !points.every(isPoint) || (word && isPoint(first)))
      return undefined;
    const shape = this.words.named(word);
    const isCurve = this.words.named(next.cells[0].text)?.depth === 1;
    if (word && !shape && isCurve && points.length > 1 && (headingOf(word) === 'label' || namesAnAxis(word)))
      return { kind: 'labelled', header, rows: [] };
    if (!isPoint(next.cells[0]) || (mustBeNamed && !shape && !namesAnAxis(word))) return undefined;
    // With no word in the corner, it may be the last row of a matrix or of a curve.
    return word || points.length > 1 ? { kind: 'grid', header, corner, rows: [] } : undefined;
  }

  private sectionUnder(row: Row, next?: Row): Section | undefined {
    if (row.cells.some(({ text }) => isNumber(text))) return undefined;
    const header = this.pairsHeader(row);
    if (header) return { kind: 'pairs', header, rows: [] };
    return this.headsColumns(row, next) ? { kind: 'columns', header: row, rows: [] } : undefined;
  }

  private pairsHeader(row: Row): PairsHeader | undefined {
    const [name, value] = ['name', 'value'].map((role) => row.cells.find(({ text }) => headingOf(text) === role));
    const names = value && (name ?? row.cells[row.cells.indexOf(value) - 1]);
    if (!value || !names) return undefined;
    // A model may have parameters of these very names.
    if (this.words.named(names.text) && (!name || this.words.named(value.text))) return undefined;
    return { row, name: names.column, value: value.column };
  }

  /** Whether the row starts with a name, and not with a value that happens to be one too. */
  private isNamed({ cells: [first, second] }: Row): boolean {
    const shape = this.words.named(first.text);
    return !!shape && (!this.words.isValue(first.text) || (!!second && this.words.fits(shape.leaf, second.text)));
  }

  private headsColumns({ cells }: Row, next?: Row): boolean {
    const { words } = this;
    // Over tenors and their numbers it is a header, even if no curve's name is known: that is then the fault to name.
    const [tenor, ...numbers] = next?.cells.map(({ text }) => text) ?? [];
    const isOverCurves = numbers.length > 0 && numbers.every(isNumber) && readTenor(tenor) !== undefined;
    const isLabel = headingOf(cells[0].text) === 'label' && !words.named(cells[0].text);
    if (isOverCurves && isLabel && cells.length > 1 && !cells.some(({ text }) => words.isValue(text))) return true;
    const names = cells.filter(({ text }) => words.named(words.spelledOut(text)));
    if (names.length < cells.length && names.every(({ text }) => words.isValue(text))) return false;
    if (cells.some(({ text }) => words.isValue(text) && !words.named(text))) return false;
    if (!next) return names.length > 1 && !names.some(({ text }) => words.isValue(text));
    if (this.isNamed(next)) return false;
    const leaf = words.named(cells[0].text)?.leaf;
    if (!leaf) return true;
    if (cells.length === 1) return next.cells[0].column === cells[0].column && words.fits(leaf, next.cells[0].text);
    // Any text fits a free string, so there it takes a second name to make a header.
    const isFree = leaf.kind === 'unread' || (leaf.kind === 'string' && !leaf.allowed);
    return isFree ? names.length > 1 : !words.fits(leaf, cells[1].text);
  }

  private holdsNoData({ cells }: Row): boolean {
    const { words } = this;
    return cells.every(({ text }, i) => {
      if (i > 0 && readBoolean(text) !== undefined) return false;
      const shape = words.named(cells.length > 1 ? words.spelledOut(text) : text);
      if (shape) return cells.length === 1 && shape.leaf.kind === 'record';
      return !words.isValue(text) && !words.isRunTogether(text);
    });
  }

  /** At the top, a title may fill several cells: any above a header, as in `As of,30 June`, or else a phrase. */
  private preambleLength(rows: Row[]): number {
    const first = rows.findIndex((row) => this.pairsHeader(row) || !this.holdsNoData(row));
    if (first < 0) return 0;
    if (this.gridUnder(rows[first], rows.at(first + 1)) ?? this.sectionUnder(rows[first], rows.at(first + 1)))
      return first;
    if (!this.isNamed(rows[first])) return 0;
    return rows.findIndex(({ cells }, i) => i === first || (cells.length > 1 && !cells[0].text.includes(' ')));
  }

  private isTitle(row: Row, next: Row | undefined, section: Section, afterGap: boolean): boolean {
    if (row.cells.length > 1 || !this.holdsNoData(row)) return false;
    const { column } = row.cells[0];
    if (section.kind === 'columns') {
      if (!afterGap || this.holdsText(section.header, column)) return false;
      return !next || this.isNamed(next) || !next.cells.some(({ text }) => this.words.isValue(text));
    }
    if (section.kind !== 'pairs') return true;
    const nameColumn = section.header?.name ?? section.rows[0]?.cells[0].column ?? column;
    if (column > nameColumn || column === section.header?.value) return false;
    // Above values it is a heading, and misspelt.
    return !next || this.isNamed(next) || !this.words.isValue(next.cells[0].text);
  }

  private holdsText(header: Row, column: number): boolean {
    const heading = header.cells.find((cell) => cell.column === column);
    const leaf = heading && this.words.named(heading.text)?.leaf;
    return leaf?.kind === 'string' && !leaf.allowed;
  }

  private endsColumns(header: Row, row: Row, afterGap: boolean): boolean {
    if (!this.isNamed(row)) return false;
    const [first] = row.cells;
    const heading = header.cells.find(({ column }) => column === first.column);
    const leaf = heading && this.words.named(heading.text)?.leaf;
    if (leaf && !this.words.fits(leaf, first.text)) return true;
    if (afterGap && !this.words.isValue(first.text)) return true;
    if (leaf?.kind === 'string' && leaf.allowed) return false;
    const cure = 'if it is the name, put an empty row above it';
    refuse(cellAt(row, first.column), `"${first.text}" may be a parameter's name or part of the table above; ${cure}`);
  }
}

export const sectionsOf = (rows: Row[], words: Vocabulary): Section[] => new Layout(words).sections(rows);
