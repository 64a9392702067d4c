// The sections on how the estimate was reached: convergence and levels.
import * as Plot from '@observablehq/plot';
import { describeRates, LEVEL_HEADINGS, levelCells, type AnyResult } from '../output/contents.js';
import { formatCount, formatEstimate, formatNumber } from '../../core/digits.js';
import type { Level, Progress } from '../../core/result.js';
import { figure, markup, section, table, type Content, type Markup } from './html.js';
import { COLORS, draw, everyFew, interval, tickLabel, WIDTHS } from './plot.js';

type Point = [x: number, y: number];
type Estimated = Omit<Progress, 'total'>;

const FRAME = { height: 240, marginLeft: 64, marginRight: 24, marginTop: 12, marginBottom: 40 };
const GUIDE = { stroke: COLORS.faint, strokeDasharray: '4 3' };

/** A log scale with round ticks, however few or many decades it spans. */
function logScale(values: number[]): Plot.ScaleOptions {
  const [least, most] = [Math.min(...values) / 1.05, Math.max(...values) * 1.05];
  const lowest = Math.floor(Math.log10(least));
  const powers = Array.from({ length: Math.ceil(Math.log10(most)) - lowest + 1 }, (_, i) => lowest + i);
  const choices = [[1], [1, 2, 5], [1, 1.5, 2, 3, 4, 5, 6, 8]].map((factors) =>
    powers
      .flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`)))
      .filter((x) => x >= least && x <= most),
  );
  const ticks =
    choices.find((choice) => choice.length >= 3) ??
    [values[0], values[values.length - 1]].map((x) => Number(x.toPrecision(3)));
  return { type: 'log', domain: [least, most], ticks: everyFew(ticks, 7), tickFormat: tickLabel };
}

/** Points about evenly spaced in log paths, ending at the result. */
function thin(convergence: Progress[], final: Estimated): Estimated[] {
  const points: Estimated[] = [];
  for (const point of convergence) {
    const isFurther = point.paths > (points.at(-1)?.paths ?? 0) * 1.03 && point.paths < final.paths;
    if (isFurther && Number.isFinite(point.price.value)) points.push(point);
  }
  return [...points, final];
}

export function convergenceSection({ price, run }: AnyResult, convergence: Progress[]): Content {
  if (!price) return undefined;
  const points = thin(convergence, { paths: run.paths, price });
  if (points.length < 2)
    return section('Convergence', 'The run was too short to record a running estimate.', undefined);
  const frame = {
    ...FRAME,
    width: WIDTHS.half,
    x: { ...logScale(points.map(({ paths }) => paths)), label: 'paths', labelAnchor: 'center', labelArrow: 'none' },
  } as const;
  const running = draw('The price against the number of paths', {
    ...frame,
    y: { grid: true, ticks: 5, nice: true, tickFormat: tickLabel, label: null },
    marks: [
      Plot.areaY(points, {
        x: 'paths',
        y1: (point) => interval(point.price)[0],
        y2: (point) => interval(point.price)[1],
        fill: COLORS.up,
        fillOpacity: 0.15,
      }),
      Plot.ruleY([price.value], GUIDE),
      Plot.line(points, { x: 'paths', y: (point) => point.price.value, stroke: COLORS.up }),
      Plot.dot(points, {
        x: 'paths',
        y: (point) => point.price.value,
        r: points.length > 30 ? 1 : 2.5,
        fill: COLORS.up,
        title: (point) => `${formatCount(point.paths)} paths: ${formatEstimate(point.price)}`,
      }),
    ],
  });
  const errors = points
    .map((point): Point => [point.paths, point.price.stderr])
    .filter(([, stderr]) => stderr > 0 && stderr < Infinity);
  const guide = errors.map(([paths]): Point => [paths, errors[0][1] * Math.sqrt(errors[0][0] / paths)]);
  const errorChart = (): Markup =>
    draw('The standard error against the number of paths', {
      ...frame,
      y: { ...logScale([...errors, ...guide].map(([, y]) => y)), grid: true, label: null },
      marks: [Plot.line(guide, GUIDE), Plot.line(errors, { stroke: COLORS.up })],
    });
  const charts = [
    figure('Price', 'with its 95% interval', running),
    errors.length > 1 && figure('Standard error', 'dashed: 1 / √paths', errorChart()),
  ];
  return section(
    'Convergence',
    'The running estimate as paths were added.',
    markup`<div class="figures">${charts}</div>`,
  );
}

/** The guide has the fitted slope and passes through the middle of the corrections, which start at level 1. */
function levelChart(title: string, levels: Level[], size: (level: Level) => number, power?: number | null): Content {
  const points = levels.map((level, i): Point => [i, size(level)]).filter(([, y]) => y > 0 && y < Infinity);
  if (points.length === 0) return undefined;
  const corrections = typeof power === 'number' ? points.filter(([i]) => i > 0) : [];
  const trend = (i: number): number => levels[i].steps ** -power!;
  const offset = corrections.reduce((sum, [i, y]) => sum + Math.log(y / trend(i)), 0) / corrections.length;
  const guide = corrections.map(([i]): Point => [i, Math.exp(offset) * trend(i)]);
  const chart = draw(`${title} by level`, {
    ...FRAME,
    width: WIDTHS.third,
    x: {
      domain: [-0.3, levels.length - 0.7],
      ticks: everyFew([...levels.keys()], 10),
      tickFormat: String,
      label: 'level',
      labelAnchor: 'center',
      labelArrow: 'none',
    },
    y: { ...logScale([...points, ...guide].map(([, y]) => y)), grid: true, label: null },
    marks: [Plot.line(guide, GUIDE), Plot.line(points, { stroke: COLORS.up }), Plot.dot(points, { fill: COLORS.up })],
  });
  return figure(title, guide.length ? `dashed: rate ${formatNumber(power!)}` : '', chart);
}

export function levelsSection({ levels = [], rates }: AnyResult): Content {
  if (levels.length === 0) return undefined;

  const charts = [
    levelChart('|Mean|', levels, ({ mean }) => Math.abs(mean), rates?.mean),
    levelChart('Variance', levels, ({ variance }) => variance, rates?.variance),
    levelChart('Paths', levels, ({ paths }) => paths),
  ];
  return section('Levels', `Each level's correction to the price. ${rates ? `${describeRates(rates)}.` : ''}`, [
    markup`<div class="figures">${charts}</div>`,
    table(LEVEL_HEADINGS, levels.map(levelCells)),
  ]);
}
