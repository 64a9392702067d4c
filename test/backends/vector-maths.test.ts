// The functions as kernels compute them, one value to a lane.
import { readFileSync } from 'node:fs';
import { price } from 'pathwise';
import { expect, it } from 'vitest';
import { pathNormals } from '../../runtime/model/random.js';
import { onEachBackend } from '../support/backends.js';
import { loadSource } from '../support/models.js';

const reference = JSON.parse(readFileSync(new URL('../data/math-reference.json', import.meta.url), 'utf8'));
const CALLS = { exp: 'Math.exp', log: 'Math.log', normCdf: 'normCdf', normPdf: 'normPdf', normInv: 'normInv' };
const models = await loadSource(`import { normCdf, normInv, normPdf, type Random } from 'pathwise';
  ${Object.entries(CALLS)
    .map(
      ([name, call]) => `
    /** @differentiable */
    export const ${name}Of = (p: object, rng: Random) => ${call}(rng.normal());
    /** Says what kind of number comes of a quotient, which can be any. @differentiable */
    export function ${name}Kind(p: object, rng: Random) {
      const y = ${call}(rng.normal() / rng.normal());
      return Number.isNaN(y) ? 11 : y === Infinity ? 12 : y === -Infinity ? 13 : y;
    }`,
    )
    .join('\n')}
  /** @differentiable */
  export const sum = (p: { draws: number }, rng: Random) => Array.from({ length: p.draws }, (_, i) => (i + 1) * rng.normal()).reduce((a, b) => a + b);`);

const ulpOf = (y) => 2 ** Math.max(Math.floor(Math.log2(Math.abs(y))) - 52, -1074);
const BOUNDS = { exp: (y) => 2 * ulpOf(y), log: (y) => 2 * ulpOf(y) };

onEachBackend((backend) => {
  const at = async (model, normals) => (await price(model, {}, { backend, paths: 1, normals })).price.value;

  it.each(Object.keys(CALLS))('%s is accurate', async (name) => {
    for (const [x, y] of reference[name]) {
      const bound = BOUNDS[name]?.(y) ?? 1e-14 * Math.max(Math.abs(y), 2 ** -1022);
      expect(Math.abs((await at(models[`${name}Of`], [x])) - y), `at ${x}`).toBeLessThanOrEqual(bound);
    }
  });

  it.each([
    [
      'exp',
      [
        [0, 0, 11],
        [1, 0, 12],
        [-1, 0, 0],
        [710, 1, 12],
        [-746, 1, 0],
        [0, 1, 1],
      ],
    ],
    [
      'log',
      [
        [0, 0, 11],
        [1, 0, 12],
        [-1, 1, 11],
        [0, 1, 13],
        [1, 1, 0],
      ],
    ],
    [
      'normCdf',
      [
        [0, 0, 11],
        [1, 0, 1],
        [-1, 0, 0],
      ],
    ],
    [
      'normInv',
      [
        [0, 0, 11],
        [0, 1, 13],
        [1, 1, 12],
        [2, 1, 11],
      ],
    ],
  ])('%s is right at the edges', async (name, rows) => {
    for (const [a, b, kind] of rows)
      expect(await at(models[`${name}Kind`], [a, b]), `at ${a} / ${b}`).toBeCloseTo(kind, 300);
  });

  it.each([3, 10, 5000])('draws what the generator gives, %i to a path', async (draws) => {
    const [paths, seed] = [37, 2 ** 40 + 7];
    let total = 0;
    for (let path = 0; path < paths; path++) total += models.sum({ draws }, { normal: pathNormals(seed, path) });
    expect((await price(models.sum, { draws }, { backend, paths, seed })).price.value / (total / paths)).toBeCloseTo(
      1,
      10,
    );
  });
});
