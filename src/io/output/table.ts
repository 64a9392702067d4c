// A result as text for a terminal.
import type { Path } from '../../../runtime/support/names.js';
import type { Estimate, Warning } from '../../core/result.js';
import {
  describeRates,
  describeRun,
  entriesOf,
  familiesOf,
  hessianRows,
  isZero,
  largest,
  LEVEL_HEADINGS,
  levelCells,
  nameOf,
  placeOf,
  pricesOf,
} from './contents.js';
import type { AnyResult, Entry } from './contents.js';
import { formatCount, formatNumber, plural, roundEstimate } from '../../core/digits.js';
import { printable } from '../../core/printable.js';

/** An array longer than `whole` shows its first and last elements, and the largest. */
const ENTRIES = { whole: 20, first: 5, last: 2 };
const HESSIAN_ROWS = { whole: 6, first: 2, last: 1 };

/** Free text, or the cells of a row whose numbers line up with those of all other rows. */
type Line = string | [name: string, value: string, stderr: string];

/** Pads numbers to one width, with their units digits in one column. */
function alignNumbers(numbers: string[]): string[] {
  const wholes = numbers.map((text) => text.search(/[.e]|$/));
  const before = widest(wholes);
  const shifted = numbers.map((text, i) => ' '.repeat(before - wholes[i]) + text);
  const width = widest(shifted.map((text) => text.length));
  return shifted.map((text) => text.padEnd(width));
}

const widest = (widths: number[]): number => widths.reduce((a, b) => Math.max(a, b), 0);

/** Columns on a terminal: East Asian characters take two, and accents none. */
function widthOf(text: string): number {
  return [...text.replace(/\p{Mn}/gu, '').replace(/[\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}]/gu, '..')].length;
}

class Table {
  private readonly lines: Line[] = [];
  abridged = false;

  text(...lines: string[]): void {
    this.lines.push(...lines.map(printable));
  }

  estimate(name: string, estimate: Estimate): void {
    const { value, stderr } = roundEstimate(estimate);
    this.lines.push([printable(name), value, stderr]);
  }

  /** Calls `show` on each item that there is room for, and `skip` on each stretch between them. */
  abridge<Item extends { path: Path; value: number }>(
    items: Item[],
    { whole, first, last }: typeof ENTRIES,
    show: (item: Item) => void,
    skip: (items: Item[]) => string,
  ): void {
    for (const family of familiesOf(items).values()) {
      const peak = largest(family);
      let skipped: Item[] = [];
      family.forEach((item, i) => {
        if (family.length > whole && i >= first && i < family.length - last && item !== peak) {
          skipped.push(item);
          return;
        }
        if (skipped.length === 1) show(skipped[0]);
        if (skipped.length > 1) {
          this.text(skip(skipped));
          this.abridged = true;
        }
        skipped = [];
        show(item);
      });
    }
  }

  entries(entries: Entry[]): void {
    this.abridge(entries, ENTRIES, (entry) => this.estimate(`  ${nameOf(entry.path)}`, entry), describeSkipped);
  }

  toString(): string {
    const rows = this.lines.filter((line) => typeof line !== 'string');
    const nameWidth = widest(rows.map(([name]) => widthOf(name)));
    const values = alignNumbers(rows.map((row) => row[1]));
    const errors = alignNumbers(rows.map((row) => row[2]));
    let row = 0;
    const aligned = ([name]: string[]): string =>
      `${name}${' '.repeat(nameWidth - widthOf(name))}  ${values[row]} ± ${errors[row++]}`;
    return this.lines.map((line) => (typeof line === 'string' ? line : aligned(line)).trimEnd()).join('\n');
  }
}

function describeSkipped(entries: Entry[]): string {
  const values = entries.map(({ value }) => value).sort((a, b) => a - b);
  const [least, most] = [values[0], values[values.length - 1]].map((value) => formatNumber(value));
  return `  ... ${formatCount(entries.length)} more, ${least === most ? `all ${least}` : `from ${least} to ${most}`}`;
}

function levelLines({ levels = [], rates }: AnyResult): string[] {
  const rows = levels.map(levelCells);
  const columns = LEVEL_HEADINGS.map((heading, column) => {
    const cells = [heading.toLowerCase(), ...alignNumbers(rows.map((row) => row[column]))];
    return cells.map((cell) => cell.padStart(Math.max(heading.length, cells[1].length)));
  });
  const lines = columns[0].map((_, row) => `  ${columns.map((cells) => cells[row]).join('  ')}`);
  return rates ? [...lines, `  ${describeRates(rates)}`] : lines;
}

/** The text has no final line end. */
export function formatResult(result: AnyResult): string {
  const table = new Table();
  for (const [name, estimate] of pricesOf(result)) table.estimate(name, estimate);

  const greeks = entriesOf(result.greeks);
  if (greeks.length) table.text('', 'Greeks');
  table.entries(greeks);

  table.abridge(
    hessianRows(result).map((row) => ({ ...row, value: largest(row.entries).value })),
    HESSIAN_ROWS,
    ({ path, entries }) => {
      table.text('', `Second order: ${nameOf(path)} and`);
      table.entries(entries);
    },
    (rows) => `... second order of ${plural(rows.length, 'more input')}`,
  );

  for (const jump of result.jumps ?? []) {
    const shares = entriesOf(jump.greeks).filter((entry) => !isZero(entry));
    const share = shares.length ? 'its share of the Greeks' : 'no share in the Greeks';
    table.text('', `Jump at ${placeOf(jump)}: ${share}, from ${plural(jump.paths, 'path')}`, `  | ${jump.text.trim()}`);
    table.entries(shares);
  }

  if (result.levels?.length) table.text('', 'Levels', ...levelLines(result));

  table.text('', `${result.provenance.model.name}: ${describeRun(result.run)}; ± is one standard error`);
  if (table.abridged) table.text('Long arrays show their ends and their largest element; --json or --csv has all.');
  return table.toString();
}

export function formatWarning(warning: Warning): string {
  const place = placeOf(warning);
  const prefix = place && !warning.message.startsWith(place) ? `${place}: ` : '';
  const [first, ...rest] = warning.message.split(/\r?\n/);
  return [`warning: ${prefix}${first} [${warning.code}]`, ...rest].map(printable).join('\n');
}
