// Estimates on a grid, coloured by sign and size.
import * as Plot from '@observablehq/plot';
import { groupBy, isZero, largest } from '../output/contents.js';
import { formatEstimate, formatNumber, roundEstimate } from '../../core/digits.js';
import { printable } from '../../core/printable.js';
import type { Estimate } from '../../core/result.js';
import { figure, markup, type Markup } from './html.js';
import { CHAR_WIDTH, COLORS, draw, everyFew, interval, shortLabel, WIDTHS } from './plot.js';

export interface HeatCell extends Estimate {
  row: string;
  column: string;
  /** In full, for the tooltip. */
  name: string;
}

const MOST_PER_SIDE = 100;
const MOST_TOOLTIPS = 2500;
const LEGEND_STOPS = [-1, -0.75, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1];

/** One side of the grid. Where it has too many names, neighbours share a position. */
function axisOf(
  names: string[],
  texts?: string[],
): {
  labels: string[];
  positions: number[];
  at: Map<string, number>;
  room: number;
  stride: number;
} {
  const distinct = [...new Set(names)];
  // The first row of a ragged or sparse grid may lack some indexes.
  if (distinct.every((name) => /^\d+$/.test(name))) distinct.sort((a, b) => Number(a) - Number(b));
  const stride = Math.ceil(distinct.length / MOST_PER_SIDE);
  const labels = distinct.filter((_, i) => i % stride === 0).map((name) => shortLabel(texts?.[Number(name)] ?? name));
  const at = new Map(distinct.map((name, i) => [name, Math.floor(i / stride)]));
  const room = Math.max(...labels.map((label) => label.length)) * CHAR_WIDTH;
  return { labels, positions: labels.map((_, i) => i), at, room, stride };
}

function isNoise(cell: Estimate): boolean {
  const [low, high] = interval(cell);
  return low < 0 && high > 0;
}

/** The colour of `share`, from -1 to 1. */
const shade = Plot.scale({
  color: {
    type: 'linear',
    domain: [-1, -0.5, 0, 0.5, 1],
    range: ['#8f2a18', '#e8927c', COLORS.blank, '#7fb0dc', '#174a85'],
  },
}).apply;

function legend(peak: number, power: number, hasNoise: boolean): Markup {
  const ticks = [-1, -0.5, 0, 0.5, 1].map(
    (share) => markup`<span>${formatNumber(Math.sign(share) * Math.abs(share) ** power * peak, 2)}</span>`,
  );
  const ramp = markup`<div class="ramp" style="background:linear-gradient(to right,${LEGEND_STOPS.map(shade).join(',')})"></div>`;
  return markup`<div class="legend"><div>${ramp}<div class="ticks">${ticks}</div></div>${hasNoise && markup`<span>• zero is within the 95% interval</span>`}</div>`;
}

interface HeatOptions {
  /** Colour then follows the cube root, so that one large entry does not blank the others. */
  mixedUnits?: boolean;
  /** The labels of rows and columns that are named by their indexes. */
  down?: string[];
  across?: string[];
}

export function heatMap(
  title: string,
  note: string,
  all: HeatCell[],
  { mixedUnits, down, across }: HeatOptions = {},
): Markup {
  if (all.every(isZero)) return figure(title, 'all zero', undefined);
  const [x, y] = [
    axisOf(
      all.map(({ column }) => column),
      across,
    ),
    axisOf(
      all.map(({ row }) => row),
      down,
    ),
  ];
  const placed = all.map((cell) => ({ ...cell, x: x.at.get(cell.column)!, y: y.at.get(cell.row)! }));
  const cells = [...groupBy(placed, (cell) => `${cell.x} ${cell.y}`).values()].map(largest);
  const peak = Math.abs(largest(cells).value);
  const power = mixedUnits ? 3 : 1;
  const share = ({ value }: Estimate): number => value && Math.sign(value) * (Math.abs(value) / peak) ** (1 / power);

  // Whole pixels leave no seams between cells.
  const marginLeft = Math.ceil(Math.max(64, y.room + 14, x.room * 0.75));
  const cellWidth = Math.min(110, Math.floor((WIDTHS.full - marginLeft - 20) / x.labels.length));
  const hasNumbers = cellWidth >= 72 && y.labels.length <= 30;
  const cellHeight = hasNumbers ? 38 : Math.max(5, Math.min(24, Math.floor(560 / y.labels.length)));
  const slants = x.room > Math.max(cellWidth - 6, 5 * CHAR_WIDTH);
  const marginBottom = slants ? Math.ceil(x.room * 0.65) + 24 : 26;
  const [width, height] = [cellWidth * x.labels.length, cellHeight * y.labels.length];
  const noise = cells.filter(isNoise);
  const position = { x: 'x', y: 'y' };

  const chart = draw(`Heat map of ${title}`, {
    width: marginLeft + width + 20,
    height: height + 4 + marginBottom,
    marginLeft,
    marginRight: 20,
    marginTop: 4,
    marginBottom,
    padding: 0,
    round: false,
    x: {
      type: 'band',
      domain: x.positions,
      ticks: everyFew(x.positions, width / (slants ? 22 : Math.min(x.room + 10, Math.max(cellWidth, 43)))),
      tickFormat: (i) => x.labels[i],
      tickRotate: slants ? -40 : 0,
      label: null,
    },
    y: {
      type: 'band',
      domain: y.positions,
      ticks: everyFew(y.positions, height / 16),
      tickFormat: (i) => y.labels[i],
      label: null,
    },
    color: { type: 'identity' },
    marks: [
      Plot.cell(cells, {
        ...position,
        fill: (cell) => shade(share(cell)),
        inset: Math.min(cellWidth, cellHeight) > 12 ? 0.5 : 0,
        shapeRendering: 'crispEdges',
        title: cells.length > MOST_TOOLTIPS ? undefined : (cell) => `${printable(cell.name)}: ${formatEstimate(cell)}`,
      }),
      hasNumbers
        ? Plot.text(cells, {
            ...position,
            text: (cell) => `${roundEstimate(cell).value}\n± ${roundEstimate(cell).stderr}`,
            fill: (cell) => (Math.abs(share(cell)) > 0.6 ? 'white' : COLORS.ink),
            lineHeight: 1.2,
          })
        : Plot.dot(noise, { ...position, r: cellHeight > 12 ? 1.3 : 0.8, fill: COLORS.ink, fillOpacity: 0.45 }),
    ],
  });
  const merged = x.stride * y.stride > 1 ? ` · each cell is the largest of ${y.stride} × ${x.stride}` : '';
  return figure(title, note + merged, [chart, legend(peak, power, !hasNumbers && noise.length > 0)]);
}
