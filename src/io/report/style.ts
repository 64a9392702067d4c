import { Markup } from './html.js';
import { COLORS, WIDTHS } from './plot.js';

export const STYLE = new Markup(`
:root { color: ${COLORS.ink}; background: white; font: 15px/1.5 system-ui, sans-serif; font-variant-numeric: tabular-nums; }
main { max-width: ${WIDTHS.full}px; margin: 0 auto; padding: 36px 24px 56px; }
h1 { margin: 0; font-size: 28px; line-height: 1.25; }
h2 { margin: 0; font-size: 19px; }
p { margin: 0 0 12px; }
h1, p, figcaption, li, dd { overflow-wrap: anywhere; }
section { margin-top: 32px; padding-top: 18px; border-top: 1px solid #dde1e6; }
.lead, figcaption span, thead th, dt, summary, .legend { color: #5b6673; }
.prices { display: flex; flex-wrap: wrap; gap: 12px 56px; margin: 20px 0 12px; padding: 16px 22px; border-radius: 8px; background: #eef4fb; }
.prices h2 { font-size: 14px; text-transform: capitalize; }
.prices p { margin: 0; }
.prices b { font-size: 36px; line-height: 1.2; }
.prices b + span { font-size: 20px; }
.warnings { margin: 16px 0 0; padding: 0; list-style: none; }
.warnings li { margin-top: 8px; padding: 8px 14px; border-left: 4px solid #d99a1b; background: #fdf6e5; white-space: pre-wrap; }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 14px; }
th, td { padding: 4px 0 4px 18px; border-bottom: 1px solid #eceef1; font-weight: normal; text-align: right; white-space: nowrap; }
th:first-child { padding-left: 0; text-align: left; }
tbody th { min-width: 70px; white-space: normal; overflow-wrap: anywhere; }
thead th { font-size: 12.5px; border-color: #c9ced6; }
td:has(svg) { width: 260px; }
.figures { display: flex; flex-wrap: wrap; gap: 0 24px; }
.beside { flex: 1; min-width: ${WIDTHS.third}px; margin-top: 20px; }
.figures:has(.beside) { width: 100%; }
figure { max-width: 100%; min-width: min(100%, ${WIDTHS.third}px); margin: 20px 0 8px; break-inside: avoid; }
figure:not(:has(svg)) { flex-basis: 100%; }
figcaption { width: 0; min-width: 100%; margin-bottom: 4px; }
figcaption span { display: block; min-height: 1.5em; font-size: 13px; }
.chart { overflow-x: auto; }
.plot { display: block; font-size: 11px; }
.plot text, .plot tspan { white-space: pre; }
.plot [aria-label='rule'], .plot [aria-label='text'] { pointer-events: none; }
.legend { display: flex; flex-wrap: wrap; gap: 0 16px; margin-top: 6px; font-size: 12px; }
.ramp { height: 9px; margin: 4px 30px 0; }
.ticks { display: grid; grid-template-columns: repeat(5, 60px); text-align: center; }
details { margin-top: 12px; }
details table { max-width: 560px; }
summary { cursor: pointer; font-size: 14px; }
pre { margin: 8px 0 12px; padding: 10px 14px; border-radius: 6px; background: ${COLORS.blank}; white-space: pre-wrap; overflow-wrap: anywhere; }
pre, code { font: 13px/1.5 ui-monospace, Menlo, Consolas, monospace; }
.source { display: flex; gap: 16px; }
.source span { flex: none; color: #5b6673; user-select: none; }
.jump { margin-top: 20px; }
.jump > p { margin: 0; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 2px 24px; margin: 0; font-size: 14px; }
dd { margin: 0; }
@media print {
  * { print-color-adjust: exact; }
  main { padding: 0; }
  h2, h2 + p { break-after: avoid; }
  .plot { max-width: 100%; height: auto; }
}
`);
