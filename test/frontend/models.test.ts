import { readdirSync } from 'node:fs';
import { adjoint, greeks, replay, tangent } from 'pathwise';
import { beforeAll, describe, expect, it } from 'vitest';
import { casePath, loadCase, loadSource } from '../support/models.js';
import { checkModel, IMPORTS, modelOf } from './table.js';

describe('the sample cases', () => {
  it.each(readdirSync(casePath('language')))('%s', async (file) => {
    const { model, params } = await loadCase(`language/${file.replace('.ts', '')}`);
    await checkModel(model, params, ['steps', 'terms', 'n', 'count']);
  });
});

describe('ways to declare a model', () => {
  const [mark, head, body] = ['/** @differentiable */', '(p: { a: number }, rng: Random)', 'p.a * p.a * rng.normal()'];
  it.each([
    ['a default function', `${mark} export default function ${head} { return ${body}; }`],
    ['a default arrow', `${mark} export default ${head} => ${body};`],
    ['a default name', `${mark} const f = ${head} => ${body};\nexport default f;`],
    ['a renamed export', `${mark} function f${head} { return ${body}; }\nexport { f as g };`],
    ['typed as a Model', `${mark} export const f: Model<{ a: number }> = (p, rng) => ${body};`],
    [
      'params taken apart',
      `${mark} export const f = ({ a }: Readonly<{ a: number }>, rng: Random) => a * rng.normal();`,
    ],
    ['made by a factory', `const make = (k: number) => ${head} => k * ${body};\n${mark} export const f = make(2);`],
  ])('%s', async (_, source) => checkModel((await loadSource(`${IMPORTS}\n${source}`)).model, { a: 0.7 }));
});

describe('which plain numbers get a Greek', () => {
  const loop = (bound) => `let x = 0; for (let i = 0; i < ${bound}; i++) x += p.a; return x;`;
  const rows = [
    ['a bound', loop('p.k'), false],
    ['a bound in whole arithmetic', loop('2 * p.k - 1'), false],
    ['half a bound', loop('p.k / 2'), false],
    ['a power of two', loop('2 ** p.k'), false],
    ['a countdown', `let x = 0; for (let i = p.k; i > 0; i--) x += p.a; return x;`, false],
    ['a counting while', `let x = 0, i = 0; while (i < p.k) { x += p.a; i++; } return x;`, false],
    ['a size', `return new Array(p.k).fill(p.a)[0];`, false],
    ['an index, in a helper', `const at = (i: number) => [1, 2, 3][i]; return at(p.k) * p.a;`, false],
    ['a rounded bound', loop('Math.ceil(12 * p.k)'), true],
    ['a bound with a fraction in it', loop('p.k / 0.25'), true],
    ['a bound that the path scales', loop('p.k * rng.uniform()'), true],
    ['the end of a real loop', `let x = 0; for (let t = 0; t < p.k; t += 0.3) x += p.a; return x * p.k;`, true],
    ['a barrier', `let s = p.a, i = 0; while (i < 9 && s < p.k) { s += rng.uniform(); i++; } return s - p.k;`, true],
    ['compared with a counter', `let x = 0; for (let i = 0; i < 4; i++) if (i < p.k) x += p.k * p.a; return x;`, true],
  ];
  let models;
  beforeAll(async () => {
    const sources = rows.map(([, body], i) => modelOf(`model${i}`, body));
    models = await loadSource([IMPORTS, 'const params = { a: 1, k: 2 };', ...sources].join('\n'));
  });
  it.each(rows.map((row, i) => [row[0], row[2], i]))('%s: %s', (_, hasGreek, i) => {
    const { gradient } = adjoint(models[`model${i}`], { a: 0.7, k: 2 }, replay(Array(9).fill(0.1)));
    expect(Object.keys(gradient)).toEqual(hasGreek ? ['a', 'k'] : ['a']);
  });
});

describe('own derivatives', () => {
  let models;
  beforeAll(async () => {
    models = await loadSource(`${IMPORTS}
      const params = { a: 0, b: 0 };
      const staircase = withDerivative((x: number) => Math.round(x), (x) => 3 * x);
      const product = withDerivative((x: number, y: number) => x * y, (x, y) => [10 * y, 100 * x]);
      ${modelOf('one', 'return staircase(p.a * rng.normal()) + [p.b].map(staircase)[0];')}
      ${modelOf('two', 'return product(p.a, p.b * rng.normal());')}
      ${modelOf('stopped', 'return p.a * stopGradient(p.a * p.b * rng.normal());')}
      ${modelOf('captured', 'return withDerivative((x: number) => x * p.b, () => 7)(p.a * rng.normal());')}`);
  });
  it.each([
    ['one', 6 + 3, [3 * 6 * 3, 3 * 3]],
    ['two', 18, [10 * 9, 100 * 2 * 3]],
    ['stopped', 36, [18, 0]],
    ['captured', 18, [7 * 3, 6]],
  ])('%s', async (name, value, [a, b]) => {
    const [model, params] = [models[name], { a: 2, b: 3 }];
    expect(model(params, replay([3]))).toBe(value);
    expect(adjoint(model, params, replay([3]))).toEqual({ value, gradient: { a, b } });
    expect(tangent(model, params, { a: 1, b: 2 }, replay([3])).derivative).toBe(a + 2 * b);
    for (const backend of ['js', 'wasm']) {
      const result = await greeks(model, params, { backend, paths: 1, normals: [3], jumps: 'ignore' });
      expect([result.price.value, result.greeks.a.value, result.greeks.b.value]).toEqual([value, a, b]);
    }
  });
});

it('hands the holder a state that is spread from an array', async () => {
  const { model } = await loadSource(`${IMPORTS}
    /** @differentiable */
    export function f(p: { xs: number[] }, rng: Random, holder: Holder) {
      const spots = p.xs.map((x) => x * rng.normal());
      return holder.exercises(spots[0], 7, ...spots, 8) ? spots[1] : 0;
    }`);
  const asked = [];
  const result = adjoint(model, { xs: [1, 2] }, replay([3, 5]), { exercises: (...args) => asked.push(args) > 0 });
  expect(asked).toEqual([[3, 7, 3, 10, 8]]);
  expect(result).toEqual({ value: 10, gradient: { xs: [0, 5] } });
});

it('differentiates batches of several paths whose lanes diverge', async () => {
  const { model } = await loadSource(`${IMPORTS}
    const params = { a: 0 };
    ${modelOf('f', 'const xs = [p.a]; while (rng.uniform() < 0.6) xs.push(xs.at(-1)! * p.a); return xs.at(-1)!;')}`);
  const { price, greeks: slopes } = await greeks(model, { a: 0.5 }, { paths: 40_000 });
  // The mean of a^(1 + N), with N geometric, is 0.4 a / (1 - 0.6 a).
  expect(Math.abs(price.value - 0.2 / 0.7)).toBeLessThan(4 * price.stderr);
  expect(Math.abs(slopes.a.value - 0.4 / 0.49)).toBeLessThan(4 * slopes.a.stderr);
});
