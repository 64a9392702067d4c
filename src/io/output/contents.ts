// A result as flat lists, which the table, the CSV and the report all read.
// This folder knows results as plain data. It changes no number, and does not know how one was found.
import { formatPath, type Path } from '../../../runtime/support/names.js';
import { isList } from '../../../runtime/model/params.js';
import type { Audit } from '../../core/audit-result.js';
import type { Estimate, Jump, Level, MultilevelResult, PriceResult, Run, Warning } from '../../core/result.js';
import { formatCount, formatNumber, plural } from '../../core/digits.js';
import { multiple } from '../../core/sums.js';
import type { Explanation, Ladder } from './scenarios.js';

/** A price, Greeks, a multilevel run or bounds. */
export type AnyResult = Omit<PriceResult, 'price' | 'quantiles'> &
  Partial<Pick<MultilevelResult<unknown>, 'price' | 'levels' | 'rates'>> & {
    /** Like the price and the Greeks, each level has the shape of the outputs where there are many. */
    quantiles?: Record<string, unknown>;
    lower?: Estimate;
    upper?: Estimate;
    greeks?: unknown;
    second?: unknown;
    audit?: Omit<Audit, 'resolution' | 'secondResolution'>;
    ladders?: Ladder[];
    explanation?: Explanation;
    jumps?: (Omit<Jump<unknown>, 'greeks'> & { greeks: unknown })[];
  };

/** An estimate that belongs to the input at `path`. */
export interface Entry extends Estimate {
  path: Path;
}

export interface HessianRow {
  path: Path;
  entries: Entry[];
}

const isObject = (value: unknown): value is Record<string | number, unknown> =>
  typeof value === 'object' && value !== null;

// A user's field may be called `value` too, but in a result it then holds a record or an array, never a number.
const isEstimate = (value: unknown): value is Estimate => isObject(value) && typeof value.value === 'number';

export function membersOf(value: unknown): [string | number, unknown][] {
  if (isList(value)) return Array.from(value, (item, i) => [i, item]);
  return isObject(value) ? Object.entries(value) : [];
}

export function entriesOf(greeks: unknown, path: Path = []): Entry[] {
  if (isEstimate(greeks)) return [multiple(greeks, 1, { path })];
  return membersOf(greeks).flatMap(([key, member]) => entriesOf(member, [...path, key]));
}

export function valueAt(params: unknown, path: Path): unknown {
  return path.reduce((parent, step) => (isObject(parent) ? parent[step] : undefined), params);
}

/** Nothing in `second` marks where a row's name ends and its Greeks begin: it is where the params have a number. */
export function hessianRows({ second, provenance }: AnyResult): HessianRow[] {
  const rowsUnder = (node: unknown, path: Path): HessianRow[] =>
    isObject(valueAt(provenance.params, path))
      ? membersOf(node).flatMap(([key, member]) => rowsUnder(member, [...path, key]))
      : [{ path, entries: entriesOf(node) }];
  return rowsUnder(second, []).filter(({ entries }) => entries.length > 0);
}

export function pricesOf(result: AnyResult): [name: string, estimate: Estimate][] {
  return (['price', 'lower', 'upper'] as const).flatMap((name) =>
    isEstimate(result[name]) ? [[name, result[name]]] : [],
  );
}

export const isZero = ({ value, stderr }: Estimate): boolean => value === 0 && !stderr;

export const nameOf = (path: Path): string => formatPath(path) || 'params';

/** What the elements of one array share: `swaptions[].strike`. */
export function familyOf(path: Path): string {
  return nameOf(path.map((step) => (typeof step === 'number' ? NaN : step))).replaceAll('[NaN]', '[]');
}

export function groupBy<Item>(items: Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

export function familiesOf<Item extends { path: Path }>(items: Item[]): Map<string, Item[]> {
  return groupBy(items, ({ path }) => familyOf(path));
}

export function largest<Item extends { value: number }>(items: Item[]): Item {
  return items.reduce((a, b) => (Math.abs(b.value) > Math.abs(a.value) ? b : a));
}

/** `file:line`, as far as they are known. */
export function placeOf({ file, line }: Pick<Warning, 'file' | 'line'>): string {
  return [file, line].filter((part) => part !== undefined).join(':');
}

export function describeRun({ backend, adapter, workers, threads, paths, seed, seconds }: Run): string {
  const where = adapter
    ? `${backend} (${adapter})`
    : `${backend}, ${plural(threads, 'thread')}${workers ? ` of ${plural(workers, 'worker')}` : ''}`;
  return `${plural(paths, 'path')}, seed ${seed}, ${where}, ${formatNumber(seconds)} s`;
}

export function describeAudit(audit: NonNullable<AnyResult['audit']>): string {
  const { skipped, compared, medianResolution: share, failures, unchecked } = audit;
  if (skipped && compared === 0) return `not audited: ${skipped}`;
  const replaced = failures.filter((failure) => failure.replaced).length;
  const counts = {
    replaced,
    'failed and left': failures.length - replaced,
    'not compared': unchecked.reduce((sum, { inputs }) => sum + inputs.length, 0),
  };
  const parts = [
    `${plural(compared, 'Greek')} compared with bumps`,
    ...Object.entries(counts).flatMap(([what, count]) => (count ? [`${formatCount(count)} ${what}`] : [])),
  ];
  const size =
    share !== undefined && (share < 1 ? `${formatNumber(100 * share, 2)}% of` : `${formatNumber(share, 2)} times`);
  const seen = size && `it would catch an error of ${size} the median Greek`;
  return [`audit: ${parts.join(', ')}`, seen, skipped].filter(Boolean).join('; ');
}

export const LEVEL_HEADINGS = ['Level', 'Steps', 'Paths', 'Mean', 'Variance', 'Cost'];

export function levelCells({ steps, paths, mean, variance, cost }: Level, level: number): string[] {
  return [
    String(level),
    formatCount(steps),
    formatCount(paths),
    formatNumber(mean),
    formatNumber(variance),
    formatCount(cost),
  ];
}

export function describeRates(rates: MultilevelResult<unknown>['rates']): string {
  const fitted = Object.entries(rates).map(([name, rate]) => `${name} ${formatNumber(rate)}`);
  return `Rates, as powers of the step size: ${fitted.join(', ')}`;
}
