import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { plain } from '../../runtime/ir/primitives.js';
import { constructing } from '../../src/sampling/constructions.js';
import { pointsOf } from '../../src/sampling/points.js';
import { reverseBits, SCRAMBLES } from '../../transform/random/scrambles.js';

const range = (length) => Array.from({ length }, (_, i) => i);
const cellOf = (word, cells) => Math.floor(((word >>> 0) / 2 ** 32) * cells + 1e-6);

describe('points', () => {
  it("unscrambled Sobol points equal SciPy's", async () => {
    const reference = JSON.parse(readFileSync(new URL('sobol-reference.json', import.meta.url), 'utf8'));
    for (const { dimension, number, some, sum } of reference) {
      const before = Math.min(number, 5);
      const rows = (await pointsOf('sobol', dimension, 1))(number - before, before + 1);
      const point = Array.from(rows.subarray(before * dimension), (word) => reverseBits(plain, word) >>> 2);
      expect(Object.fromEntries(Object.keys(some).map((d) => [d, point[d]]))).toEqual(some);
      expect(point.reduce((a, b) => a + b)).toBe(sum);
    }
  });

  it('the scramble keeps one Sobol point in every box of the first two dimensions', async () => {
    const points = (await pointsOf('sobol', 2, 1))(0, 256);
    const scrambled = points.map((word, i) =>
      SCRAMBLES.sobol(plain, word, [0x1234567, -99887766][i % 2], 77 + (i % 2)),
    );
    for (const across of [1, 2, 16, 64, 256]) {
      const boxes = range(256).map(
        (i) => `${cellOf(scrambled[2 * i], across)} ${cellOf(scrambled[2 * i + 1], 256 / across)}`,
      );
      expect(new Set(boxes).size).toBe(256);
    }
  });

  it('every coordinate of a lattice visits each cell once, beyond the searched dimensions too', async () => {
    const points = (await pointsOf('lattice', 600, 1))(0, 64);
    for (const d of range(600)) expect(new Set(range(64).map((i) => cellOf(points[600 * i + d], 64))).size).toBe(64);
  });

  it('Halton points fill the boxes of their bases, from any start', async () => {
    const points = (await pointsOf('halton', 3, 5))(1001, 4 * 9 * 5);
    const boxes = range(180).map((i) => [4, 9, 5].map((cells, d) => cellOf(points[3 * i + d], cells)).join());
    expect(new Set(boxes).size).toBe(180);
  });
});

describe('constructions', () => {
  const columnsOf = (kind, steps, factors = 1) => {
    const construct = constructing({ kind, steps, factors });
    return range(steps * factors).map((rank) =>
      construct(Float64Array.from(range(steps * factors), (i) => +(i === rank))),
    );
  };
  const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);

  it.each(['bridge', 'dense', 'fast'])('%s is orthogonal for any number of steps', (kind) => {
    for (const steps of [2, 3, 7, 16, 33]) {
      const columns = columnsOf(kind, steps, 2);
      const errors = columns.flatMap((a, i) => columns.map((b, j) => Math.abs(dot(a, b) - +(i === j))));
      expect(Math.max(...errors)).toBeLessThan(1e-13);
    }
  });

  it("the bridge gives each factor's end point one of the first dimensions", () => {
    const columns = columnsOf('bridge', 7, 3);
    for (const factor of range(3))
      columns[factor].forEach((x, i) => expect(x).toBeCloseTo(i % 3 === factor ? 1 / Math.sqrt(7) : 0, 14));
  });

  it.each(['dense', 'fast'])("%s gives the eigenvectors of a Brownian path's covariance, largest first", (kind) => {
    const steps = 13;
    columnsOf(kind, steps).forEach((increments, rank) => {
      const path = range(steps).map((i) => increments.slice(0, i + 1).reduce((a, b) => a + b));
      const eigenvalue = 0.25 / Math.sin(((2 * rank + 1) * Math.PI) / (4 * steps + 2)) ** 2;
      for (const i of range(steps))
        expect(
          dot(
            path,
            range(steps).map((j) => Math.min(i, j) + 1),
          ),
        ).toBeCloseTo(eigenvalue * path[i], 10);
    });
  });
});
