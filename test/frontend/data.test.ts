import { describe } from 'vitest';
import { itCompiles } from './table.js';

const top = `const sum = (ys: ArrayLike<number>) => { let x = 0; for (let i = 0; i < ys.length; i++) x += (i + 1) * ys[i]; return x; };`;

describe('arrays', () =>
  itCompiles(
    {
      aliases: `const u = p.xs.slice(), v = z > 0 ? u : [...u]; v[1] = z * p.a; return sum(u) * sum(v);`,
      'swapped in a loop': `let u = [...p.xs], v = new Array<number>(4); for (let t = 0; t < 2 + z; t++) { for (let i = 0; i < 4; i++) v[i] = u[i] * u[(i + 1) % 4]; [u, v] = [v, u]; } return sum(u);`,
      'made in a loop, and kept': `const rows: number[][] = []; let last = [p.a]; for (let t = 0; t < 3; t++) { const row = [...last, z * t]; row[0] *= p.b; rows.push(row); last = row; } return sum(rows.map(sum));`,
      'rows that are one array': `const rows: number[][] = new Array(3).fill([p.a, p.b]); rows[0][1] *= z; return rows[2][1];`,
      'an alias sees a push': `const u = [p.a], all = [u, [z]]; for (let i = 0; i < 9 * Math.abs(z); i++) all[i % 2].push(i * p.b); return sum(u) + sum(all[1]);`,
      'assigned past the end': `const u: number[] = []; for (let i = 0; i < p.n; i++) u[i] = i * z * p.a; u[u.length] = p.b; return sum(u);`,
      'a stack and a queue': `const u = [...p.xs]; u.unshift(z, p.a); const x = u.pop()! * u.shift()!; if (z > 0) u.length = 2; u.push(...u); return x + sum(u);`,
      holes: `const u = new Array<number>(3); u[z > 0 ? 0 : 1] = p.a; return (u[0] ?? p.b) + (u[1] === undefined ? 1 : 2);`,
      'past the end, with a default': `return (p.xs[Math.floor(3 * z)] ?? p.a) + (p.xs.at(-5) ?? 1) + p.xs.at(-1)!;`,
      'slice, fill and concat': `return sum(p.xs.slice(Math.round(2 * z), -1)) + sum([...p.xs].fill(z, 1, -1)) + sum(p.xs.concat(p.a, [z, p.b]));`,
      splice: `const u = [...p.xs]; const gone = u.splice(z > 0 ? 1 : -1, 2, p.a, z, p.b); return sum(u) * sum(gone) + sum(u.toSpliced(1, 1));`,
      'with and copyWithin': `return sum(p.xs.with(z > 0 ? -1 : 0, p.a)) + sum([...p.xs, z].copyWithin(1, 0, 3));`,
      sorting: `const u = [...p.xs, z]; return sum(u.toSorted((x, y) => y - x)) + sum(u.toReversed()) + sum(Float64Array.from(u).sort()) + u.sort((x, y) => x - y)[2];`,
      'a stable sort': `return sum(p.xs.map((x, i) => ({ x, key: Math.floor(i * z) })).sort((u, v) => u.key - v.key).map(({ x }) => x));`,
      searches: `const over = (x: number) => x > z; return (p.xs.find(over) ?? 0) + (p.xs.findLast(over) ?? 0) * p.xs.findIndex(over) + p.xs.findLastIndex(over) + Number(p.xs.some(over)) + 2 * Number(p.xs.every(over));`,
      'looking for a value': `const ks = [0, 1, 0, -1], k = Math.round(z); return p.a * (ks.indexOf(k) + 5 * ks.lastIndexOf(k) + 7 * ks.lastIndexOf(k, -3) + 25 * ks.indexOf(k, 1) + Number(ks.includes(k)));`,
      'map, filter and reduce': `return p.xs.map((x, i, all) => x * z + all[3 - i]).filter((x) => x > 0).reduce((u, x, i) => u * x + i, p.a) + p.xs.reduceRight((u, x) => u * z + x) + sum(p.xs.map(Math.abs));`,
      'reduce to an array or a record': `const path = p.xs.reduce((u, x) => [...u, u[u.length - 1] * x], [z]); const { low, high } = path.reduce((r, x) => ({ low: Math.min(r.low, x), high: Math.max(r.high, x) }), { low: 9, high: -9 }); return high - low;`,
      'flat and flatMap': `return sum([[p.a], p.xs, []].flat()) + sum(p.xs.flatMap((x) => (x > z ? [x, z] : [])));`,
      'Array.from and its kin': `return sum(Array.from({ length: p.n }, (_, i) => i * rng.normal())) * sum(Array.from(p.xs, (x) => x * x)) + sum(Array.of(p.a, z)) + sum([...Array(p.n).keys()]) + sum([...Array(2)].map(() => p.b)) + sum(Array(2).fill(0).map(() => rng.normal()));`,
      'typed arrays': `const u = new Float64Array(6); u.set(p.xs, 1); u.subarray(2, 4)[1] *= z; const ks = Int32Array.of(9 * z, 2.7), bytes = new Uint8Array([200 * z]); return sum(u.map((x) => x * p.a)) + sum(ks) + bytes[0];`,
      'a Cholesky factor': `const c = [[1, p.a, 0.1], [p.a, 2, p.b / 4], [0.1, p.b / 4, 3]]; const l = c.map((row) => row.map(() => 0)); for (let i = 0; i < 3; i++) for (let j = 0; j <= i; j++) { let s = c[i][j]; for (let k = 0; k < j; k++) s -= l[i][k] * l[j][k]; l[i][j] = i === j ? Math.sqrt(s) : s / l[j][j]; } const w = l.map(() => rng.normal()); return sum(l.map((row) => row.reduce((s, x, j) => s + x * w[j], 0)));`,
      'a setup array that the path overwrites': `const u = p.xs.map((x) => x * p.a); const before = u[1]; u[z > 0 ? 1 : 2] *= z; const mid = u[1]; u[1] = p.b; return before * mid + sum(u);`,
      'a binary search': `const knots = [-9, -0.5, 0.3, 9]; let low = 0, high = 3; while (high - low > 1) { const mid = (low + high) >> 1; if (knots[mid] > z) high = mid; else low = mid; } return p.xs[low] + (p.xs[high] - p.xs[low]) * (z - knots[low]);`,
      destructuring: `const [x, , y = 5, ...rest] = p.xs; const [[u], { v = 2, w: [t] }] = [[z], { v: undefined, w: [p.a] }]; return x * y * u + v * t + sum(rest);`,
    },
    { top },
  ));

describe('records', () =>
  itCompiles({
    'changed in place': `const step = (s: { x: number }) => { s.x *= p.a + rng.normal(); }; const s = { x: z }, same = s, copy = { ...s }; step(same); return s.x + 2 * copy.x;`,
    'an array of them, with an alias': `const all = p.xs.map((x) => ({ x, alive: true })); const one = all[z > 0 ? 0 : 2]; one.alive = false; for (const r of all) if (r.alive) r.x *= z; return one.x + all[2].x;`,
    'made in a loop, and kept': `let before = { x: 1 }, total = 0; for (const x of p.xs) { const now = { x }; now.x *= z; total += now.x * before.x; before = now; } return total;`,
    'spread, rest and nesting': `const base = { a: 1, inner: { x: p.b } }; const { a, ...others } = { ...base, ...p, n: z }; others.inner.x *= a; return base.inner.x * others.n;`,
    'a field added later': `const r: { x: number; y?: number } = { x: p.a }; if (z > 0) r.y = p.b; return r.x * (r.y ?? z) + Number('y' in r);`,
    'null and undefined': `const r = z > 0.5 ? { x: p.a } : z > -0.5 ? null : undefined; return (r?.x ?? p.b) + Number(r === null) + 2 * Number(r == null) + (r && r.x ? 4 : 0) + (typeof r === 'object' ? 8 : 0);`,
    'a union by kind': `type Leg = { kind: 'fixed'; rate: number } | { kind: 'float'; spread: number }; const leg: Leg = z > 0 ? { kind: 'fixed', rate: p.a } : { kind: 'float', spread: p.b }; return leg.kind === 'fixed' ? leg.rate : leg.spread * z;`,
    'a state held as a string': `let state: 'up' | 'down' = 'up', x = 0; const vols = { up: p.a, down: p.b }; for (let i = 0; i < 4; i++) { if (rng.uniform() < 0.4) state = state === 'up' ? 'down' : 'up'; x += vols[state] * z; } return x;`,
    'Object.keys, values and entries': `const r = { u: p.a, v: z }; let x = Object.keys(r).length; for (const [key, y] of Object.entries(r)) x += key === 'u' ? y * y : y; return x * Object.values(r)[0];`,
  }));

describe('params', () =>
  itCompiles(
    {
      enums: `return (p.side === Side.Sell ? -1 : 1) * p.side * p.spot * z + (p.style === Style.Asian ? 1 : 2);`,
      'optional and null': `const { cap = 9, floor } = p; return Math.min(p.spot * z, cap) + (floor ?? 1) + (p.rebate?.amount ?? 0) * (p.missing?.[0] ?? 2);`,
      'tuples and ragged arrays': `let x = p.range[0] * p.range[1]; for (const [time, rate] of p.curve) x += time * rate * z; for (const row of p.ragged) for (const y of row) x *= y; return x;`,
      'a union of records': `let x = 0; for (const leg of p.legs) x += 'rate' in leg ? leg.rate : leg.kind === 'float' ? leg.spreads[1] * z : 0; return x;`,
      'a typed array': `return p.weights.reduce((x, w) => x * z + w, 0) + p.weights.subarray(1)[0];`,
      'one of two arrays': `const row = z > 0 ? p.ragged[0] : z > -1 ? p.ragged[2] : [p.spot]; return row[row.length - 1];`,
      'any keys, by name': `return p.vols.EUR * z + p.vols['1Y'] + (p.vols.GBP ?? 5) + p.vols[p.currency] + Number('EUR' in p.vols) + Number(Object.hasOwn(p.vols, 'JPY'));`,
      'any keys, in order': `let x = Object.values(p.vols)[1]; for (const key in p.vols) x = x * z + p.vols[key]; for (const [key, { points }] of Object.entries(p.books)) x += points[0] * p.vols[key]; return x;`,
      'keys that are numbers': `let x = p.tenors[z > 0 ? 2 : 10] * p.tenors[0.5]; for (const key of Object.keys(p.tenors)) x += Number(key) * p.tenors[+key]; return x;`,
      'any keys, or a literal': `const vols: Record<string, number> = z > 0 ? p.vols : { EUR: p.spot }; const none = p.overrides ?? {}; return vols.EUR + (vols['1Y'] ?? 3) + (none.EUR ?? 1) + Object.keys(vols).length;`,
    },
    {
      counts: ['side'],
      params: `enum Side { Buy = 1, Sell } enum Style { Asian = 'asian', Plain = 'plain' }
        interface Params {
          spot: number; side: Side; style: Style; cap?: number; floor: number | null; rebate?: { amount: number }; missing?: number[];
          range: [number, number]; curve: readonly (readonly [number, number])[]; ragged: number[][]; weights: Float64Array;
          legs: ({ kind: 'fixed'; rate: number } | { kind: 'float'; spreads: number[] })[]; label: string; today: Date;
          vols: Record<string, number>; currency: string; books: { [name: string]: { points: number[] } };
          tenors: Record<number, number>; overrides?: Record<string, number>;
        }
        export const params: Params = {
          spot: 1.2, side: Side.Sell, style: Style.Asian, floor: null, rebate: { amount: 0.3 }, range: [0.5, 2],
          curve: [[1, 0.02], [2, 0.03]], ragged: [[0.9, 1.1], [], [1.4]], weights: Float64Array.of(0.2, 0.8),
          legs: [{ kind: 'float', spreads: [0.1, 0.2] }, { kind: 'fixed', rate: 0.05 }], label: 'a book', today: new Date(0),
          vols: { USD: 0.1, EUR: 0.2, '1Y': 0.3 }, currency: 'USD', books: { EUR: { points: [3, 4] }, USD: { points: [5] } },
          tenors: { 10: 0.04, 2: 0.03, 0.5: 0.01 },
        };`,
    },
  ));

describe('modules', () =>
  itCompiles(
    {
      constants: `return p.a * DAY * WEIGHTS[z > 0 ? 0 : 1] + TABLE[2] * LIMITS.high * low;`,
      'a closure made at the top': `return discount(p.a * z);`,
      'a copy of a constant, changed': `return doubled(WEIGHTS)[0] * p.a + WEIGHTS[0];`,
      imports: `return square(p.a) + cube(z) * helpers.square(p.b) + renamed * helpers.SHIFT + again(z);`,
      namespaces: `return Curves.flat(p.a) * Curves.LEVEL * z + Kind.Second;`,
      JSON: `return quotes.rates[z > 0 ? 0 : 1] * p.a + quotes.nested.shift + (quotes.name === 'ois' ? 1 : 0) + list[1].x;`,
      'a long table': `return LONG[Math.floor(2999 * rng.uniform())] * p.a;`,
    },
    {
      top: `import cube, { square, SHIFT as renamed } from './helpers.js';
        import * as helpers from './helpers';
        import { again } from './index.js';
        import quotes from './quotes.json';
        import list from './list.json' with { type: 'json' };
        const DAY = 1 / 365, WEIGHTS = [0.3, 0.7] as const, LIMITS = Object.freeze({ low: -1, high: 2 }), { low } = LIMITS;
        const TABLE = (() => { const all = [1]; for (let i = 1; i < 4; i++) all.push(all[i - 1] * i); return all; })();
        const discount = ((curve: number[]) => (t: number) => Math.exp(-curve[1] * t))([0.01, 0.02]);
        function doubled(ys: readonly number[]) { ys = ys.slice(); (ys as number[])[0] *= 2; return ys; }
        namespace Curves { export const LEVEL = 2; export function flat(x: number) { return x * LEVEL; } }
        const enum Kind { First, Second = First + 4 }
        const LONG = [${Array.from({ length: 3000 }, (_, i) => Math.sin(i).toFixed(3))}];`,
      files: {
        'helpers.ts': `export const SHIFT = 0.25; export const square = (x: number) => x * x + SHIFT; export default function (x: number) { return x ** 3; }`,
        'index.ts': `export { square as again } from './helpers.js';`,
        'quotes.json': `{ "name": "ois", "rates": [0.01, -2e-2], "nested": { "shift": 3 }, "none": null }`,
        'list.json': `[{ "x": 1 }, { "x": 2.5 }]`,
      },
    },
  ));
