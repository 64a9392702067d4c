// The sections on Greeks, second order and jumps.
import type { Path } from '../../../runtime/support/names.js';
import { formatCount, formatEstimate, formatNumber, plural, roundEstimate } from '../../core/digits.js';
import { totalOf, type Bounded } from '../../core/sums.js';
import { formatInUnit } from '../../core/units.js';
import { entriesOf, familiesOf, familyOf, groupBy, hessianRows, isZero, nameOf } from '../output/contents.js';
import { placeOf, valueAt, type AnyResult } from '../output/contents.js';
import type { Display } from '../output/display.js';
import { acrossLabel, describeAxes, gridOf, indexesOf, riskOf, scaled } from '../output/risk.js';
import type { Block, Scaled } from '../output/risk.js';
import { bucketChart, inlineBar } from './bars.js';
import { heatMap } from './heatmap.js';
import { details, errorCell, markup, section, table, type Content, type Markup } from './html.js';

const MOST_LISTED = 2000;
/** A ladder up to this long has its numbers beside its chart. */
const MOST_BESIDE = 24;

const isScalar = ({ path }: { path: Path }): boolean => indexesOf(path).length === 0;
const figures = (charts: Content): Markup => markup`<div class="figures">${charts}</div>`;

function arrayChart({ kind, title, per, entries, down, across }: Block, note = 'the last index runs across'): Markup {
  if (kind === 'ladder' || indexesOf(entries[0].path).length === 1) return bucketChart(title, entries, across);
  const cells = entries.map((entry) => {
    const indexes = indexesOf(entry.path);
    return { ...entry, row: indexes.slice(kind === 'grid' ? -2 : 0, -1).join(', '), column: String(indexes.at(-1)) };
  });
  return heatMap(title, [per, note].filter(Boolean).join(' · '), cells, { down: down?.texts, across: across?.texts });
}

function totalsTable(heading: string, per: string, parts: [label: string, Bounded][]): Markup {
  const row = (label: Content, estimate: Bounded): Content[] => [
    label,
    markup`<b>${roundEstimate(estimate).value}</b>`,
    errorCell(estimate),
  ];
  const total = row(markup`<b>Total</b>`, totalOf(parts.map(([, part]) => part)));
  const rows = [...parts.map(([label, part]) => row(label, part)), total];
  return markup`<div class="beside">${table([heading, `Greek ${per}`, 'Standard error'], rows)}</div>`;
}

function blockFigures(block: Block): Content {
  const { kind, title, per, entries, down, across } = block;
  if (kind === 'grid') {
    const { rows, columns, totals, total } = gridOf(block);
    const note = [describeAxes(block), `total ${roundEstimate(total).value}`].filter(Boolean).join(' · ');
    const margins = Math.max(rows.length, columns.length) <= MOST_BESIDE && [
      totalsTable(
        `${title} by ${down?.axis ?? 'row'}`,
        per,
        rows.map((row) => [row.label, row.total]),
      ),
      totalsTable(
        `${title} by ${across?.axis ?? 'column'}`,
        per,
        columns.map((label, i) => [label, totals[i]]),
      ),
    ];
    return [arrayChart(block, note), margins && figures(margins)];
  }
  if (kind === 'list' || entries.length > MOST_BESIDE || entries.every(isZero)) return arrayChart(block);
  return figures([
    arrayChart(block),
    totalsTable(
      title,
      per,
      entries.map((entry) => [acrossLabel(block, entry), entry]),
    ),
  ]);
}

function listing(summary: string, entries: Scaled[]): Content {
  if (entries.length === 0) return undefined;
  if (entries.length > MOST_LISTED)
    return markup`<p class="lead">--json or --csv has all ${formatCount(entries.length)} numbers.</p>`;
  const rows = entries.map((entry) => [entry.name, ...Object.values(roundEstimate(entry)), entry.per]);
  return details(`${summary} (${formatCount(entries.length)})`, table(['Input', 'Value', 'Standard error', ''], rows));
}

/** Each bar is the effect of a move that a trader would call small: 1bp, one vol point, or else 1% of the input. */
function scalarTable(
  entries: Scaled[],
  params: unknown,
  more: Record<string, (entry: Scaled) => string> = {},
): Content {
  if (entries.length === 0) return undefined;
  const inputs = entries.map(({ path }) => Number(valueAt(params, path)));
  const moves = entries.map(({ value, stderr, unit }, i) => {
    const isRate = unit !== undefined && unit.move !== 1;
    const size = isRate ? 1 : Math.abs(inputs[i]) / 100;
    return {
      value: value * size,
      stderr: stderr * size,
      text: `+${isRate ? unit.per.replace(/^\D/, '1$&') : formatNumber(size)}`,
    };
  });
  const rows = entries.map((entry, i) => [
    entry.name,
    formatInUnit(inputs[i], entry.unit),
    markup`<b>${roundEstimate(entry).value}</b>`,
    roundEstimate(entry).stderr,
    entry.per,
    ...Object.values(more).map((cell) => cell(entry)),
    moves[i].text,
    roundEstimate(moves[i]).value,
    inlineBar(moves[i], moves),
  ]);
  return table(['Input', 'At', 'Greek', 'Standard error', '', ...Object.keys(more), 'Move', 'Its effect', ''], rows);
}

function blockContents(blocks: Block[], params: unknown, more?: Parameters<typeof scalarTable>[2]): Content {
  const arrays = blocks.filter(({ kind }) => kind !== 'scalar');
  return [
    scalarTable(
      blocks.flatMap(({ kind, entries }) => (kind === 'scalar' ? entries : [])),
      params,
      more,
    ),
    figures(arrays.map(blockFigures)),
    listing(
      'Every bucket',
      arrays.flatMap(({ entries }) => entries),
    ),
  ];
}

/** Market risk, and then the contract's terms if the model tells them apart. */
export function greeksSections({ greeks, provenance }: AnyResult, display: Display): Content[] {
  const lead =
    'The change in price for a unit move of each input, or for the move that is named. Error bars are 95% intervals.';
  return riskOf(entriesOf(greeks), display).map(({ title, blocks }) =>
    section(title, lead, blockContents(blocks, provenance.params)),
  );
}

/** Scalars stand together, and each array by itself. */
const blockOf = (item: { path: Path }): string => (isScalar(item) ? '' : familyOf(item.path));

interface HessianRow {
  path: Path;
  entries: Scaled[];
}

function hessianBlock(rows: HessianRow[], display: Display): Markup {
  const [first] = rows;
  const oneColumn = rows.every(
    ({ entries }) => entries.length === 1 && nameOf(entries[0].path) === nameOf(first.entries[0].path),
  );
  const rowTitle = rows.length === 1 ? display.nameAt(first.path) : blockOf(first) || 'scalars';
  const columnTitle = oneColumn ? first.entries[0].name : blockOf(first.entries[0]) || 'scalars';
  const title = rowTitle === 'scalars' && columnTitle === 'scalars' ? 'Hessian' : `${rowTitle} × ${columnTitle}`;
  const chartOf = (entries: Scaled[]): Markup => {
    const { labels } = display.about(entries[0].path);
    const down = labels.length === 2 ? labels[0] : undefined;
    return arrayChart({ kind: 'list', title, per: entries[0].per, entries, down, across: labels.at(-1) });
  };
  if (rows.length === 1 && !oneColumn && !isScalar(first.entries[0])) return chartOf(first.entries);
  if (oneColumn && rows.length > 1 && !isScalar(first))
    return chartOf(rows.map(({ path, entries }) => ({ ...entries[0], path, name: display.nameAt(path) })));
  const label = (path: Path): string => {
    if (isScalar({ path })) return [nameOf(path), display.about(path).unit?.per].filter(Boolean).join(', per ');
    const index = indexesOf(path).join(', ');
    // The index keeps apart two elements with one label.
    return display.labelAt(path) ? `${display.labelAt(path)} [${index}]` : index;
  };
  const cells = rows.flatMap((row) =>
    row.entries.map((entry) => ({
      ...entry,
      row: label(row.path),
      column: label(entry.path),
      name: `${display.nameAt(row.path)} × ${entry.name}`,
    })),
  );
  const mixedUnits = isScalar(first) || isScalar(first.entries[0]);
  const note = mixedUnits ? 'units differ, so colour follows the cube root' : `rows × columns ${first.entries[0].per}`;
  return heatMap(title, note, cells, { mixedUnits });
}

export function secondOrderSection(result: AnyResult, display: Display): Content {
  const rows = hessianRows(result).map(({ path, entries }) => ({
    path,
    entries: entries.map((entry) => scaled(entry, display, path)),
  }));
  if (rows.length === 0) return undefined;
  const parts = rows.flatMap(({ path, entries }) =>
    [...groupBy(entries, blockOf).values()].map((part) => ({ path, entries: part })),
  );
  const blocks = groupBy(parts, (part) => `${blockOf(part)}\n${blockOf(part.entries[0])}`);
  const named = rows.flatMap((row) =>
    row.entries.map((entry) => ({ ...entry, name: `${display.nameAt(row.path)} × ${entry.name}` })),
  );
  return section('Second order', 'Rows of the Hessian: the derivative of each Greek in a second input.', [
    figures([...blocks.values()].map((block) => hessianBlock(block, display))),
    listing('Every entry', named),
  ]);
}

export function jumpsSection({ jumps = [], greeks, provenance }: AnyResult, display: Display): Content {
  if (jumps.length === 0) return undefined;
  const wholeGreek = ({ path }: Scaled): string =>
    entriesOf(valueAt(greeks, path), path)
      .map((entry) => formatEstimate(scaled(entry, display)))
      .join('');
  const cards = jumps.map((jump) => {
    const shares = [...familiesOf(entriesOf(jump.greeks)).values()].filter((family) => !family.every(isZero)).flat();
    const blocks = riskOf(shares, display).flatMap((group) => group.blocks);
    return markup`<article class="jump">
<p><b>${placeOf(jump)}</b> <span class="lead">measured on ${plural(jump.paths, 'path')}</span></p>
<pre class="source"><span>${jump.line}</span><code>${jump.text.trim()}</code></pre>
${shares.length === 0 && markup`<p class="lead">It adds nothing to any Greek.</p>`}
${blockContents(blocks, provenance.params, { 'Whole Greek': wholeGreek })}</article>`;
  });
  return section('Jumps', 'Lines at which the payoff jumps, each with its share of the Greeks above.', cards);
}
