// A result as one long CSV table, with every digit.
import type { Path } from '../../../runtime/support/names.js';
import { entriesOf, hessianRows, membersOf, nameOf, placeOf, pricesOf } from './contents.js';
import type { AnyResult, Entry } from './contents.js';
import { printable } from '../../core/printable.js';
import type { Estimate } from '../../core/result.js';
import { Display } from './display.js';
import { hasManyOutputs, levelsOf, outputsOf, risksOf } from './outputs.js';
import { scaled } from './risk.js';

/** `shown` is for the columns that a model with units or labels adds. */
type Row = [kind: string, name: string, of: string, value: unknown, stderr?: number, ...shown: unknown[]];

const COLUMNS = ['kind', 'name', 'of', 'value', 'stderr'];
const SHOWN_COLUMNS = ['label', 'per', 'scaled_value', 'scaled_stderr'];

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

function scenarioRows({ ladders = [], explanation }: AnyResult): Row[] {
  const row = (kind: string, name: string, of: string, { value, stderr }: Estimate): Row => [
    kind,
    name,
    of,
    value,
    stderr,
  ];
  const rungs = ladders.flatMap(({ input, rungs }) =>
    rungs.flatMap((rung) =>
      (['price', 'change'] as const).map((name) => row('ladder', name, `${input}=${rung.at}`, rung[name])),
    ),
  );
  if (!explanation) return rungs;
  const sums = ['price', 'change', 'explained', 'unexplained'] as const;
  return [
    ...rungs,
    ...sums.map((name) => row('explanation', name, explanation.file, explanation[name])),
    ...explanation.moves.map(({ input, effect }) => row('effect', input, explanation.file, effect)),
  ];
}

/** The text has no final line end. */
export function formatCsv(result: AnyResult, display = new Display(result.provenance.params)): string {
  const estimateRow = (kind: string, entry: Entry, of = '', by?: Path): Row => {
    const { value, stderr, per } = scaled(entry, display, by);
    return [kind, nameOf(entry.path), of, entry.value, entry.stderr, display.labelAt(entry.path), per, value, stderr];
  };
  const estimateRows = (kind: string, greeks: unknown, of = ''): Row[] =>
    entriesOf(greeks).map((entry) => estimateRow(kind, entry, of));
  const riskRows = (result: AnyResult): Row[] => [
    ...pricesOf(result).map(([name, { value, stderr }]): Row => ['price', name, '', value, stderr]),
    ...estimateRows('greek', result.greeks),
    ...hessianRows(result).flatMap((row) =>
      row.entries.map((entry) => estimateRow('second', entry, nameOf(row.path), row.path)),
    ),
    ...(result.jumps ?? []).flatMap((jump) => [
      ...leafRows('site', { text: jump.text, paths: jump.paths }, placeOf(jump)),
      ...estimateRows('jump', jump.greeks, placeOf(jump)),
    ]),
  ];
  const [isMany, outputs, levels] = [hasManyOutputs(result), outputsOf(result), levelsOf(result)];
  const owners = new Map<Row, string>();
  const of = (output: string, row: Row): Row => (owners.set(row, output), row);
  const { version, model, params, options } = result.provenance;
  const rows: Row[] = [
    ...(isMany ? outputs.map(({ value, stderr, name }) => of(name, ['price', name, '', value, stderr])) : []),
    ...(isMany
      ? risksOf(result).flatMap(([{ name }, risk]) =>
          riskRows(risk)
            .slice(1)
            .map((row) => of(name, row)),
        )
      : riskRows(result)),
    ...outputs.flatMap(({ name, quantiles }) =>
      quantiles.map(({ value, stderr }, k) => of(name, ['quantile', levels[k], '', value, stderr])),
    ),
    ...scenarioRows(result),
    ...(result.levels ?? []).flatMap((level, i) => leafRows('level', level, String(i))),
    ...leafRows('rate', result.rates),
    ...result.warnings.map((warning): Row => ['warning', warning.code, placeOf(warning), warning.message]),
    ...leafRows('run', { ...result.run, version }),
    ...leafRows('model', model),
    ...leafRows('option', options),
    ...leafRows('param', params),
  ];
  const isShown = rows.some(([, , , , , label, per]) => label || per);
  const columns = isShown ? [...COLUMNS, ...SHOWN_COLUMNS] : COLUMNS;
  const line = (row: unknown[], output?: string): string =>
    [...columns.map((_, i) => row[i]), ...(isMany ? [output] : [])].map(formatCell).join(',');
  return [line(columns, 'output'), ...rows.map((row) => line(row, owners.get(row)))].join('\n');
}
