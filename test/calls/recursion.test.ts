import { greeks, price } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { DEEPEST_CALL } from '../../transform/calls/linkage.js';
import { IMPORTS, itCompiles, modelOf } from '../frontend/table.js';
import { onEachBackend } from '../support/backends.js';
import { loadSource } from '../support/models.js';

const top = `const power = (x: number, n: number): number => (n === 0 ? 1 : x * power(x, n - 1));
function lattice(s: number, up: number, n: number): number {
  if (n === 0) return Math.sin(s);
  return (lattice(s * up, up, n - 1) + 2 * lattice(s / up, up, n - 1)) / 3;
}
function search(xs: readonly number[], x: number, lo = 0, hi = xs.length - 1): number {
  if (hi - lo <= 1) return lo;
  const mid = (lo + hi) >> 1;
  return xs[mid] <= x ? search(xs, x, mid, hi) : search(xs, x, lo, mid);
}
function ping(x: number, n: number): number { return n <= 0 ? x : Math.sin(pong(x * 1.1, n - 1)) * x; }
function pong(x: number, n: number): number { return x > 0.5 ? ping(x / 2, n - 1) + ping(-x, n - 2) : ping(x + 1, n); }
function simpson(f: (x: number) => number, a: number, b: number, depth: number): number {
  const m = (a + b) / 2;
  return depth === 0 ? ((b - a) * (f(a) + 4 * f(m) + f(b))) / 6 : simpson(f, a, m, depth - 1) + simpson(f, m, b, depth - 1);
}
function sorted(xs: number[]): number[] {
  if (xs.length < 2) return xs;
  const [pivot, ...rest] = xs;
  return [...sorted(rest.filter((x) => x < pivot)), pivot, ...sorted(rest.filter((x) => x >= pivot))];
}
function determinant(m: number[][]): number {
  if (m.length === 1) return m[0][0];
  let sum = 0;
  for (let j = 0; j < m.length; j++)
    sum += (j % 2 ? -1 : 1) * m[0][j] * determinant(m.slice(1).map((row) => row.filter((_, k) => k !== j)));
  return sum;
}
const product = (first: number, ...rest: number[]): number => (rest.length ? first * product(rest[0], ...rest.slice(1)) : first);
const weigh = (xs: number[]) => xs.reduce((sum, x, i) => sum + (i + 1) * x, 0);
const TABLE = [3, 4].map((n) => power(0.9, n + 7));`;

describe('recursion', () =>
  itCompiles(
    {
      'to a depth that a count sets': `return power(p.a + z / 9, p.n) * power(p.b, 9) * TABLE[1];`,
      'to a depth that the path sets': `return power(p.a, Math.floor(12 * rng.uniform())) * z;`,
      'twice in each call': `return lattice(p.a * z, p.b, p.n + 1);`,
      'with default parameters': `const xs = [-2, -1, 0, 0.5, 1, 3]; return p.xs[search(xs, z) % 4] * p.xs[search(p.xs, 0.5)] * p.a;`,
      'between two functions': `return ping(p.a * z, p.n + 1);`,
      'with a function as an argument': `return simpson((x) => Math.exp(p.b * x * z), 0, p.a, p.n) + simpson(Math.cos, z, p.b, p.n);`,
      'that returns arrays': `return weigh(sorted(p.xs.map((x) => x * rng.normal())));`,
      'from within a loop, over arrays of its own': `return determinant([[p.a, z, 1], [p.b, 2, p.xs[0]], p.xs.slice(1)]);`,
      'with a rest parameter': `return product(z, ...p.xs);`,
      'that draws': `const walk = (s: number, n: number): number => n === 0 || s > 2 ? s : walk(s + p.a * rng.normal(), n - 1) + 0.1 * s * rng.uniform(); return walk(z, p.n + 2);`,
      'that changes a variable outside': `let sum = 0; function visit(x: number, n: number) { if (n > p.n) return; sum = sum / 2 + x; visit(x * p.a, n + 1); sum *= Math.cos(x); visit(x + p.b, n + 2); } visit(z, 0); return sum;`,
      'that keeps an array and a flag across the call': `const f = (x: number, n: number): number => { const ys = [x, p.a], up = x > 0; ys[1] *= x; const inner = n ? f(x - p.a, n - 1) : 1; return up ? inner * ys[1] : inner + ys[0]; }; return f(z, p.n);`,
      'with breaks and early returns around the call': `function f(x: number, n: number): number { let v = x; while (n > 0) { if (v > 1) break; v += f(v * p.a, --n) / 2; if (v < -1) return v * p.b; if (v < 0) continue; v *= 1.1; } return v; } return f(z, p.n);`,
      'of a named function expression': `return (function f(x: number, n: number): number { return n ? Math.sin(f(x, n - 1) + p.a) : x; })(z, p.n);`,
      'inside another, which it calls back': `function outer(x: number, n: number): number { let total = x; function inner(k: number): number { total += p.a * k; return k > 0 ? inner(k - 1) * 0.5 + (n > 0 ? outer(x * k * p.b, n - 1) : k) : total; } return Math.sin(inner(p.n - 1)) + total; } return outer(z, p.n - 1);`,
      'inside another that is recursive by itself, and called back': `function outer(x: number, n: number): number { if (n <= 0) return x; let total = outer(x / 2, n - 1); const inner = (k: number): number => { total += p.a * k; return k > 0 ? inner(k - 1) * 0.5 + outer(x * k * p.b, n - 1) : total; }; return Math.sin(inner(p.n - 1)) + total; } return outer(z, p.n - 1);`,
      'inside another, as an arrow': `function outer(x: number, n: number): number { const inner = (k: number): number => (k > 0 ? inner(k - 1) * x : p.a); return n > 0 ? inner(n) + outer(x * p.b, n - 1) * inner(p.n) : x; } return outer(z, p.n);`,
      'of closures that a loop has kept': `const fs = p.xs.map((x) => { function f(n: number): number { return n ? x * Math.sin(f(n - 1)) : z; } return f; }); return fs[0](p.n) + fs[z > 0 ? 1 : 2](p.n) * p.a;`,
      'that returns a record': `const pair = (n: number): { u: number; big?: boolean } => { if (!n) return { u: z }; const { u, big } = pair(n - 1); return { u: big ? u * p.a : u - p.b, big: u > 1 }; }; return pair(p.n).u;`,
      'that changes the bound of a loop around it': `let end = 5, v = 0; const f = (n: number): number => (n ? f(n - 1) * p.a : (end -= 1) * z); for (let i = 0; i < end; i++) v += f(p.n); return v;`,
    },
    { top },
  ));

const kinds = `interface Curve { df(t: number): number }
class Flat implements Curve { constructor(private r: number) {} df(t: number) { return Math.exp(-this.r * t); } }
class Spread implements Curve { constructor(private base: Curve, private s: number) {} df(t: number) { return this.base.df(t) * Math.exp(-this.s * t); } }
class Blend implements Curve { constructor(private u: Curve, private v: Curve) {} df(t: number) { return (this.u.df(t) + this.v.df(t / 2)) / 2; } }
class Basket implements Curve { constructor(private all: Curve[]) {} df(t: number) { return this.all.reduce((sum, c) => sum + c.df(t), 0); } }
class Later extends Spread { df(t: number) { return super.df(t + 1) / super.df(1); } }
class Tree {
  left?: Tree; right?: Tree;
  constructor(public x: number, depth: number, step: number) { if (depth > 0) { this.left = new Tree(x - step, depth - 1, step / 2); this.right = new Tree(x * step, depth - 1, step); } }
  get sum(): number { return Math.sin(this.x) + (this.left?.sum ?? 0) - (this.right?.sum ?? 0) / 2; }
}
type Term = { op: 'number'; value: number } | { op: 'sin'; of: Term } | { op: 'sum'; parts: Term[] };
function evaluate(t: Term): number {
  switch (t.op) { case 'number': return t.value; case 'sin': return Math.sin(evaluate(t.of)); default: return t.parts.map(evaluate).reduce((u, v) => u + v); }
}
interface Link { x: number; next?: Link }
const FIXED: Link = { x: 1, next: { x: 2, next: { x: 3 } } };
const fold = (link?: Link): number => (link ? link.x + fold(link.next) / 2 : 0);`;

describe('records and classes that hold their own kind', () =>
  itCompiles(
    {
      'a list': `let list: Link | undefined; for (const x of p.xs) list = { x: x * z, next: list }; let v = 0; for (let at = list; at; at = at.next) v = v * p.a + at.x; return v;`,
      "a list that ends in a module's": `return fold({ x: p.a * z, next: z > 0 ? FIXED : { x: p.b, next: FIXED.next } });`,
      'a curve that wraps a curve': `let c: Curve = new Flat(p.a); for (const x of p.xs) c = new Spread(c, x / 9); return c.df(z) * c.df(1);`,
      'curves of several kinds, chosen by the path': `let c: Curve = new Flat(p.a); for (const x of p.xs) { const u = rng.uniform(); c = u < 0.3 ? new Later(c, x / 9) : u < 0.6 ? new Blend(c, new Flat(x)) : new Basket([c, new Spread(c, p.b)]); } return c.df(z / 4);`,
      'a tree that its constructor builds': `return new Tree(p.a * z, p.n, p.b).sum;`,
      'a union of records': `let t: Term = { op: 'number', value: z }; for (const value of p.xs) t = { op: 'sum', parts: [{ op: 'sin', of: t }, { op: 'number', value }, t] }; return evaluate(t);`,
      'a ring': `const first: Link = { x: p.a }; first.next = { x: z, next: { x: p.b, next: first } }; let at = first, v = 0; for (let i = 0; i < 7; i++) { v = v * at.x + 1; at = at.next!; } return v;`,
    },
    { top: kinds },
  ));

describe('a run of a recursive model', async () => {
  const { deep, endless, counted } = await loadSource(
    [
      IMPORTS,
      'const params = { a: 0.3, steps: 4 };',
      'const down = (x: number, n: number): number => (n > 0 ? down(x, n - 1) + x : 0);',
      modelOf('deep', `return down(p.a + 0 * rng.normal(), ${DEEPEST_CALL - 1});`),
      modelOf('endless', 'return down(p.a, 1e6 + rng.uniform());'),
      modelOf('counted', 'return down(p.a * rng.uniform(), p.steps);'),
    ].join('\n'),
  );
  const params = { a: 0.3, steps: 4 };

  onEachBackend((backend) => {
    it('reaches the stated depth', async () => {
      const result = await greeks(deep, params, { backend, paths: 40 });
      expect(result.greeks.a.value).toBeCloseTo(DEEPEST_CALL - 1, 6);
    });

    it('names the call that goes deeper', () =>
      expect(price(endless, params, { backend, paths: 40 })).rejects.toThrow(/model.ts:4.*nested 5000 deep/));
  });

  it('takes the number that a recursion counts down for a count', async () =>
    expect(Object.keys((await greeks(counted, params, { paths: 40 })).greeks)).toEqual(['a']));
});
