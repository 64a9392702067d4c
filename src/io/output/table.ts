// A result as text for a terminal.
import { formatEstimate, plural } from '../../core/digits.js';
import { printable } from '../../core/printable.js';
import type { Warning } from '../../core/result.js';
import { formatInUnit } from '../../core/units.js';
import { describeAudit, describeRates, describeRun, entriesOf, hessianRows, isZero, largest } from './contents.js';
import { LEVEL_HEADINGS, levelCells, placeOf, pricesOf, type AnyResult } from './contents.js';
import { Display } from './display.js';
import { alignNumbers, estimateColumn, Lines } from './lines.js';
import { hasManyOutputs, levelsOf, outputsOf, percent, risksOf } from './outputs.js';
import { abridge, addBlocks, addList, addTotals } from './risk-lines.js';
import { riskOf, scaled } from './risk.js';
import { describeOthers, explanationRows, type Explanation, type Ladder } from './scenarios.js';

const HESSIAN_ROWS = { whole: 6, first: 2, last: 1 };
const OUTPUTS = { rows: 500, withRisk: { whole: 16, first: 2, last: 1 } };

function addLadder(table: Lines, { path, rungs }: Ladder, display: Display): void {
  const { unit } = display.about(path);
  const [prices, changes] = (['price', 'change'] as const).map((of) => estimateColumn(rungs.map((rung) => rung[of])));
  table.text('', 'Ladder, on the same draws');
  table.columns('  ', [
    [display.nameAt(path), 'price ', 'change '],
    ...rungs.map(({ at }, i) => [formatInUnit(at, unit), prices[i], changes[i]]),
  ]);
}

function addExplanation(table: Lines, explanation: Explanation, display: Display): void {
  const rows = explanationRows(explanation, display);
  const effects = rows.map(({ effect }) => effect);
  const column = estimateColumn(effects);
  table.noteBounds(effects);
  table.text('', `Change to ${explanation.file}, where the price is ${formatEstimate(explanation.price)}`);
  table.columns('  ', [
    ['', 'from', 'to', 'move', 'Greek × move '],
    ...rows.map(({ cells }, i) => [...cells, column[i]]),
  ]);
  if (explanation.others.length) table.text(`  ${describeOthers(explanation)}`);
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

function addOutputs(table: Lines, result: AnyResult): void {
  const [outputs, levels] = [outputsOf(result), levelsOf(result)];
  const columns = [outputs, ...levels.map((_, k) => outputs.map(({ quantiles }) => quantiles[k]))].map(estimateColumn);
  if (!hasManyOutputs(result)) table.text('');
  table.columns('', [
    ['', 'mean ', ...levels.map((level) => `${percent(level)} quantile `)],
    ...outputs.slice(0, OUTPUTS.rows).map(({ name }, i) => [name, ...columns.map((column) => column[i])]),
  ]);
  if (outputs.length > OUTPUTS.rows)
    table.text(`... ${plural(outputs.length - OUTPUTS.rows, 'more output')}; --json or --csv has all`);
}

function addRisk(table: Lines, result: AnyResult, display: Display): void {
  for (const [i, { title, blocks }] of riskOf(entriesOf(result.greeks), display).entries()) {
    table.text('', title);
    addBlocks(table, blocks, i > 0);
  }

  abridge(
    table,
    hessianRows(result).map((row) => ({ ...row, value: largest(row.entries).value })),
    HESSIAN_ROWS,
    ({ path, entries }) => {
      table.text('', `Second order: ${display.nameAt(path)} and`);
      addList(
        table,
        entries.map((entry) => scaled(entry, display, path)),
      );
    },
    (rows) => `... second order of ${plural(rows.length, 'more input')}`,
  );

  for (const jump of result.jumps ?? []) {
    const shares = entriesOf(jump.greeks).filter((entry) => !isZero(entry));
    const share = shares.length ? 'its share of the Greeks' : 'no share in the Greeks';
    table.text('', `Jump at ${placeOf(jump)}: ${share}, from ${plural(jump.paths, 'path')}`, `  | ${jump.text.trim()}`);
    addTotals(
      table,
      riskOf(shares, display).flatMap(({ blocks }) => blocks),
    );
  }
}

/** The text has no final line end. */
export function formatResult(result: AnyResult, display = new Display(result.provenance.params)): string {
  const table = new Lines();
  for (const [name, estimate] of pricesOf(result)) table.estimate(name, estimate);

  const isMany = hasManyOutputs(result);
  if (isMany || result.quantiles) addOutputs(table, result);
  if (!isMany) addRisk(table, result, display);
  else
    abridge(
      table,
      risksOf(result).map(([output, risk]) => ({ ...output, risk })),
      OUTPUTS.withRisk,
      ({ name, risk }) => {
        table.text('', `== ${name} ==`);
        addRisk(table, risk, display);
      },
      (rest) => `... the Greeks of ${plural(rest.length, 'more output')}; name them with --of`,
    );

  for (const ladder of result.ladders ?? []) addLadder(table, ladder, display);
  if (result.explanation) addExplanation(table, result.explanation, display);
  if (result.levels?.length) table.text('', 'Levels', ...levelLines(result));

  table.text('', `${result.provenance.model.name}: ${describeRun(result.run)}; ± is one standard error`);
  table.text(...table.footnotes);
  if (result.audit) table.text(describeAudit(result.audit));
  return table.toString();
}

export function formatWarning(warning: Warning): string {
  const place = placeOf(warning);
  const prefix = place && !warning.message.startsWith(place) ? `${place}: ` : '';
  const [first, ...rest] = warning.message.split(/\r?\n/);
  return [`warning: ${prefix}${first} [${warning.code}]`, ...rest].map(printable).join('\n');
}
