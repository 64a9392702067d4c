// The sections on Greeks, second order and jumps.
import type { Path } from '../../../runtime/support/names.js';
import {
  entriesOf,
  familiesOf,
  familyOf,
  groupBy,
  hessianRows,
  isZero,
  nameOf,
  placeOf,
  valueAt,
} from '../output/contents.js';
import type { AnyResult, Entry, HessianRow } from '../output/contents.js';
import { formatCount, formatEstimate, formatNumber, plural, roundEstimate } from '../../core/digits.js';
import { bucketChart, inlineBar } from './bars.js';
import { heatMap } from './heatmap.js';
import { details, markup, section, table, type Content, type Markup } from './html.js';

const MOST_LISTED = 2000;

const indexesOf = (path: Path): number[] => path.filter((step) => typeof step === 'number');
const isScalar = ({ path }: { path: Path }): boolean => indexesOf(path).length === 0;
const figures = (charts: Content): Markup => markup`<div class="figures">${charts}</div>`;

function arrayChart(family: string, entries: Entry[]): Markup {
  if (indexesOf(entries[0].path).length === 1) return bucketChart(family, entries);
  const cells = entries.map((entry) => {
    const indexes = indexesOf(entry.path);
    return { ...entry, name: nameOf(entry.path), row: indexes.slice(0, -1).join(', '), column: String(indexes.at(-1)) };
  });
  return heatMap(family, 'the last index runs across', cells);
}

function arrayCharts(entries: Entry[]): Markup {
  return figures(
    [...familiesOf(entries.filter((entry) => !isScalar(entry)))].map(([family, members]) =>
      arrayChart(family, members),
    ),
  );
}

function listing(summary: string, entries: (Entry & { name?: string })[]): Content {
  if (entries.length === 0) return undefined;
  if (entries.length > MOST_LISTED)
    return markup`<p class="lead">--json or --csv has all ${formatCount(entries.length)} numbers.</p>`;
  const rows = entries.map((entry) => [entry.name ?? nameOf(entry.path), ...Object.values(roundEstimate(entry))]);
  return details(`${summary} (${formatCount(entries.length)})`, table(['Input', 'Value', 'Standard error'], rows));
}

/** Greeks are in different units, so their bars show what a like move of each input does to the price. */
function scalarTable(entries: Entry[], params: unknown, more: Record<string, (entry: Entry) => string> = {}): Content {
  if (entries.length === 0) return undefined;
  const inputs = entries.map(({ path }) => Number(valueAt(params, path)));
  const moves = entries.map(({ value, stderr }, i) => ({
    value: (value * inputs[i]) / 100,
    stderr: (stderr * Math.abs(inputs[i])) / 100,
  }));
  const rows = entries.map((entry, i) => [
    nameOf(entry.path),
    formatNumber(inputs[i], 8),
    markup`<b>${roundEstimate(entry).value}</b>`,
    roundEstimate(entry).stderr,
    ...Object.values(more).map((cell) => cell(entry)),
    roundEstimate(moves[i]).value,
    inlineBar(moves[i], moves),
  ]);
  return table(['Input', 'At', 'Derivative', 'Standard error', ...Object.keys(more), 'Effect of a 1% rise', ''], rows);
}

export function greeksSection({ greeks, provenance }: AnyResult): Content {
  const entries = entriesOf(greeks);
  if (entries.length === 0) return undefined;
  return section(
    'Greeks',
    'The derivative of the price in each input. Error bars are 95% intervals. The effect of a 1% rise is Greek × input / 100.',
    [
      scalarTable(entries.filter(isScalar), provenance.params),
      arrayCharts(entries),
      listing(
        'Every bucket',
        entries.filter((entry) => !isScalar(entry)),
      ),
    ],
  );
}

/** Scalars stand together, and each array by itself. */
const blockOf = (item: { path: Path }): string => (isScalar(item) ? '' : familyOf(item.path));

function hessianBlock(rows: HessianRow[]): Markup {
  const [first] = rows;
  const oneColumn = rows.every(
    ({ entries }) => entries.length === 1 && nameOf(entries[0].path) === nameOf(first.entries[0].path),
  );
  const rowTitle = rows.length === 1 ? nameOf(first.path) : blockOf(first) || 'scalars';
  const columnTitle = oneColumn ? nameOf(first.entries[0].path) : blockOf(first.entries[0]) || 'scalars';
  const title = rowTitle === 'scalars' && columnTitle === 'scalars' ? 'Hessian' : `${rowTitle} × ${columnTitle}`;
  if (rows.length === 1 && !oneColumn && !isScalar(first.entries[0])) return arrayChart(title, first.entries);
  if (oneColumn && rows.length > 1 && !isScalar(first)) {
    return arrayChart(
      title,
      rows.map(({ path, entries }) => ({ ...entries[0], path })),
    );
  }
  const label = (path: Path): string => indexesOf(path).join(', ') || nameOf(path);
  const cells = rows.flatMap((row) =>
    row.entries.map((entry) => ({
      ...entry,
      row: label(row.path),
      column: label(entry.path),
      name: `${nameOf(row.path)} × ${nameOf(entry.path)}`,
    })),
  );
  const mixedUnits = isScalar(first) || isScalar(first.entries[0]);
  return heatMap(
    title,
    mixedUnits ? 'units differ, so colour follows the cube root' : 'rows × columns',
    cells,
    mixedUnits,
  );
}

export function secondOrderSection(result: AnyResult): Content {
  const rows = hessianRows(result);
  if (rows.length === 0) return undefined;
  const parts = rows.flatMap(({ path, entries }) =>
    [...groupBy(entries, blockOf).values()].map((part) => ({ path, entries: part })),
  );
  const blocks = groupBy(parts, (part) => `${blockOf(part)}\n${blockOf(part.entries[0])}`);
  const named = rows.flatMap((row) =>
    row.entries.map((entry) => ({ ...entry, name: `${nameOf(row.path)} × ${nameOf(entry.path)}` })),
  );
  return section('Second order', 'Rows of the Hessian: the derivative of each Greek in a second input.', [
    figures([...blocks.values()].map(hessianBlock)),
    listing('Every entry', named),
  ]);
}

export function jumpsSection({ jumps = [], greeks, provenance }: AnyResult): Content {
  if (jumps.length === 0) return undefined;
  const wholeGreek = ({ path }: Entry): string => entriesOf(valueAt(greeks, path)).map(formatEstimate).join('');
  const cards = jumps.map((jump) => {
    const shares = [...familiesOf(entriesOf(jump.greeks)).values()].filter((family) => !family.every(isZero)).flat();
    return markup`<article class="jump">
<p><b>${placeOf(jump)}</b> <span class="lead">measured on ${plural(jump.paths, 'path')}</span></p>
<pre class="source"><span>${jump.line}</span><code>${jump.text.trim()}</code></pre>
${shares.length === 0 && markup`<p class="lead">It adds nothing to any Greek.</p>`}
${scalarTable(shares.filter(isScalar), provenance.params, { 'Whole Greek': wholeGreek })}
${arrayCharts(shares)}
${listing(
  'Every bucket',
  shares.filter((entry) => !isScalar(entry)),
)}</article>`;
  });
  return section('Jumps', 'Lines at which the payoff jumps, each with its share of the Greeks above.', cards);
}
