// Markup in which whatever is not markup already is escaped.
import { roundEstimate } from '../../core/digits.js';
import { printable } from '../../core/printable.js';
import type { Bounded } from '../../core/sums.js';

export class Markup {
  constructor(readonly source: string) {}
}

/** `false` and `undefined` leave nothing. */
export type Content = Markup | string | number | false | undefined | Content[];

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(sourceOf).join('');
  if (content === false || content === undefined) return '';
  return String(content)
    .split(/\r?\n/)
    .map(printable)
    .join('\n')
    .replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

export function markup(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.map((part, i) => part + sourceOf(contents[i])).join(''));
}

export function section(title: string, lead: string, body: Content): Markup {
  return markup`<section><h2>${title}</h2><p class="lead">${lead}</p>${body}</section>\n`;
}

export function figure(title: string, note: string, body: Content): Markup {
  return markup`<figure><figcaption><b>${title}</b> <span>${note}</span></figcaption>${body}</figure>\n`;
}

/** The first column names the row; the others hold numbers. */
export function table(headings: string[], rows: Content[][]): Markup {
  const head = headings.map((heading) => markup`<th scope="col">${heading}</th>`);
  const body = rows.map(
    ([name, ...cells]) =>
      markup`<tr><th scope="row">${name}</th>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`,
  );
  return markup`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

export const errorCell = (estimate: Bounded): string =>
  `${estimate.isBound ? '≤ ' : ''}${roundEstimate(estimate).stderr}`;

export const details = (summary: string, body: Content): Markup =>
  markup`<details><summary>${summary}</summary>${body}</details>`;
