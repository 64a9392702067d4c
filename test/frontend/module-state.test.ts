import { describe } from 'vitest';
import { itCompiles } from './table.js';

describe('what modules build as they load', () =>
  itCompiles(
    {
      'tables, by any route': `return z * p.a * (pushed[1] + aliased[0] + passed[0] + rows[0].x);`,
      'objects and closures': `return z * p.a * (Tuned.level + built.points.length + adder.sum() + typed.first() + level());`,
      'a constant sees the table as it then was': `return p.a * (early + 10 * steps.length);`,
      'a registry that other files fill': `return payoffFor(z > 0 ? 'square' : 'sine')(p.a * z);`,
      'instances that list themselves': `return (p.a * z) / Basis.all.get('ACT/360')!.days + Basis.count;`,
    },
    {
      top: `import { payoffFor } from './registry.js';
        import './payoffs.js';
        class Curve { points = [1]; add(x: number) { this.points.push(x); } }
        const pushed: number[] = [];
        for (let i = 0; i < 3; i++) pushed.push(i);
        const aliased = [1, 2], alias = aliased;
        alias[0] = 3;
        const passed = [1, 2];
        const reset = (xs: number[]) => xs.fill(0);
        reset(passed);
        const rows = [{ x: 1 }];
        rows.forEach((row) => row.x++);
        class Tuned { static level = 1; }
        Tuned.level = 2;
        const built = new Curve();
        built.add(2);
        const adder = ((sum) => ({ add: (x: number) => (sum += x), sum: () => sum }))(0);
        adder.add(2);
        const typed: { put(x: number): void; first(): number } = ((xs: number[]) => ({ put: (x) => void xs.unshift(x), first: () => xs[0] }))([1]);
        typed.put(2);
        const level = ((x) => (to?: number) => (to ? (x = to) : x))(1);
        level(2);
        const steps = [1];
        const early = steps.length;
        steps.push(2);
        class Basis {
          static all = new Map<string, Basis>();
          static readonly ACT_360 = new Basis('ACT/360', 360);
          static count: number;
          static { Basis.count = Basis.all.size; }
          constructor(name: string, readonly days: number) { Basis.all.set(name, this); }
        }`,
      files: {
        'registry.ts': `const all: Record<string, (x: number) => number> = {};
          export function register(name: string, f: (x: number) => number) { all[name] = f; }
          export const payoffFor = (name: string) => all[name];`,
        'payoffs.ts': `import { register as add } from './registry.js'; add('square', (x) => x * x); add('sine', Math.sin);`,
      },
    },
  ));

describe('what paths may change in a module', () =>
  itCompiles(
    {
      caches: `return p.a * z * (nodes()[1] + months('6M') + months('6M') + factorial(p.n) + Engine.get().scale);`,
      'an array to work in': `for (let i = 0; i < 3; i++) work[i] = p.xs[i] * rng.normal(); return work[0] * work[2];`,
      'counters that no price reads': `stats.calls++; return new Trade(p.a).strike * z;`,
    },
    {
      top: `let cached: number[] | undefined;
        function nodes() { if (!cached) cached = [1, 2, 3].map(Math.sqrt); return cached; }
        function memoize(f: (key: string) => number) { const seen = new Map<string, number>(); return (key: string) => { const hit = seen.get(key); if (hit !== undefined) return hit; const value = f(key); seen.set(key, value); return value; }; }
        const months = memoize((tenor) => parseInt(tenor));
        const known = [1];
        function factorial(n: number) { while (known.length <= n) known.push(known.length * known[known.length - 1]); return known[n]; }
        class Engine { private static one?: Engine; static get() { return (Engine.one ??= new Engine()); } scale = 2; }
        const work = new Float64Array(8);
        const stats = { calls: 0 };
        class Trade { static made = 0; id = 'T' + Trade.made++; constructor(readonly strike: number) {} }`,
    },
  ));
