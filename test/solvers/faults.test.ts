import { greeks, replay } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { loadSource } from '../support/models.js';

const sourceOf = (bodies) =>
  "import { leastSquares, solve, type Random } from 'pathwise';\n" +
  bodies
    .map((body, i) => `/** @differentiable */\nexport const m${i} = (p: { a: number }, rng: Random) => ${body};`)
    .join('\n');

/** Each fails at a = 2. The last entry says whether the plain function, which needs no derivative, does too. */
const FAULTS = [
  ['solve((x) => x * x + p.a, 0, 1)', /no bracket: the residual is 2 at 0 and 3 at 1/, true],
  ['solve((x) => x - p.a, 0, Infinity)', /two different, finite ends/, true],
  ['solve((x) => Math.log(x) - p.a, -1, 9)', /residual of NaN at -1/, true],
  ['solve((x) => x + (x > p.a ? 0.5 : -0.5) - p.a, 0, 9)', /did not converge: the residual is still -?0\.5/, true],
  ['solve((x) => x + (x > p.a ? 1e-3 : -1e-3) - p.a, -1e9, 1e9)', /did not converge: the residual is still/, true],
  ['solve((x) => 1 / (x - p.a), 0, 9)', /did not converge/, true],
  ['solve((x) => (x - p.a) ** 3, 0, 9)', /singular Jacobian: the slope is .* where the residual is/, false],
  ['leastSquares(([x, y]) => [x * y - p.a, x * y - 3, x * y], [1, 2])[0]', /singular.*x\[1\].*worst is 1\.66.*index 2/, true],
  ['leastSquares(([x]) => [x * x + p.a], [1])[0]', /the worst (residual )?is 2(\.0+\d*)?, at index 0/, true],
  ['leastSquares(([x]) => [(x - p.a) ** 2], [1])[0]', /singular Jacobian/, true],
  ['leastSquares(([x]) => [Math.cos(x) + p.a, Math.sin(x)], [0])[0]', /not converge to a minimum: the worst residual is 3/, true],
  ['leastSquares(([x]) => [Math.exp(-x) + p.a / 2, Math.exp(-x)], [0])[0]', /not converge to a minimum: the worst residual is 1/, false],
  ['leastSquares(([x]) => [Math.max(x - p.a, p.a - x) + 1, x - 2], [2])[0]', /not converge to a minimum: the worst residual is 1/, false],
  ['leastSquares(([x, y]) => [x + y - p.a], [1, 1])[0]', /1 residuals for 2 unknowns/, true],
  ['leastSquares(([x]) => [x, Math.sqrt(x - p.a)], [1])[0]', /residual of NaN at its guess, at index 1/, true],
]; // prettier-ignore
const models = await loadSource(sourceOf(FAULTS.map(([body]) => body)));

describe('a solver that fails', () => {
  it.each(FAULTS.map((fault, i) => [...fault, i]))(
    'names the line and the residual: %s',
    async (_, message, plain, i) => {
      const error = await greeks(models[`m${i}`], { a: 2 }, { paths: 32, backend: 'js' }).catch((thrown) => thrown);
      expect(error.message).toMatch(message);
      expect(error.line).toBe(3 + 2 * i);
      if (plain) expect(() => models[`m${i}`]({ a: 2 }, replay([]))).toThrow(message);
    },
  );

  it('names the path', async () => {
    const { model } = await loadSource(sourceOf(['((z: number) => solve((x) => x - z, -p.a, p.a))(rng.normal())']));
    await expect(greeks(model, { a: 2 }, { threads: 1 })).rejects.toThrow(
      /model\.ts:3: path \d+: solve has no bracket/,
    );
  });

  it.each([
    ['solve((x) => x - rng.normal(), -9, 9)', /model\.ts:3: .*cannot draw/],
    ['solve((x) => x - p.a, 1)', /model\.ts:3: write solve\(\(x\) => residual, low, high\)/],
  ])('is refused if it is %s', (body, message) => expect(loadSource(sourceOf([body]))).rejects.toThrow(message));
});
