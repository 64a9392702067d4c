import { greeks, price } from 'pathwise';
import { beforeAll, describe, expect, it } from 'vitest';
import { readyOf } from '../../runtime/formats/ready.js';
import { contains } from '../../runtime/ir/ir.js';
import { flattenParams, realColumns } from '../../runtime/model/params.js';
import { Integrand } from '../../src/job/integrand.js';
import { standardDraws } from '../../transform/core/draws.js';
import { MOST_ENTRIES } from '../../transform/staging/tables.js';
import { Agreement, drawsOf } from '../support/agreement.js';
import { loadSource } from '../support/models.js';

const params = { a: 0.7, span: 1.03, xs: [0.3, 0.9, 0.5, 1.2], n: 5 };
const places = [['a'], ['span'], ...params.xs.map((_, i) => ['xs', i])];

/** `root` is the only user of `sinh`, which shows where it ended up. */
const PREAMBLE = `import type { Int, Random } from 'pathwise';
interface P { a: number; span: number; xs: number[]; n: Int }
function root(y: number): number {
  let x = 1;
  while (Math.abs(Math.sinh(x) - y) > 1e-14) x -= (Math.sinh(x) - y) / Math.cosh(x);
  return x;
}`;

const HOISTED = {
  'a loop that draws': 'for (let i = 0; i < p.n; i++) v += root(p.a * i) * rng.normal();',
  'a callback that draws': 'v = p.xs.map((x) => root(x) * rng.normal()).reduce((s, x) => s + x * x, 0);',
  'a branch on a draw': 'for (const x of p.xs) if (rng.normal() > 0) v += root(x); else v -= root(x * p.a);',
  'a triangle of passes':
    'for (let i = 0; i < p.n; i++) for (let j = i; j < p.n; j++) v += root(p.a * i + j) * rng.normal();',
  'state that passes carry': 'let t = p.a; for (const x of p.xs) { t = root(t + x); v += t * rng.normal(); }',
  'a loop that a draw ends':
    'let t = p.a; for (const x of p.xs) { if (rng.normal() > 1) return v * t; t = root(t + x); v += t; }',
  'a count from a real input': 'for (let i = 0; i < Math.ceil(7 * p.span); i++) v += root(p.a * i) * rng.normal();',
  'a loop over time that a draw can end':
    'for (let t = 0; t < p.span && v < 1; t += 0.125 * p.a) v += root(t) * rng.normal();',
  'a loop whose test starts with a draw':
    'let i = 0; while (v < 1 && i < p.xs.length) v += root(p.xs[i++]) * rng.normal();',
  'a loop with no end in sight': 'while (rng.normal() < 1) v += root(p.a);',
  'a count that is drawn':
    'const k = rng.normal() > 0 ? 2 : 4; for (let i = 0; i < k; i++) v += root(p.xs[i]) * rng.normal();',
  'a scratch array under a draw': `for (const x of p.xs) if (rng.normal() > 0) {
    const w = new Float64Array(3);
    for (let j = 1; j < 3; j++) w[j] = w[j - 1] + x * p.a;
    v += root(w[p.n % 3]);
  }`,
  'an array that each pass fills, and a draw reads': `for (let i = 0; i < p.n; i++) {
    const slice = p.xs.map((x) => root(x + p.a * i));
    v += slice[rng.normal() > 0 ? 1 : 3];
  }`,
  'an array that is read before and after it is finished': `const w = p.xs.map((x) => root(x));
    v += w[rng.normal() > 0 ? 0 : 1];
    for (let i = 0; i < 2; i++) w[i] *= p.a;
    v += 3 * w[rng.normal() > 0 ? 0 : 1];`,
};

const KEPT = {
  'state that a draw changes': 'let t = p.a; for (const x of p.xs) { if (rng.normal() > 0) t += x; v += root(t); }',
  'state that the other side changes':
    'let t = p.a; if (rng.normal() > 0) { t += 1; v = t * rng.normal(); } else { t *= 2; v = rng.normal(); } v *= root(t);',
  'an array that a draw changes': `const w = p.xs.slice();
    for (let i = 0; i < 4; i++) { if (rng.normal() > 0) w[3 - i] += p.a; v += root(w[i]); }`,
  'state after a loop that a draw ends':
    'let t = p.a; for (const x of p.xs) { if (rng.normal() > 0.5) break; t += x; } v = root(t);',
};

const NEVER = 'if (rng.normal() > 40)';
const UNREACHED = {
  'an index out of bounds': `for (let i = 0; i < p.n; i++) { v += root(i) * rng.normal(); ${NEVER} v += p.xs[i]; }`,
  'a throw': `v = p.a * rng.normal(); ${NEVER} { if (p.a < 1) throw new Error('too small'); v += root(p.a); }`,
  'an endless loop': `for (const x of p.xs) { v += x * rng.normal(); ${NEVER} { let y = x; while (y > 0) y += p.a; v += y; } }`,
  'a huge array': `v = p.a * rng.normal(); ${NEVER} { const w = new Float64Array(Math.ceil(1e9 * p.a)); w[p.n] = p.a; v += w[5]; }`,
  'a NaN': `for (const x of p.xs) { v += x * rng.normal(); ${NEVER} v += Math.sqrt(p.a - x); }`,
  'a pass that every path has left by':
    'for (let i = 0; i < 9; i++) { v += p.xs[i] * rng.normal(); if (v * v >= 0 && i === 3) break; }',
};

const OTHERS = {
  long: 'for (let i = 0; i < p.n; i++) v += Math.sinh(p.a / (1 + i)) * rng.normal(); for (const x of p.xs) v += Math.tanh(x) * rng.normal();',
  open: 'for (let i = 0; i < Math.ceil(p.span); i++) v += Math.sinh(p.a / (1 + i)) * rng.normal();',
  reached: 'for (let i = 0; i < p.n; i++) if (rng.normal() > 1) v += p.xs[i];',
  always: 'for (let i = 0; i < p.n; i++) v += p.xs[i] * rng.normal();',
};

const bodies = Object.entries({ ...HOISTED, ...KEPT, ...UNREACHED, ...OTHERS });
let models;
beforeAll(async () => {
  const functions = bodies.map(
    ([, body], i) =>
      `/** @differentiable */ export function m${i}(p: P, rng: Random): number { let v = 0; ${body} return v; }`,
  );
  const loaded = await loadSource([PREAMBLE, ...functions].join('\n'));
  models = Object.fromEntries(bodies.map(([name], i) => [name, loaded[`m${i}`]]));
});

function integrandOf(model, given = params) {
  const { ir } = readyOf(model);
  return new Integrand(standardDraws(ir.program), flattenParams(ir, given).columns, realColumns(ir.schema), ir.site);
}
const pathHas = ({ prepared }, op) => contains(prepared.path.body, (s) => s.op === op);

/** Against the unchanged function and its differences, path by path. */
async function expectAgreement(model) {
  const agreement = new Agreement(model, params, places);
  const truths = Array.from({ length: 12 }, (_, path) => agreement.checkPath(drawsOf(model, params, 5, path)));
  for (const backend of ['js', 'wasm']) await agreement.checkRun({ backend, seed: 5 }, truths, 1e-11);
}

describe('what no draw affects', () => {
  it.each(Object.keys(HOISTED))('leaves the path from %s', async (name) => {
    expect(pathHas(integrandOf(models[name]), 'sinh')).toBe(false);
    await expectAgreement(models[name]);
  });

  it.each(Object.keys(KEPT))('does not include %s', async (name) => {
    expect(pathHas(integrandOf(models[name]), 'sinh')).toBe(true);
    await expectAgreement(models[name]);
  });
});

describe('code that no path reaches', () => {
  it.each(Object.keys(UNREACHED))('may hold %s', (name) => expectAgreement(models[name]));

  it('leaves the rest hoisted when it fails', () => {
    expect(pathHas(integrandOf(models['an index out of bounds']), 'sinh')).toBe(false);
  });

  it.each(['reached', 'always'])('does not excuse a fault that is %s', async (name) => {
    const error = await price(models[name], params, { paths: 256 }).catch((thrown) => thrown);
    expect(error.message).toMatch(/index 4 is out of bounds for an array of length 4/);
  });
});

describe('the size of tables', () => {
  it('is limited, and the largest go first', () => {
    const [fits, tooLong] = [MOST_ENTRIES - 4, MOST_ENTRIES - 3].map((n) => integrandOf(models.long, { ...params, n }));
    expect([pathHas(fits, 'sinh'), pathHas(tooLong, 'sinh'), pathHas(tooLong, 'tanh')]).toEqual([false, true, false]);
  });

  it('is limited where only the setup knows it', async () => {
    const long = { ...params, span: MOST_ENTRIES + 0.5 };
    expect([params, long].map((given) => pathHas(integrandOf(models.open, given), 'sinh'))).toEqual([false, true]);
    const { price: mean } = await greeks(models.open, long, { paths: 1, seed: 5 });
    const draws = drawsOf(models.open, long, 5, 0);
    expect(mean.value).toBeCloseTo(
      draws.reduce((sum, z, i) => sum + Math.sinh(long.a / (1 + i)) * z, 0),
      10,
    );
  });
});
