import { greeks, price } from 'pathwise';
import { beforeAll, expect, it } from 'vitest';
import { loadSource } from '../support/models.js';

const SOURCE = `import type { Int, Random } from 'pathwise';
/** @differentiable */
export function correlated(p: { corr: number[][]; weights: number[] }, rng: Random): number {
  const L = p.corr.map((row) => row.map(() => 0));
  for (let i = 0; i < L.length; i++) for (let j = 0; j <= i; j++) {
    let s = p.corr[i][j];
    for (let k = 0; k < j; k++) s -= L[i][k] * L[j][k];
    L[i][j] = i === j ? Math.sqrt(s) : s / L[j][j];
  }
  const z = L.map(() => rng.normal());
  let sum = 0;
  for (let i = 0; i < L.length; i++) for (let k = 0; k <= i; k++) sum += p.weights[i] * L[i][k] * z[k];
  return sum * sum;
}
/** @differentiable */
export function long(p: { a: number; b: number; n: Int }, rng: Random): number {
  let x = p.a;
  for (let i = 0; i < p.n; i++) x += (p.b * x) / p.n;
  return x * (1 + rng.normal() ** 2);
}
/** @differentiable */
export function singular(p: { zero: number; a: number }, rng: Random): number {
  const table = [Math.sqrt(p.zero * p.a), Math.sqrt(p.zero + p.zero * p.a) * p.zero + p.a * p.a];
  return table[rng.normal() > 40 ? 0 : 1];
}`;

let models;
beforeAll(async () => void (models = await loadSource(SOURCE)));

const basket = (n) => ({
  corr: Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => 0.6 ** Math.abs(i - j))),
  weights: Array.from({ length: n }, (_, i) => 1 + i / n),
});
const lower = (result) => result.greeks.corr.flatMap((row, i) => row.slice(0, i + 1));

it.each([3, 40])('gives the Greeks and the errors of a tape of each whole path, with %i assets', async (n) => {
  const [own, taped] = await Promise.all(
    ['adjoint', 'tape'].map((method) => greeks(models.correlated, basket(n), { method, paths: 21 })),
  );
  lower(taped).forEach(({ value, stderr }, i) => {
    expect(lower(own)[i].value).toBeCloseTo(value, 9);
    expect(lower(own)[i].stderr).toBeCloseTo(stderr, 9);
  });
});

it('keeps error bars honest when it pools batches', async () => {
  const [params, options] = [basket(40), { paths: 20_011, threads: 1 }];
  const result = await greeks(models.correlated, params, options);
  // The payoff is the square of a normal, so its deviation is √2 times its mean.
  const { corr, weights } = params;
  const mean = corr.reduce((sum, row, i) => row.reduce((inner, c, j) => inner + c * weights[i] * weights[j], sum), 0);
  expect(Math.abs(result.price.stderr / (mean * Math.sqrt(2 / options.paths)) - 1)).toBeLessThan(0.25);
  const scores = result.greeks.corr.flatMap((row, i) =>
    row.slice(0, i).map(({ value, stderr }, j) => (value - 2 * weights[i] * weights[j]) / stderr),
  );
  const meanSquare = scores.reduce((sum, score) => sum + score * score, 0) / scores.length;
  expect(meanSquare).toBeGreaterThan(0.4);
  expect(meanSquare).toBeLessThan(2);

  expect((await price(models.correlated, params, options)).price).toEqual(result.price);
  const watched = await greeks(models.correlated, params, { ...options, threads: 2, onProgress: () => {} });
  expect(watched.greeks).toEqual(result.greeks);
  const scalar = await price(models.correlated, params, { ...options, backend: 'js' });
  expect(scalar.price.stderr / result.price.stderr).toBeCloseTo(1, 9);
});

it('takes a setup of millions of operations', async () => {
  const [a, b, n] = [1.5, 0.3, 1_200_000];
  const result = await greeks(models.long, { a, b, n }, { paths: 16 });
  expect(result.greeks.a.value / result.price.value).toBeCloseTo(1 / a, 8);
  expect(result.greeks.b.value / result.price.value).toBeCloseTo(1 / (1 + b / n), 8);
});

it('gives the second derivatives of a setup', async () => {
  const { second } = await greeks(models.singular, { zero: 1, a: 4 }, { paths: 16, second: ['a'], backend: 'js' });
  // Of zero^1.5 √(1 + a) + a².
  expect(second.a.a.value).toBeCloseTo(2 - 0.25 * 5 ** -1.5, 12);
  expect(second.a.zero.value).toBeCloseTo(0.75 / Math.sqrt(5), 12);
});

it('stops an infinite slope that nothing uses', async () => {
  const result = await greeks(models.singular, { zero: 0, a: 3 }, { paths: 16 });
  expect([result.greeks.zero.value, result.greeks.a.value]).toEqual([0, 6]);
});
