// A decision on a draw keeps its jump term, in each of the forms that a call can take.
import { greeks, normCdf, normPdf } from 'pathwise';
import { beforeAll, expect, it } from 'vitest';
import { readyOf } from '../../runtime/formats/ready.js';
import { contains } from '../../runtime/ir/ir.js';
import { IMPORTS, modelOf } from '../frontend/table.js';
import { expectNear } from '../support/expect.js';
import { loadSource } from '../support/models.js';

const params = { a: 0.3, steps: 4 };
const STRIKES = Array.from({ length: 40 }, (_, i) => i / 20 - 1);
const DATES = 16;

/** The chance that a walk of unit normal steps from 0 stays below `level` on each date, by Simpson's rule. */
function survival(level, dates) {
  const [count, h] = [200, 0.1];
  const xs = Array.from({ length: count + 1 }, (_, i) => level - i * h);
  const weight = (i) => (h / 3) * (i === 0 || i === count ? 1 : i % 2 ? 4 : 2);
  const integral = (density, f) => xs.reduce((sum, x, i) => sum + weight(i) * density[i] * f(x), 0);
  let density = xs.map((x) => normPdf(x));
  for (let date = 1; date < dates; date++) density = xs.map((y) => integral(density, (x) => normPdf(y - x)));
  return integral(density, () => 1);
}
const barrierGreek = (dates) => (survival(params.a + 1e-4, dates) - survival(params.a - 1e-4, dates)) / 2e-4;

const helpers = `function digital(x: number, k: number) { const u = x - k, gap = Math.exp(u / 2) - Math.exp(-u / 3) + Math.tanh(u) / 5 + u / 7; return gap > 0 ? 2 + k : 0; }
const level0 = (x: number): number => (Math.exp(x / 2) > 1 ? 1 : 0);
${Array.from({ length: 12 }, (_, i) => `function level${i + 1}(x: number, side = 0): number { return side > 0 ? level${i}(x${i ? ', side - 1' : ''}) : level${i}(2 * x${i ? ', side + 2' : ''}); }`).join('\n')}`;

/** The body, and the Greek of `a`. */
const CASES = {
  'a digital at the bottom of a recursion': [
    'const walk = (s: number, n: number): number => (n === 0 ? (s > 0 ? 1 : 0) : walk(s + rng.normal() / 2, n - 1)); return walk(p.a, p.steps);',
    normPdf(params.a),
  ],
  'a barrier that ends a recursion': [
    'const alive = (s: number, n: number): number => (n === 0 ? 1 : ((s += rng.normal()), s > p.a ? 0 : alive(s, n - 1))); return alive(0, p.steps);',
    barrierGreek(params.steps),
  ],
  'a barrier whose flag a recursion returns': [
    'function hits(s: number, n: number): boolean { if (n === 0) return false; const next = s + rng.normal(), later = hits(next, n - 1); return later || next > p.a; } return hits(0, p.steps) ? 0 : 1;',
    barrierGreek(params.steps),
  ],
  'a call on a recursive maximum, which is no jump': [
    'const floored = (s: number, n: number): number => (n === 0 ? s : s < 0 ? floored(0, n - 1) : floored(s, n - 1)); return floored(p.a + rng.normal(), p.steps);',
    normCdf(params.a),
  ],
  'digitals in a function that a loop calls': [
    `const x = p.a + rng.normal(); return (${STRIKES.map((k) => `digital(x, ${k})`).join(' + ')}) / 80;`,
    STRIKES.reduce((sum, k) => sum + (2 + k) * normPdf(params.a - k), 0) / 80,
  ],
  'a barrier in a function that a loop calls': [
    `let s = 0, alive = true; const step = () => { s += rng.normal(); if (Math.exp(s / 2) * Math.exp(-p.a / 2) > 1) alive = false; }; ${'step(); '.repeat(DATES)} return alive ? 1 : 0;`,
    barrierGreek(DATES),
  ],
  'a digital beneath many levels of calls': [
    'return level12(p.a + rng.normal(), Math.floor(3 * rng.uniform()));',
    normPdf(params.a),
  ],
};

let models;
beforeAll(async () => {
  const sources = Object.values(CASES).map(([body], i) => modelOf(`model${i}`, body));
  models = await loadSource([IMPORTS, `const params = ${JSON.stringify(params)};`, helpers, ...sources].join('\n'));
});

Object.entries(CASES).forEach(([title, [, truth]], i) =>
  it(`finds the Greek of ${title}`, async () => {
    const model = models[`model${i}`];
    // No source has a loop, so one shows that the calls were not all inlined.
    expect(contains(readyOf(model).ir.program.body, ({ kind }) => kind === 'loop')).toBe(true);
    // The audit would mend a term that was lost.
    const result = await greeks(model, params, { paths: 40_000, threads: 1, audit: false });
    expect(result.warnings).toEqual([]);
    expectNear(result.greeks.a, truth);
    expect(result.greeks.a.stderr).toBeLessThan(0.1 * truth);
  }),
);
