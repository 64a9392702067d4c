import { describe, expect, it } from 'vitest';
import { readyOf } from '../../runtime/formats/ready.js';
import { blocksOf, walk } from '../../runtime/ir/ir.js';
import { validateProgram } from '../../runtime/ir/validate.js';
import { IMPORTS, itCompiles, modelOf } from '../frontend/table.js';
import { loadSource } from '../support/models.js';

const times = (count, line, between = '\n') => Array.from({ length: count }, (_, i) => line(i)).join(between);

const BLACK = `function black(f: number, k: number, sd: number, isCall = true): number {
  if (sd < 0.01) return Math.max(f - k, 0);
  const d = Math.log(f / k) / sd + sd / 2, call = f * normCdf(d) - k * normCdf(d - sd);
  return isCall ? call : call - f + k;
}`;
/** Inlined, `level${n}` would be 2^n copies of the first. */
const levels = (count) =>
  `const level0 = (x: number, a: number) => Math.sin(x * a + 0.1) * Math.cos(x - a) + Math.tanh(x * x - a);\n` +
  times(
    count,
    (i) =>
      `function level${i + 1}(x: number, a: number): number { return x > 0.2 ? level${i}(x * a - 0.5, a) + a : level${i}(a - x, a * 1.01) * 0.9; }`,
  );

const top = `${BLACK}\n${levels(14)}
const quote = ({ f, k }: { f: number; k: number }, xs: number[], i: number) => ({ mid: black(f, k, 0.3) * xs[i], isRich: f * xs[i] > k });
class Account { total = 0; pay(x: number, r: number) { this.total = this.total * Math.exp(-r * r / 9) + Math.sin(x) * Math.cos(r * x) + 0.1; return this.total; } }
const spread = (x: number, a: number) => { const ys = [x, a, x * a].map((y) => Math.sin(y) + 1); ys.push(ys[0] * ys[2]); return ys.filter((y) => y > 0.9).concat([a]); };`;
const S = 'const s = Math.exp(p.a * z / 3); let v = 0;';

describe('a function that is called from many places', () =>
  itCompiles(
    {
      'with no call that needs another': `${S} ${times(30, (i) => `v += ${i} * black(s, ${0.8 + i / 50}, p.xs[${i % 2}] / 3${i % 3 ? '' : ', false'});`)} return v;`,
      'in the setup and on the path by turns': `${S} ${times(20, (i) => `v += black(s, p.a + ${i / 9}, 0.3) * black(p.a, ${1 + i / 9}, p.xs[0]);`)} return v;`,
      'each with the result of the one before': `${S} v = s; ${times(130, (i) => `v = 1 + black(v, ${1 + i / 900}, p.a * rng.uniform());`)} return v;`,
      'each under a test of the path': `${S} ${times(130, (i) => `const k${i} = ${0.7 + i / 200}; if (s > k${i}) v += black(s, k${i}, p.a) / 9;`)} return v * k77;`,
      'with records and arrays': `${S} ${times(20, (i) => `const q${i} = quote({ f: s, k: p.a + ${i / 9} }, p.xs, ${i % 4}); v += q${i}.isRich ? q${i}.mid : 1;`)} return v;`,
      'that draws between other draws': `const step = (x: number) => Math.sin(x * p.a + rng.normal()) * Math.cos(x * p.b - rng.uniform()); let v = 0; ${times(24, (i) => `v += ${i} * step(${i % 8 ? i : 'rng.normal()'});`)} return v;`,
      'that changes an object which is read in between': `const u = new Account(), w = new Account(); let v = 0; ${times(30, (i) => `v += u.pay(z + ${i}, p.a) + w.pay(${i}, p.b)${i % 9 ? '' : ' * u.total'};`)} return v;`,
      'that changes a variable and the bound of a loop': `let end = 9, v = z; const f = (x: number) => { end -= 0.25; v = Math.sin(v / 2 + p.a) * Math.cos(x * p.b) + x / 9; }; ${times(14, (i) => `f(${i});`)} for (let i = 0; i < end; i++) f(z); return v;`,
      'that returns an array of its own': `${times(40, (i) => `const ys${i} = spread(z + ${i}, p.a);`)} return ${times(40, (i) => `ys${i}[0]`, ' + ')};`,
      'through many levels': `return level14(z, p.a) + level3(p.b, p.a);`,
    },
    { top },
  ));

const ladder = (count) =>
  times(count, (i) => `const c${i} = ${i ? `c${i - 1} + 0.02` : 'p.b'}; if (z < c${i}) return z * p.a + c${i >> 1};`);

describe('long chains of branches', () =>
  itCompiles({
    'early returns': `${ladder(200)} return c199;`,
    'else if, in a loop': `let v = p.a; for (const x of p.xs) { ${times(60, (i) => `if (z * x < ${i / 20 - 1.5}) { v = v * ${i / 60} + x; if (v > 2) break; }`, ' else ')} v += p.b; } return v;`,
    'a switch': `switch (Math.floor(60 * rng.uniform())) { ${times(60, (i) => `case ${i}: return p.a * ${i} + z;`)} } return 0;`,
    'conditional expressions': `return ${times(60, (i) => `z > ${1.5 - i / 20} ? p.a * ${i} : `, '')} p.b;`,
  }));

describe('the size of a program', () => {
  const programOf = async (helpers, body) => {
    const source = [
      IMPORTS,
      'const params = { a: 0.3, b: 1 };',
      helpers,
      modelOf('f', `const z = rng.normal(); ${body}`),
    ];
    return validateProgram(readyOf((await loadSource(source.join('\n'))).model).ir.program);
  };
  const count = ({ body }, test) => {
    let found = 0;
    walk(body, (s) => (found += Number(test(s))));
    return found;
  };
  const depthOf = (block) => Math.max(0, ...block.flatMap(blocksOf).map((inner) => 1 + depthOf(inner)));

  it('has a few copies of a formula that is called 400 times', async () => {
    const program = await programOf(
      BLACK,
      `${S} ${times(400, (i) => `v += black(s, ${1 + i / 400}, p.b);`)} return v;`,
    );
    expect(count(program, (s) => s.op === 'log')).toBeLessThan(10);
  });

  it('grows with the number of levels, and not with the tree of calls', async () => {
    const sizeAt = async (n) => count(await programOf(levels(n), `return level${n}(z, p.a);`), () => true);
    expect((await sizeAt(60)) / (await sizeAt(20))).toBeLessThan(3.5);
  });

  it('nests 1,000 early returns no deeper than 30', async () =>
    expect(depthOf((await programOf('', `${ladder(1000)} return 0;`)).body)).toBeLessThan(30));
});
