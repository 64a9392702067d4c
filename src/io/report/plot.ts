// What all charts share: Observable Plot, drawn to static SVG without a browser.
import * as Plot from '@observablehq/plot';
import { DOMParser } from 'linkedom';
import { formatNumber } from '../../core/digits.js';
import { printable } from '../../core/printable.js';
import type { Estimate } from '../../core/result.js';
import { Markup, markup } from './html.js';

export const COLORS = { up: '#2f6fb2', down: '#c8553d', ink: '#1d2733', faint: '#8a94a0', blank: '#f6f7f9' };
export const WIDTHS = { full: 960, half: 468, third: 304 };

export const CHAR_WIDTH = 6.6;
const LONGEST_LABEL = 26;

export function shortLabel(text: string): string {
  const chars = [...printable(text)];
  return (chars.length > LONGEST_LABEL ? ['…', ...chars.slice(1 - LONGEST_LABEL)] : chars).join('');
}

const Z_95 = 1.959964;

/** The 95% interval. One path has no standard error, and so a bar of no length. */
export function interval({ value, stderr }: Estimate): [low: number, high: number] {
  const reach = Number.isFinite(stderr) ? Z_95 * stderr : 0;
  return [value - reach, value + reach];
}

export const colorOf = ({ value }: Estimate): string => (value < 0 ? COLORS.down : COLORS.up);

export function tickLabel(x: number): string {
  const [size, suffix] =
    (
      [
        [1e12, ''],
        [1e9, 'G'],
        [1e6, 'M'],
        [1e3, 'k'],
      ] as const
    ).find(([size]) => Math.abs(x) >= size) ?? [];
  if (size === 1e12) return Number(x.toPrecision(9)).toExponential().replace('+', '');
  return size ? `${formatNumber(x / size, 9)}${suffix}` : formatNumber(x, 9);
}

/** At most `most` of `items`, evenly spaced, at a step that is a round number. */
export function everyFew<Item>(items: Item[], most: number): Item[] {
  const least = items.length / most;
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((candidate) => candidate >= least)!;
  return items.filter((_, i) => i % step === 0);
}

/** `description` is for those who cannot see the chart. Users' text may reach `options` only as text, never as an attribute. */
export function draw(description: string, options: Plot.PlotOptions): Markup {
  const document = new DOMParser().parseFromString('<html></html>', 'text/html') as unknown as Document;
  const svg = Plot.plot({ document, className: 'plot', ...options });
  // The page has one style sheet for all its charts.
  svg.querySelector('style')?.remove();
  // Hundredths of a pixel are enough, and halve the size of the page.
  for (const element of svg.querySelectorAll('rect, line, path, circle, text')) {
    for (const { name, value } of [...element.attributes])
      element.setAttribute(name, value.replace(/(\.\d\d)\d+/g, '$1'));
  }
  return markup`<div class="chart" role="img" aria-label="${description}">${new Markup(svg.outerHTML)}</div>`;
}
