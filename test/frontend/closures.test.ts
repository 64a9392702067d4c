import { describe } from 'vitest';
import { itCompiles } from './table.js';

const top = `const total = (fs: ((x: number) => number)[], x: number) => fs.reduce((sum, f, i) => sum + (i + 1) * f(x), 0);
const waves = [1, 2, 3].map((k) => (x: number) => Math.sin(k * x));
const limit = (most: number): ((x: number) => void) => (x) => { if (x > most) throw new Error('too big'); };
const check = limit(100);
check(1);
function twice(x: number) { return 2 * x; }
function square(x: number) { return x * x; }
function counter(step: number) { let n = 0; return { next: () => (n += step), peek: () => n }; }
function interpolator(ys: number[]) { const slopes = ys.slice(1).map((y, i) => y - ys[i]); return (t: number) => ys[0] + slopes[t > 0 ? 1 : 0] * t; }`;

describe('closures that outlive their loop or branch', () =>
  itCompiles(
    {
      'made by map': `return total(p.xs.map((k) => (s: number) => Math.sin(s * k)), z * p.a);`,
      'of a module': `return total(waves, z * p.a);`,
      'of a module, which has called it': `check(z); return p.a * z;`,
      'over a counter, chosen by the path': `const fs = []; for (let i = 0; i < 4; i++) fs.push(() => p.xs[i] * i); return fs[Math.floor(4 * rng.uniform())]();`,
      'of several kinds, over draws': `const fs = []; for (const x of p.xs) { const w = rng.normal(); fs.push(w > 0 ? (y) => w * x * y : w > -1 ? Math.cos : (y) => y - x); } return total(fs, p.a);`,
      'made in a branch': `let f = twice; if (z > 0) { const k = p.a * z; f = (x) => k * x * x; } return f(p.b);`,
      'over an array that each pass makes': `const fs = []; for (const x of p.xs) { const ys = [0]; fs.push((y) => ys[0] * y); ys[0] = x * z; } return total(fs, p.a);`,
      'from a factory': `return total([p.xs, p.xs.map((x) => x * z)].map(interpolator), p.a * z);`,
      'over one another': `const fs = p.xs.map((x) => { function g(y: number) { return x * y; } const h = (y: number) => g(g(y)); return (y: number) => h(y) + g(z); }); return total(fs, p.b);`,
      'copied between arrays and records': `const legs = p.xs.map((k) => ({ k, pay: (s: number) => k * s * s })).filter(({ k }) => k > z).toSorted((u, v) => v.k - u.k); return total(legs.map(({ pay }) => pay), p.a);`,
      'with state of their own': `const cs = p.xs.map(counter); for (let t = 0; t < 5; t++) cs[Math.floor(4 * rng.uniform())].next(); return total(cs.map((c) => c.peek), 0) * p.a;`,
      'sharing a variable that changes later': `let sum = 0; for (let t = 0; t < 3; t++) { let s = p.a; const fs = p.xs.map((k) => (y: number) => (s += k * y)); s *= z; sum += total(fs, p.b) * s; } return sum;`,
      'after an early return': `if (z > 1) return p.a; let s = p.b; const fs = p.xs.map((k) => () => s * k); s += z; return total(fs, 0);`,
      'in a clause that is also reached by falling through': `const r = new (class { ks = [1]; })(); let x = p.a; switch (Math.round(z)) { default: r.ks.push(2); case 0: x *= r.ks.map((k) => () => k * p.b).at(-1)(); } return x;`,
      'with their own derivatives': `return total(p.xs.map((k) => withDerivative((x) => k * Math.sin(x), (x) => k * Math.cos(x))), p.a * z);`,
      "a module's function that a later pass takes up": `let f = twice, x = p.a; for (let t = 0; t < 3; t++) { x = f(x); if (z > t - 1) f = square; } return x;`,
    },
    { top },
  ));

describe('this, call, apply and bind', () =>
  itCompiles({
    'methods of a literal': `const c = { r: p.a, df(t: number) { return Math.exp(-this.r * t); }, bump() { this.r += p.b; return this; } }; return c.df(z) + c.bump().df(1) * c.r;`,
    'one function on two records': `function f(this: { x: number }) { return p.xs.map((y) => y * this.x)[1]; } const [u, v] = [{ x: p.a, f }, { x: z, f }]; return u.f() * v['f']() + (z > 0 ? u : v).f?.();`,
    'call and apply': `function f(this: { x: number }, u: number, v = 2) { return this.x * u - v; } return f.call({ x: z }, p.a) * f.apply({ x: p.b }, [z, p.a]) + Math.max.apply(null, p.xs);`,
    bind: `const f = (u: number, v: number) => u * v * v, draw = rng.normal.bind(rng); return p.xs.map((x) => f.bind(null, x))[z > 0 ? 1 : 2](p.a) * draw();`,
    'Object.assign': `const u = { x: p.a, y: 1 }, v = Object.assign(u, { y: z }, z > 0 ? { x: p.b } : undefined), w = Object.assign({}, u, { k: p.b }); u.y *= 2; return v.x * v.y + w.y * w.k;`,
  }));
