// A result as one long CSV table, with every digit.
import type { Path } from '../../../runtime/support/names.js';
import { entriesOf, hessianRows, membersOf, nameOf, placeOf, pricesOf } from './contents.js';
import type { AnyResult } from './contents.js';
import { printable } from '../../core/printable.js';

type Row = [kind: string, name: string, of: string, value: unknown, stderr?: number];

// A spreadsheet set to split at semicolons starts a cell after each one, quoted or not.
const FORMULA_START = /(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g;

function formatCell(value: unknown): string {
  if (value === undefined || Number.isNaN(value)) return '';
  if (typeof value === 'number') return String(value);
  const text = printable(String(value)).replace(FORMULA_START, "$1'");
  return /[",;]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A row for each plain value under `value`. */
function leafRows(kind: string, value: unknown, of = '', path: Path = []): Row[] {
  if (value === undefined) return [];
  const members = membersOf(value);
  if (members.length) return members.flatMap(([key, member]) => leafRows(kind, member, of, [...path, key]));
  if (typeof value !== 'object') return [[kind, nameOf(path), of, value]];
  return path.length ? [[kind, nameOf(path), of, value instanceof Date ? value.toJSON() : JSON.stringify(value)]] : [];
}

function estimateRows(kind: string, greeks: unknown, of = ''): Row[] {
  return entriesOf(greeks).map(({ path, value, stderr }) => [kind, nameOf(path), of, value, stderr]);
}

/** The text has no final line end. */
export function formatCsv(result: AnyResult): string {
  const { version, model, params, options } = result.provenance;
  const rows: Row[] = [
    ...pricesOf(result).map(([name, { value, stderr }]): Row => ['price', name, '', value, stderr]),
    ...estimateRows('greek', result.greeks),
    ...hessianRows(result).flatMap((row) =>
      row.entries.map(({ path, value, stderr }): Row => ['second', nameOf(path), nameOf(row.path), value, stderr]),
    ),
    ...(result.jumps ?? []).flatMap((jump) => [
      ...leafRows('site', { text: jump.text, paths: jump.paths }, placeOf(jump)),
      ...estimateRows('jump', jump.greeks, placeOf(jump)),
    ]),
    ...(result.levels ?? []).flatMap((level, i) => leafRows('level', level, String(i))),
    ...leafRows('rate', result.rates),
    ...result.warnings.map((warning): Row => ['warning', warning.code, placeOf(warning), warning.message]),
    ...leafRows('run', { ...result.run, version }),
    ...leafRows('model', model),
    ...leafRows('option', options),
    ...leafRows('param', params),
  ];
  const lines = rows.map(([kind, name, of, value, stderr]) =>
    [kind, name, of, value, stderr].map(formatCell).join(','),
  );
  return ['kind,name,of,value,stderr', ...lines].join('\n');
}
