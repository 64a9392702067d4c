// Estimates as bars, each with its 95% interval.
import * as Plot from '@observablehq/plot';
import { groupBy, isZero, largest } from '../output/contents.js';
import type { Labels } from '../output/display.js';
import type { Scaled } from '../output/risk.js';
import { totalOf } from '../../core/sums.js';
import { formatCount, formatEstimate, plural, roundEstimate } from '../../core/digits.js';
import { printable } from '../../core/printable.js';
import type { Estimate } from '../../core/result.js';
import { figure, type Markup } from './html.js';
import { colorOf, CHAR_WIDTH, COLORS, draw, everyFew, interval, shortLabel, tickLabel, WIDTHS } from './plot.js';

const MOST_BARS = 400;

const low = (estimate: Estimate): number => interval(estimate)[0];
const high = (estimate: Estimate): number => interval(estimate)[1];

/** One bar for a cell of a table, on a scale that holds `all` of the column. */
export function inlineBar(estimate: Estimate, all: Estimate[]): Markup {
  const domain = [Math.min(0, ...all.map(low)), Math.max(0, ...all.map(high))];
  return draw(formatEstimate(estimate), {
    width: 260,
    height: 22,
    margin: 0,
    x: { domain: domain[0] < domain[1] ? domain : [-1, 1], axis: null, inset: 3 },
    marks: [
      Plot.barX([estimate], { x: 'value', fill: colorOf(estimate), fillOpacity: 0.8, insetTop: 4, insetBottom: 4 }),
      Plot.ruleX([0], { stroke: COLORS.faint }),
      Plot.ruleY([estimate], { y: null, x1: low, x2: high, marker: 'tick', strokeWidth: 1.2 }),
    ],
  });
}

/** The elements of one curve, by the last index in their paths. */
export function bucketChart(title: string, entries: Scaled[], labels?: Labels): Markup {
  const buckets = entries.map((entry) => ({
    ...entry,
    index: entry.path.findLast((step) => typeof step === 'number')!,
  }));
  const [first, last] = [buckets[0].index, buckets[buckets.length - 1].index];
  const span = last - first + 1;
  const stride = Math.ceil(span / MOST_BARS);
  const bars = [...groupBy(buckets, ({ index }) => String(Math.floor(index / stride))).values()].map(largest);
  const width = span > 24 ? WIDTHS.full : WIDTHS.half;
  const indexes = Array.from({ length: last + 1 }, (_, i) => i);
  const peak = largest(entries);
  const labelOf = (index: number): string => shortLabel(labels?.texts[index] ?? String(index));
  const room = Math.max(...bars.map(({ index }) => labelOf(index).length)) * CHAR_WIDTH + 12;
  // Tenors can be thinned out, but names cannot.
  const slants = labels?.isScale === false && room * span > width - 84 && span <= 60;
  const marginBottom = slants ? 24 + 0.65 * room : 26;
  const notes = [
    ...(entries[0].per ? [entries[0].per] : []),
    plural(entries.length, 'bucket'),
    `total ${roundEstimate(totalOf(entries)).value}`,
    `largest ${formatEstimate(peak)} at ${labels ? labelOf(largest(buckets).index) : `[${largest(buckets).index}]`}`,
    ...(stride > 1 ? [`each bar is the largest of ${formatCount(stride)}`] : []),
  ];
  if (entries.every(isZero)) return figure(title, `${plural(entries.length, 'bucket')}, all zero`, undefined);
  const chart = draw(`Bucket chart of ${title}`, {
    width,
    height: 194 + marginBottom,
    marginLeft: 64,
    marginTop: 12,
    marginBottom,
    x: {
      domain: [first - stride * 0.6, last + stride * 0.6],
      ticks: everyFew(indexes.slice(first), slants ? span : (width - 84) / room),
      tickFormat: labelOf,
      tickRotate: slants ? -40 : 0,
      label: null,
    },
    y: { grid: true, ticks: 5, nice: true, tickFormat: tickLabel, label: null },
    color: { type: 'identity' },
    marks: [
      Plot.rectY(bars, {
        x1: ({ index }) => index - 0.4 * stride,
        x2: ({ index }) => index + 0.4 * stride,
        y1: 0,
        y2: 'value',
        fill: colorOf,
        fillOpacity: 0.8,
        title: (bar) => `${printable(bar.name)}: ${formatEstimate(bar)}`,
      }),
      Plot.ruleY([0], { stroke: COLORS.faint }),
      Plot.ruleX(bars, {
        x: 'index',
        y1: low,
        y2: high,
        marker: span > 100 ? null : 'tick',
        strokeOpacity: span > 100 ? 0.35 : 1,
      }),
    ],
  });
  return figure(title, notes.join(' · '), chart);
}
