// Scalars, ladders and grids of Greeks, as lines of the terminal's table.
import type { Path } from '../../../runtime/support/names.js';
import { formatCount, formatNumber, roundEstimate } from '../../core/digits.js';
import type { Estimate } from '../../core/result.js';
import { totalOf, type Bounded } from '../../core/sums.js';
import { familiesOf, isZero, largest } from './contents.js';
import type { Lines } from './lines.js';
import { acrossLabel, describeAxes, gridOf, type Block, type Scaled } from './risk.js';

/** An array longer than `whole` shows its first and last elements, and the largest. */
const LIST = { whole: 20, first: 5, last: 2 };
/** A longer ladder of tenors is summed into `groups` rows or fewer. */
const LADDER = { whole: 40, first: 10, last: 2, groups: 20, brief: 8 };
/** A wider grid is printed in parts, and a larger one as a list. */
const GRID = { columnsAtOnce: 9, mostColumns: 36, mostRows: 40 };

const ABRIDGED = 'Long arrays are shortened; --json or --csv has all.';

/** Calls `show` on each item that there is room for, and `skip` on each stretch between them. */
export function abridge<Item extends { path: Path; value: number }>(
  lines: Lines,
  items: Item[],
  { whole, first, last }: typeof LIST,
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
        lines.text(skip(skipped));
        lines.footnotes.add(ABRIDGED);
      }
      skipped = [];
      show(item);
    });
  }
}

function describeSkipped(entries: Estimate[]): string {
  const values = entries.map(({ value }) => value).sort((a, b) => a - b);
  const [least, most] = [values[0], values[values.length - 1]].map((value) => formatNumber(value));
  return `  ... ${formatCount(entries.length)} more, ${least === most ? `all ${least}` : `from ${least} to ${most}`}`;
}

export function addList(lines: Lines, entries: Scaled[]): void {
  abridge(lines, entries, LIST, (entry) => lines.estimate(`  ${entry.name}`, entry, entry.per), describeSkipped);
}

const headingOf = ({ title, per }: Block, more = ''): string => `  ${title}${per && `, ${per}`}${more && `: ${more}`}`;

function addLadder(lines: Lines, block: Block): void {
  const { entries } = block;
  const label = (entry: Scaled): string => acrossLabel(block, entry);
  lines.text(headingOf(block));
  if (entries.length > LADDER.whole && block.across?.isScale) {
    const size = Math.ceil(entries.length / LADDER.groups);
    const groups = Array.from({ length: Math.ceil(entries.length / size) }, (_, i) =>
      entries.slice(i * size, (i + 1) * size),
    );
    // A curve often runs on past the last trade.
    const end = groups.findLastIndex((group) => !group.every(isZero)) + 1;
    for (const group of [...groups.slice(0, end), groups.slice(end).flat()].filter(({ length }) => length))
      lines.estimate(`    ${[...new Set([group[0], group.at(-1)!])].map(label).join(' to ')}`, totalOf(group));
    lines.footnotes.add(ABRIDGED);
  } else {
    const show = (entry: Scaled): void => lines.estimate(`    ${label(entry)}`, entry);
    abridge(lines, entries, LADDER, show, (skipped) => `  ${describeSkipped(skipped)}`);
  }
  if (entries.length > 1) lines.estimate('    total', totalOf(entries));
}

/** All cells are rounded to one place, so that their sizes can be compared at a glance. */
function addGrid(lines: Lines, block: Block): void {
  const { columns, rows, totals, total } = gridOf(block);
  if (columns.length > GRID.mostColumns || rows.length > GRID.mostRows) {
    addList(lines, block.entries);
    return lines.estimate(`  ${block.title}, total`, total, block.per);
  }
  const worst = (cells: (Bounded | undefined)[]): number => Math.max(...cells.map((cell) => cell?.stderr ?? 0));
  // With no error to set the place, four digits of the largest cell are kept.
  const stderr = Math.max(worst(block.entries), Math.abs(largest(block.entries).value) * 1e-4);
  const rounded = (value?: number): string =>
    value === undefined ? '' : value ? roundEstimate({ value, stderr }).value : '0';
  const body = [
    ['', ...columns, 'total'],
    ...rows.map((row) => [row.label, ...[...row.cells, row.total].map((cell) => rounded(cell?.value))]),
    ['total', ...[...totals, total].map(({ value }) => rounded(value))],
    ['largest ±', ...columns.map((_, i) => formatNumber(worst(rows.map(({ cells }) => cells[i])), 2)), ''],
  ];
  lines.text(headingOf(block, describeAxes(block)));
  for (let from = 1; from <= columns.length; from += GRID.columnsAtOnce) {
    const to = from + GRID.columnsAtOnce > columns.length ? undefined : from + GRID.columnsAtOnce;
    lines.columns(
      '    ',
      body.map((row) => [row[0], ...row.slice(from, to)]),
    );
  }
  lines.estimate('    all', total);
}

function addTotal(lines: Lines, { title, entries, per }: Block): void {
  lines.estimate(`  ${title}, all ${formatCount(entries.length)}`, totalOf(entries), per);
  lines.footnotes.add(ABRIDGED);
}

/** Each curve or surface is its total alone. */
export function addTotals(lines: Lines, blocks: Block[]): void {
  for (const block of blocks) {
    if (block.kind === 'list' || block.entries.length === 1 || typeof block.entries[0].path.at(-1) === 'string')
      addList(lines, block.entries);
    else addTotal(lines, block);
  }
}

/** When `brief`, a long ladder is its total alone, unless its rows have names, as trades do. */
export function addBlocks(lines: Lines, blocks: Block[], brief = false): void {
  for (const block of blocks) {
    const { kind, entries, across } = block;
    if (brief && kind === 'ladder' && entries.length > LADDER.brief && across?.isScale !== false)
      addTotal(lines, block);
    else if (kind === 'ladder') addLadder(lines, block);
    else if (kind === 'grid') addGrid(lines, block);
    else addList(lines, entries);
  }
}
