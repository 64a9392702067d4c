// The section on a model's outputs. An array of them is a profile: a line with its band, and one for each quantile.
import * as Plot from '@observablehq/plot';
import { formatEstimate, roundEstimate } from '../../core/digits.js';
import type { Estimate } from '../../core/result.js';
import { familiesOf, type AnyResult } from '../output/contents.js';
import { hasManyOutputs, levelsOf, outputsOf, percent, type Output } from '../output/outputs.js';
import { details, figure, markup, section, table, type Content, type Markup } from './html.js';
import { COLORS, draw, everyFew, interval, shortLabel, tickLabel, WIDTHS } from './plot.js';

const FEWEST_POINTS = 3;
const MOST_PROFILES = 24;
/** A longer table is folded away. */
const MOST_ROWS = 24;

function curve(name: string, estimates: Estimate[], color: string): Plot.Markish[] {
  const x = (_: Estimate, i: number): number => i;
  const [y1, y2] = [0, 1].map((end) => (estimate: Estimate) => interval(estimate)[end]);
  const title = (estimate: Estimate, i: number): string => `${name} at ${i}: ${formatEstimate(estimate)}`;
  const last = [[estimates.length - 1, estimates.at(-1)!.value]];
  const peak = estimates.reduce(
    (best, { value }, i) => (Math.abs(value) > Math.abs(best[1]) ? [i, value] : best),
    last[0],
  );
  return [
    Plot.areaY(estimates, { x, y1, y2, fill: color, fillOpacity: 0.2 }),
    Plot.line(estimates, { x, y: 'value', stroke: color }),
    Plot.dot(estimates, { x, y: 'value', r: estimates.length > 40 ? 1 : 2, fill: color, title }),
    Plot.text([peak], { text: () => shortLabel(name), fill: color, dy: -9 }),
  ];
}

function profile(name: string, points: Output[], levels: string[]): Markup {
  const chart = draw(`The profile of ${name}`, {
    width: WIDTHS.full,
    height: 280,
    marginLeft: 64,
    marginTop: 24,
    x: { ticks: everyFew([...points.keys()], 20), tickFormat: String, label: 'index', labelArrow: 'none' },
    y: { grid: true, ticks: 5, nice: true, tickFormat: tickLabel, label: null },
    marks: [
      ...curve('mean', points, COLORS.up),
      ...levels.flatMap((level, k) =>
        curve(
          percent(level),
          points.map(({ quantiles }) => quantiles[k]),
          COLORS.down,
        ),
      ),
    ],
  });
  return figure(name, `the mean${levels.length ? ' and quantiles' : ''}, with bands of 95% confidence`, chart);
}

export function outputsSection(result: AnyResult): Content {
  const levels = levelsOf(result);
  if (!hasManyOutputs(result) && levels.length === 0) return undefined;
  const outputs = outputsOf(result);
  // An array inside an array gives a profile for each of the outer elements.
  const byLastIndex = outputs.map((output) => {
    const last = output.path.findLastIndex((step) => typeof step === 'number');
    return { output, path: output.path.map((step, i) => (typeof step === 'number' && i < last ? `${step}` : step)) };
  });
  const profiles = [...familiesOf(byLastIndex)]
    .filter(([, points]) => points.length >= FEWEST_POINTS)
    .slice(0, MOST_PROFILES)
    .map(([name, points]) =>
      profile(
        name,
        points.map(({ output }) => output),
        levels,
      ),
    );
  const figures = table(
    ['Output', 'Mean', '±', ...levels.flatMap((level) => [percent(level), '±'])],
    outputs.map((output) => [
      output.name,
      ...[output, ...output.quantiles].map(roundEstimate).flatMap(({ value, stderr }) => [value, stderr]),
    ]),
  );
  return section('Outputs', 'All are from the same paths. ± is one standard error.', [
    markup`<div class="figures">${profiles}</div>`,
    outputs.length > MOST_ROWS ? details('All outputs', figures) : figures,
  ]);
}
