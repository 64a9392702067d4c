// The sections on a ladder of prices, and on a change in price split by its Greeks.
import * as Plot from '@observablehq/plot';
import { formatEstimate, roundEstimate } from '../../core/digits.js';
import { formatInUnit } from '../../core/units.js';
import { entriesOf, valueAt, type AnyResult } from '../output/contents.js';
import type { Display } from '../output/display.js';
import { describeOthers, explanationRows, type Ladder } from '../output/scenarios.js';
import { inlineBar } from './bars.js';
import { errorCell, figure, markup, section, table, type Content, type Markup } from './html.js';
import { COLORS, draw, everyFew, interval, tickLabel, WIDTHS } from './plot.js';

function ladderSection({ path, rungs }: Ladder, { greeks, provenance }: AnyResult, display: Display): Markup {
  const [name, { unit }] = [display.nameAt(path), display.about(path)];
  const today = Number(valueAt(provenance.params, path));
  const [greek] = entriesOf(valueAt(greeks, path));
  const points = rungs.map(({ at }) => at);
  const tangent = greek ? points.map((at) => [at, greek.value * (at - today)]) : [];
  const chart = draw(`The change in price against ${name}`, {
    width: WIDTHS.half,
    height: 280,
    marginLeft: 64,
    marginTop: 12,
    marginBottom: 26,
    x: { ticks: everyFew(points, 9), tickFormat: (at) => formatInUnit(at, unit), label: null, inset: 8 },
    y: { grid: true, ticks: 5, nice: true, tickFormat: tickLabel, label: null },
    marks: [
      Plot.ruleY([0], { stroke: COLORS.faint }),
      Plot.areaY(rungs, {
        x: 'at',
        y1: ({ change }) => interval(change)[0],
        y2: ({ change }) => interval(change)[1],
        fill: COLORS.up,
        fillOpacity: 0.15,
      }),
      Plot.line(tangent, { stroke: COLORS.faint, strokeDasharray: '4 3' }),
      Plot.line(rungs, { x: 'at', y: ({ change }) => change.value, stroke: COLORS.up, marker: 'dot' }),
    ],
  });
  const rows = rungs.map(({ at, price, change }) => [
    formatInUnit(at, unit),
    formatEstimate(price),
    formatEstimate(change),
  ]);
  return section(
    `Ladder: ${name}`,
    `Full repricing on the same draws. Changes are from the price at ${formatInUnit(today, unit)}.`,
    markup`<div class="figures">${figure('Change in price', greek ? 'dashed: the Greek times the move' : '', chart)}
<div class="beside">${table([name, 'Price', 'Change'], rows)}</div></div>`,
  );
}

export const ladderSections = (result: AnyResult, display: Display): Content =>
  result.ladders?.map((ladder) => ladderSection(ladder, result, display));

export function explanationSection({ explanation }: AnyResult, display: Display): Content {
  if (!explanation) return undefined;
  const all = explanationRows(explanation, display);
  const effects = all.map(({ effect }) => effect);
  const rows = all.map(({ cells: [name, ...cells], effect }, i) => [
    i < all.length - 3 ? name : markup`<b>${name}</b>`,
    ...cells,
    markup`<b>${roundEstimate(effect).value}</b>`,
    errorCell(effect),
    inlineBar(effect, effects),
  ]);
  return section(
    'Change in price, explained',
    `At ${explanation.file} the price is ${formatEstimate(explanation.price)}. An input's effect is its Greek times its move.`,
    [
      table(['Input', 'From', 'To', 'Move', 'Effect', 'Standard error', ''], rows),
      explanation.others.length > 0 && markup`<p class="lead">${describeOthers(explanation)}</p>`,
    ],
  );
}
