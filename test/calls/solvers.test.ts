import { describe, expect, it } from 'vitest';
import { IMPORTS, itCompiles, modelOf } from '../frontend/table.js';
import { loadSource } from '../support/models.js';

const top = `import { solve } from 'pathwise';
const tower = (x: number, n: number): number => (n === 0 ? x : x + Math.sin(tower(x, n - 1)) / 3);
const root = (y: number) => solve((x) => x + Math.sin(x) / 2 - y, -20, 20);`;

describe('solvers among calls', () =>
  itCompiles(
    {
      'a recursive residual': `return solve((x) => tower(x, p.n) - p.a * z, -9, 9);`,
      'a solver in a recursion': `const f = (y: number, n: number): number => (n ? root(f(y * p.a, n - 1)) + solve((x) => tower(x, n) - y, -9, 9) : y); return f(z, p.n);`,
      'a solver in a shared function': `return ${Array.from({ length: 12 }, (_, i) => `root(p.a * z + ${i / 4})`).join(' + ')};`,
    },
    { top },
  ));

it.each([
  [
    'a recursion through a solver',
    'const f = (n: number): number => (n > 0 ? solve((x) => x - f(n - 1), 0, 1) : 0.5); return f(p.a);',
    /leads back to the same solver/,
  ],
  [
    'a draw in a recursive residual',
    'const f = (n: number): number => (n > 0 ? f(n - 1) : rng.uniform()); return solve((x) => x - f(p.a), 0, 1);',
    /cannot draw/,
  ],
])('refuses %s', (_, body, message) =>
  expect(loadSource([IMPORTS, top, 'const params = { a: 2 };', modelOf('f', body)].join('\n'))).rejects.toThrow(
    message,
  ),
);
