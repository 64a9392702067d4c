import { greeks } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { expectNear } from '../support/expect.js';
import { modelOf } from '../verify/sources.js';

const SOLVE = `function solve(y: number) {
  let [low, high] = [-10, 10];
  while (high - low > 1e-8) {
    const x = (low + high) / 2;
    if (x + x ** 3 < y) low = x;
    else high = x;
  }
  return (low + high) / 2;
}`;

async function run(given, body, options = {}) {
  const { model, params } = await modelOf(given, body, SOLVE);
  return greeks(model, params, { paths: 1000, ...options });
}

describe('a derivative that a decision loses gets a warning', () => {
  it('in a bisection, with its line and the true slope', async () => {
    const { warnings } = await run('{ y: 2, scale: 1 }', 'return solve(p.y) + p.scale * rng.normal();');
    expect(warnings).toEqual([expect.objectContaining({ code: 'derivative-lost', line: 8 })]);
    expect(warnings[0].message).toMatch(/by 'y' is 0, but its slope is 0.25.*withDerivative/);
  });

  it.each([
    ['at a special case', '{ a: 0, t: 5 }', 'return p.a === 0 ? p.t : (1 - Math.exp(-p.a * p.t)) / p.a;'],
    [
      'at one inside the loop over steps',
      '{ a: 1e-17 }',
      'let x = 1; for (let i = 0; i < 4; i++) x += rng.uniform() * (Math.abs(p.a) < 1e-8 ? x : Math.expm1(p.a * x) / p.a); return x;',
    ],
    [
      "where Newton's method starts at the root",
      '{ y: 1 }',
      'let x = 1; while (Math.abs(x * x - p.y) > 1e-12) x = (x + p.y / x) / 2; return x * rng.uniform();',
    ],
    [
      'in a bisection on each path, too fine for a boundary term',
      '{ y: 2 }',
      'return 1000 + solve(p.y + rng.normal());',
    ],
    ['in a rounding to many digits', '{ ks: [1, 2] }', 'return (Math.round(p.ks[1] * 1e8) / 1e8) * rng.uniform();'],
  ])('%s', async (_, given, body) => {
    expect((await run(given, body)).warnings.map(({ code }) => code)).toEqual(['derivative-lost']);
  });
});

describe('there is none', () => {
  it('once the solver has its derivative, or is bumped', async () => {
    const body = 'return withDerivative(solve, (y) => 1 / (1 + 3 * solve(y) ** 2))(p.y);';
    for (const result of [
      await run('{ y: 2 }', body),
      await run('{ y: 2 }', 'return solve(p.y);', { method: 'bump' }),
    ]) {
      expect(result.warnings).toEqual([]);
      expectNear(result.greeks.y, 0.25, 1e-3);
    }
  });

  it('where boundary terms make up for it', async () => {
    const result = await run('{ y: 2 }', 'return Math.round(1e8 * (p.y + 0.1 * rng.normal())) / 1e8;', {
      paths: 20_000,
    });
    expect(result.warnings).toEqual([]);
    expectNear(result.greeks.y, 1);
  });

  it.each([
    ['on a step of a count', '{ t: 1 }', 'return Math.ceil(252 * p.t) * p.t * rng.uniform();'],
    [
      'nor a long wait, where a moved input makes a loop endless',
      '{ t: 1, dt: 0.25 }',
      'let s = 1; for (let t = 0; t !== p.t; t += p.dt) for (let i = 0; i < 1e4; i++) s += 1e-4 * Math.sin(s); return s;',
    ],
    ['on a kink', '{ t: 1 }', 'return (p.t < 1 ? p.t : p.t > 1 ? 2 * p.t - 1 : p.t) * rng.uniform();'],
    ['at a special case that is right', '{ a: 0 }', 'return p.a === 0 ? 1 + p.a / 2 : Math.expm1(p.a) / p.a;'],
    [
      'in a fine table',
      '{ x: 0.7 }',
      'const i = Math.floor(1e5 * p.x), w = 1e5 * p.x - i; return (1 - w) * Math.sin(i / 1e5) + w * Math.sin((i + 1) / 1e5);',
    ],
  ])('%s', async (_, given, body) => expect((await run(given, body)).warnings).toEqual([]));
});
