// A verification, for people to read.
import { formatCount, formatEstimate, formatNumber, plural } from '../core/digits.js';
import { printable } from '../core/printable.js';
import type { MeanCheck, PrecisionCheck, Unchecked, Verification } from './result.js';

const MOST_ROWS = 20;
const MOST_NAMES = 6;
const STATUS = { passed: 'ok', failed: 'FAILED', unchecked: 'not checked' };

function table(head: string[], rows: string[][], total: number): string[] {
  const widths = head.map((_, i) => Math.max(...[head, ...rows].map((row) => row[i].length)));
  const lines = [head, ...rows].map((row) => `  ${row.map((cell, i) => cell.padEnd(widths[i])).join('  ')}`.trimEnd());
  return total > rows.length ? [...lines, `  and ${formatCount(total - rows.length)} more; --json has all`] : lines;
}

/** The rows with the highest ranks, in their own order. */
function foremost<Row>(rows: Row[], rank: (row: Row) => number): Row[] {
  const kept = new Set(rows.toSorted((a, b) => rank(b) - rank(a)).slice(0, MOST_ROWS));
  return rows.filter((row) => kept.has(row));
}

const ofOutput = ({ output }: { output?: string }, name: string): string => (output ? `${output}: ${name}` : name);

function meanLines(checks: MeanCheck[]): string[] {
  if (checks.length === 0) return [];
  const rows = foremost(checks, ({ status }) => ['passed', 'unchecked', 'failed'].indexOf(status)).map((check) => [
    ofOutput(check, check.input),
    formatEstimate(check.greek),
    check.bump ? formatEstimate(check.bump) : 'n/a',
    formatNumber(check.tolerance ?? null, 2),
    formatCount(check.paths),
    STATUS[check.status],
  ]);
  return ['', 'In the mean:', ...table(['input', 'Greek', 'bumped', 'tolerance', 'paths', ''], rows, checks.length)];
}

function precisionLines(checks?: PrecisionCheck[]): string[] {
  if (!checks) return [];
  const share = ({ difference }: PrecisionCheck, whole: number): string =>
    formatNumber(whole ? Math.abs(difference / whole) : null, 2);
  const rank = ({ input, difference, double }: PrecisionCheck): number =>
    input === undefined ? Infinity : Math.abs(difference) / (Math.abs(double.value) + double.stderr) || 0;
  const rows = foremost(checks, rank).map((check) => [
    ofOutput(check, check.input ?? 'price'),
    formatNumber(check.gpu, 8),
    formatNumber(check.double.value, 8),
    share(check, check.double.value),
    share(check, check.double.stderr),
  ]);
  const head = ['', 'GPU', 'double', 'relative gap', 'in standard errors'];
  return ['', 'Single precision, on the same draws:', ...table(head, rows, checks.length)];
}

/** Messages can quote a line of source. */
const safe = (text: string): string => text.split('\n').map(printable).join('\n');

export function describeUnchecked({ inputs = [], message }: Unchecked): string {
  const named = inputs.slice(0, MOST_NAMES).map((name) => `'${name}'`);
  const more = inputs.length > named.length ? ` and ${formatCount(inputs.length - named.length)} more` : '';
  return safe(named.length ? `${named.join(', ')}${more}: ${message}` : message);
}

export function describeFailures({ failures }: Verification): string {
  const lines = failures.slice(0, MOST_ROWS).map(({ message }) => `  ${safe(message)}`);
  if (failures.length > lines.length) lines.push(`  and ${formatCount(failures.length - lines.length)} more`);
  return [`${plural(failures.length, 'check')} failed:`, ...lines].join('\n');
}

export function describeVerification(verification: Verification): string {
  const { ok, seed, pathByPath, inTheMean, precision, unchecked } = verification;
  const tables = [...meanLines(inTheMean), ...precisionLines(precision)].map(printable);
  const open = unchecked.map((each) => `  ${describeUnchecked(each)}`);
  return [
    `Path by path: ${plural(pathByPath.values, 'value')} and ${plural(pathByPath.derivatives, 'derivative')} confirmed.`,
    ...tables,
    ...(open.length ? ['', 'Not checked, or not fully:', ...open] : []),
    '',
    ok ? `Passed${open.length ? ', as far as it was checked' : ''} (seed ${seed}).` : describeFailures(verification),
  ].join('\n');
}
