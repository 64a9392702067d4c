import { greeks } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { expectNear } from '../support/expect.js';
import { loadSource } from '../support/models.js';
import { itCompiles } from './table.js';

describe('Map and Set', () =>
  itCompiles({
    'a cache of discount factors': `const cache = new Map<number, number>(); const df = (t: number) => { if (!cache.has(t)) cache.set(t, Math.exp(-p.a * t)); return cache.get(t)!; }; return df(1) * z + df(z > 0 ? 1 : 2) * cache.size;`,
    'filled by the path, in order': `const sums = new Map<string, number>(); for (const x of p.xs) { const key = x > z ? 'up' : 'down'; sums.set(key, (sums.get(key) ?? 0) + x); } if (z > 1) sums.delete(sums.keys().next().value!); let s = 0; for (const [key, x] of sums) { s = 2 * s + x * key.length; sums.set(key, 0); } return s;`,
    'records as members': `const rows = p.xs.map((x) => ({ x })), live = new Set(rows); live.delete(rows[z > 0 ? 0 : 1]); return [...live].reduce((s, { x }) => s + x, +live.has(rows[0]));`,
    'keys that spell a number with a Greek':
      'const cache: Record<string, number> = {}; const df = (t: number) => (cache[`EUR|${t}`] ??= Math.exp(-p.a * t)); const near = (t: number) => (cache[t.toFixed(9)] ??= t * t); return df(p.b) * z + df(p.b) + df(2) + near(p.a);',
  }));

describe('idioms', () =>
  itCompiles(
    {
      'a test for a missing element': `const next = p.xs[z > 0 ? 9 : 1]; const [u, , v] = [p.a, z]; return (next === undefined ? u : next) + (v ?? 1) + (p.xs[-1] || p.b);`,
      'composed functions': `return pipe((x) => x * p.a, Math.exp, (x) => x + p.b)(z);`,
      'valueOf, and a copy with the same prototype': `return +new Money(p.a).with({ amount: p.b * z }) * p.a;`,
    },
    {
      top: `const pipe = (...all: ((x: number) => number)[]) => all.reduce((f, g) => (x) => g(f(x)));
        class Money { constructor(public amount: number) {} valueOf() { return this.amount; } with(more: object): Money { return Object.assign(Object.create(Object.getPrototypeOf(this)), this, more); } }`,
    },
  ));

describe('values of several types', () =>
  itCompiles(
    {
      'told apart by typeof': `const at = (v: number | number[] | ((t: number) => number)) => typeof v === 'number' ? v : Array.isArray(v) ? v[1] : v(z); return [p.a, ...p.vols, (t: number) => t * p.a].reduce<number>((s, v) => s * z + at(v), 1);`,
      'chosen by the path': `const x = z > 0 ? p.a : z > -1 ? '2.5' : [p.a, z]; return (x === '2.5' ? 7 : 0) + (typeof x === 'object' ? x[1] : Number(x)) + +Number.isFinite(x) + [x, [1]].flat().length;`,
      'dates or text': `return p.days.map((d) => (d instanceof Date ? d : new Date(d))).reduce((s, d) => s * z + d.getUTCMonth() * p.a, 1);`,
      'a copy through JSON': `const copy = JSON.parse(JSON.stringify({ a: p.a, day: p.days[0] })); copy.a *= z; return copy.a * copy.day.length;`,
    },
    {
      params: `export const params = { a: 0.7, vols: [0.2, [0.3, 0.4]], days: [new Date('2026-03-31'), '2026-07-01'] };`,
    },
  ));

describe('generators and exceptions', () =>
  itCompiles(
    {
      'a generator that draws, in step with its reader': `let s = 0; for (const state of walk(p.a, rng)) { s += state.x * rng.normal(); if (s > 1) return s * s; if (state.step === 1) continue; if (state.step > 2) break; s *= p.b; } return s;`,
      'spread, yield* and Symbol.iterator': `const bag = new Bag(p.xs); let s = Math.max(...bag); for (const x of bag) { if (x < z) break; s += x; } return s;`,
      'a throw from a loop in a helper': `let s = p.b; try { for (const x of p.xs) s += root(x - z) + rng.normal(); } catch (e) { console.assert(e instanceof Error, String(e)); s *= p.a; } finally { s += 1; } return s;`,
      'nested handlers': `const f = () => { try { try { return root(z); } catch { return root(z + p.a); } } catch { return p.b; } }; return f() * p.a;`,
      'errors told apart by class': `try { if (z > 1) throw new Error('large'); return root(z * p.a); } catch (e) { return e instanceof RangeError ? p.b : p.a * p.a; }`,
      'a throw from host code': `try { return p.a * (JSON.parse(z > 0 ? '2' : '{') as number); } catch { return p.b; }`,
    },
    {
      top: `function* walk(vol: number, rng: Random) { const state = { x: 1, step: 0 }; for (;;) { state.x *= Math.exp(vol * rng.normal()); yield state; state.step++; } }
        class Bag { constructor(private xs: number[]) {} *[Symbol.iterator]() { yield 0.5; yield* this.xs; } }
        function root(x: number) { for (const limit of [-1, 0]) if (x < limit) throw new RangeError('negative'); return Math.sqrt(x); }`,
    },
  ));

describe('host code', () =>
  itCompiles(
    {
      'date-fns in a loop that draws': `let s = 0; for (let i = 1; i <= p.n; i++) s += p.a * rng.normal() * differenceInCalendarDays(addMonths(parseISO(p.end), i), p.today); return s;`,
      'business days, until the path stops': `let s = 0; for (const d = new Date(p.today); d < new Date(p.end); d.setUTCDate(d.getUTCDate() + 1)) if (d.getUTCDay() % 6 && !p.holidays.has(d.toISOString().slice(0, 10))) { s += p.a * rng.normal(); if (s > 1) break; } return s;`,
      'regular expressions': `const [, currency, count] = /(\\w+)-(\\d+)M/.exec(p.index)!; return p.vols.get(currency)! * Number(count) * z;`,
      'arguments that the path chooses':
        'let k = 0; for (let i = 0; i < 3; i++) if (rng.normal() > 0) k++; return (p.vols.get(`${k}Y`) ?? p.a) * addMonths(p.today, k).getDate();',
      'a helper that only JavaScript can run': `return p.a * z * digits(p.index);`,
      'a calendar class, and a date in a field': `const trade = new Trade(p.today); return p.a * z * trade.later(p.n).getUTCDate() + new Calendar(p.holidays).following(trade.later(0)).getUTCDate();`,
      'a date that the path draws': `const day = new Date(+p.today + Math.exp(p.a * z) * 2 ** 45); return day > new Date(p.end) ? (+day - +p.today) / 2 ** 45 : 0;`,
      'halves in toFixed': `return p.a * z + [1.45, 2.5, -0.25, 1.005, 8.345].reduce((s, x) => 3 * s + Number(x.toFixed(1)) + parseFloat(x.toFixed(2)) + (x - 1.46).toFixed(1).length, 0);`,
      "an enum's names": `return p.a * z * Side[z > 0 ? Side.Buy : Side.Sell].length;`,
    },
    {
      packages: ['date-fns'],
      top: `import { addMonths, differenceInCalendarDays, parseISO } from 'date-fns';
        class Trade { start: Date; constructor(start: Date) { this.start = start; } later(months: number) { return addMonths(this.start, months); } }
        class Calendar { constructor(private closed: Set<string>) {} following(from: Date) { const d = new Date(from); do d.setUTCDate(d.getUTCDate() + 1); while (d.getUTCDay() % 6 === 0 || this.closed.has(d.toISOString().slice(0, 10))); return d; } }
        enum Side { Buy, Sell }
        function digits(text: string): number { return String(BigInt(text.length) ** 30n).length; }`,
      params: `export const params = { a: 0.7, n: 3, today: new Date('2026-01-30'), end: '2026-02-10', index: 'EUR-6M', holidays: new Set(['2026-02-02']), vols: new Map([['EUR', 0.2], ['1Y', 0.3]]) };`,
    },
  ));

it('finds the Greeks of inputs that tie with another key of a cache', async () => {
  const { model } = await loadSource(`/** @differentiable */
    export function model(p: { r: number; t1: number; t2: number; t3: number; t4: number; vol: number }, rng: { normal(): number }) {
      const a = new Map<number, number>(), b = new Map<string, number>(), c = new Map<string, number>();
      const df = <K,>(cache: Map<K, number>, k: K, t: number) => { if (!cache.has(k)) cache.set(k, Math.exp(-p.r * t)); return cache.get(k)!; };
      const s = Math.exp(p.vol * rng.normal());
      return s * (df(a, p.t1, p.t1) + 2 * df(a, p.t2, p.t2) + df(b, 'k1', 1) + 3 * df(b, 'k' + p.t3, p.t3) + df(c, (1).toFixed(8), 1) + 4 * df(c, p.t4.toFixed(8), p.t4));
    }`);
  const result = await greeks(model, { r: 0.05, t1: 1, t2: 1, t3: 1, t4: 1, vol: 0.2 }, { threads: 1, paths: 8192 });
  for (const weight of [1, 2, 3, 4]) {
    expectNear(result.greeks[`t${weight}`], -weight * 0.05 * Math.exp(0.02 - 0.05));
    expect(result.greeks[`t${weight}`].stderr).toBeLessThan(1e-3);
  }
});
