import { fileURLToPath } from 'node:url';
import { multilevel } from 'pathwise';
import { load } from 'pathwise/transform';
import { describe, expect, it } from 'vitest';
import { expectSharp } from '../support/sharp.js';
import { caseData, loadCase, loadSource } from '../support/models.js';

const expected = caseData('finance/expected.json');
const euler = await loadCase('finance/euler-call');
const more = await loadSource(`
  import type { Int, Random } from 'pathwise';
  interface P { grid: { steps: Int }; drift: number; rough?: boolean }
  const step = (p: P, x: number, z: number, dt = 1 / p.grid.steps) => x * (1 + p.drift * dt + 0.3 * Math.sqrt(dt) * z);
  /** Two draws in each step, after one for the start. @differentiable */
  export function interleaved(p: P, rng: Random): number {
    let [x, y] = [1 + rng.normal(), 1];
    for (let i = 0; i < p.grid.steps; i++) [x, y] = [step(p, x, rng.normal()), step(p, y, -rng.normal())];
    return x + y;
  }
  /** Which draw matters depends on the count of steps. @differentiable */
  export function tangled(p: P, rng: Random): number {
    for (let i = 0; i < p.grid.steps ** 2; i++) rng.normal();
    return p.drift * rng.normal() + (p.grid.steps % 3 === 1 ? 1 : -1) * rng.normal() + 1;
  }
  /** Its coarse path has the wrong mean. @differentiable */
  export function careless(p: P, rng: Random): number {
    let x = 1;
    for (let i = 0; i < p.grid.steps; i++) x = step(p, x, rng.normal());
    return p.rough ? x + 1 / p.grid.steps : x;
  }
  /** @differentiable */
  export function digital(p: { spot: number; steps: Int }, rng: Random): number {
    let s = p.spot;
    for (let i = 0; i < p.steps; i++) s *= 1 + 0.05 / p.steps + (0.2 / Math.sqrt(p.steps)) * rng.normal();
    return s > 100 ? 100 * Math.exp(-0.05) : 0;
  }
`);
const nested = { grid: { steps: 10 }, drift: 0.5 };
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const onEuler = (options) =>
  multilevel(euler.model, euler.params, { steps: 'steps', wrt: ['spot', 'vol'], ...options });

describe('multilevel', () => {
  it('reaches the Black-Scholes price and Greeks, with the rates of the Euler scheme', async () => {
    const result = await onEuler({ tolerance: 0.02 });
    expect(Math.abs(result.price.value - expected.european.price)).toBeLessThan(3 * 0.02);
    expect(result.price.stderr).toBeLessThan(0.02);
    for (const name of ['spot', 'vol'])
      expectSharp(result.greeks[name], expected.european.greeks[name], { noise: 0.005, bias: 0.003 }, name);
    expect(result.levels.map(({ steps }) => steps)).toEqual(result.levels.map((_, i) => 2 ** i));
    expect(result.levels.reduce((sum, { mean }) => sum + mean, 0)).toBeCloseTo(result.price.value, 10);
    expect(result.levels.reduce((sum, { paths }) => sum + paths, 0)).toBe(result.run.paths);
    expect(result.provenance.options.twins).toBe(false);
    expect(Math.abs(result.rates.variance - 1)).toBeLessThan(0.2);
    expect(result.warnings).toEqual([]);
  });

  it('takes quasi-random points and other techniques, with the same bits on any threads', async () => {
    const options = { tolerance: 0.01, sampler: 'sobol', construction: 'bridge', antithetic: true, importance: true };
    const run = (threads) => onEuler({ ...options, jumps: 'ignore', threads });
    const [one, two] = [await run(1), await run(2)];
    expect(Math.abs(one.price.value - expected.european.price)).toBeLessThan(3 * 0.01);
    expect(one.run.paths).toBeLessThan(5e5);
    expect([two.price, two.greeks, two.levels]).toEqual([one.price, one.greeks, one.levels]);
  });

  it("adds each level's jump terms", async () => {
    const result = await multilevel(more.digital, { spot: 100, steps: 1 }, { steps: 'steps', tolerance: 0.3 });
    expectSharp(result.greeks.spot, expected.digital.greeks.spot, { noise: 0.08, bias: 0.01 });
    expect(result.jumps).toHaveLength(1);
    expect(result.jumps[0].greeks.spot.value).toBeCloseTo(result.greeks.spot.value, 10);
  });

  it('finds how the draws are laid out', async () => {
    const result = await multilevel(more.interleaved, nested, { steps: 'grid.steps', tolerance: 0.01 });
    expect(Math.abs(result.price.value - 2 * Math.exp(0.5))).toBeLessThan(3 * 0.01);
    expect(result.rates.variance).toBeGreaterThan(0.9);
    expect(result.warnings).toEqual([]);
  });

  it('gives Milstein on Heston its rate with no Lévy areas, by antithetic twins', async () => {
    const heston = await load(fileURLToPath(new URL('./heston.ts', import.meta.url)));
    const options = { steps: 'steps', coarsest: 8, finest: 64, tolerance: 0.05 };
    const run = (model, more) => multilevel(model, heston.params, { ...options, wrt: [], ...more });
    const [twinned, plain] = [await run(heston.smooth), await run(heston.smooth, { twins: false })];
    expect(twinned.rates.variance).toBeGreaterThan(1.7);
    expect(plain.rates.variance).toBeLessThan(1.3);
    expect(twinned.levels.map(({ cost }) => cost)).toEqual([8, 40, 80, 160]);
    expectSharp(twinned.price, heston.params.spot, { noise: 0.0005 });

    // QuantLib's analytic engine, and central differences of it.
    const { price, greeks, provenance } = await run(heston.call, { wrt: ['spot', 'variance'] });
    expect(provenance.options.twins).toBe(true);
    expectSharp(price, 9.7801, { noise: 0.005, bias: 0.002 });
    expectSharp(greeks.spot, 0.622, { noise: 0.01, bias: 0.002 });
    expectSharp(greeks.variance, 38.688, { noise: 0.02, bias: 0.005 });
  });

  it('stays unbiased where paths cannot be coupled, and warns', async () => {
    const result = await multilevel(more.tangled, nested, { steps: 'grid.steps', tolerance: 0.05, finest: 16 });
    expectSharp(result.price, 1, { noise: 0.05 });
    expect(codesOf(result)).toContain('poor-coupling');
  });

  it("warns of a model's own coarse path with the wrong mean", async () => {
    const options = { steps: 'grid.steps', coarse: 'rough', tolerance: 0.02, finest: 8 };
    expect(codesOf(await multilevel(more.careless, nested, options))).toContain('inconsistent-levels');
  });

  it.each([
    [{ tolerance: 0.02, finest: 4 }, /raise the cap, 'finest'/],
    [{ tolerance: 1e-4, paths: 2 ** 14 }, /raise the cap, 'paths'/],
  ])('warns when it has not converged: %o', async (options, message) => {
    const { warnings } = await onEuler({ ...options, wrt: [] });
    expect(warnings).toEqual([{ code: 'not-converged', message: expect.stringMatching(message) }]);
  });

  it.each([
    [{}, /needs option 'tolerance'/],
    [{ tolerance: 1, steps: undefined }, /needs option 'steps'/],
    [{ tolerance: 1, steps: 'step' }, /'step' is no number in the params.*'steps'/],
    [{ tolerance: 1, steps: 'vol' }, /'vol' is a real input, not a count/],
    [{ tolerance: 1, coarse: 'vol' }, /'vol' is no boolean/],
    [{ tolerance: 1, coarse: 'rough', twins: true }, /'twins' cannot go with 'coarse'/],
    [{ tolerance: 1, momentMatch: true }, /'momentMatch' cannot go with multilevel/],
    [{ tolerance: 1, coarsest: 4, finest: 8 }, /'finest' must be at least 16/],
  ])('refuses %o', (options, message) => expect(onEuler(options)).rejects.toThrow(message));
});
