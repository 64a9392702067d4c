import { greeks, multilevel } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { formatResult } from '../../src/io/output/table.js';
import { expectNear } from '../support/expect.js';
import { loadCase } from '../support/models.js';
import { modelOf } from '../verify/sources.js';

const { cases } = await loadCase('audit/small');
const run = (name, options = {}) => {
  const { model, params, wrt } = cases[name];
  return greeks(model, params, { wrt, threads: 1, ...options });
};

/** Each Greek, with the slope of the closed form. */
function* withTruths({ params, mean }, result) {
  for (const [key, found] of Object.entries(result.greeks)) {
    for (const i of Array.isArray(found) ? found.keys() : [undefined]) {
      const at = (step) =>
        mean({ ...params, [key]: i === undefined ? params[key] + step : params[key].with(i, params[key][i] + step) });
      const truth = (at(1e-6) - at(-1e-6)) / 2e-6;
      yield i === undefined ? [key, found, truth] : [`${key}[${i}]`, found[i], truth];
    }
  }
}

function expectRight(name, result) {
  for (const [input, greek, truth] of withTruths(cases[name], result)) {
    if (truth === 0) expect(Math.abs(greek.value) + greek.stderr, input).toBeLessThan(1e-6);
    else expectNear(greek, truth, 0.005, input, 0.12 * Math.abs(truth));
  }
}

it.each(Object.keys(cases))('gives the true Greeks, and replaces no sound one, with %s', async (name) => {
  const [result, { wrong }] = [await run(name), cases[name]];
  expectRight(name, result);
  expect(result.audit.skipped).toBeUndefined();
  expect(result.audit.failures.map(({ input, replaced }) => [input, replaced])).toEqual(
    wrong.map((input) => [input, true]),
  );
  expect(result.warnings.some(({ code }) => code === 'bumped')).toBe(wrong.length > 0);
});

describe('a replacement', () => {
  it('is announced with the input, both values, the line and the cure', async () => {
    const { warnings, audit, greeks: found } = await run('a coarse bisection');
    const [{ code, message, line }] = warnings;
    expect([code, line]).toEqual(['bumped', 17]);
    expect(message).toMatch(/'variance' is 2\.\d+ ± [\d.]+, not 0 ± 0.*use solve/);
    expect(audit.failures).toMatchObject([{ fault: 'setup', literal: { value: 0 }, bump: found.variance }]);
  });

  it.each([
    { sampler: 'sobol' },
    { antithetic: true },
    { importance: true },
    { tolerance: 0.003 },
    { method: 'tangent' },
  ])('is right with %o', async (options) =>
    expectRight('a skipped rotation', await run('a skipped rotation', options)),
  );

  it('depends on neither the threads nor the back end', async () => {
    const [one, two] = [{}, { threads: 2, backend: 'js' }].map((more) =>
      run('a guard on each path', { paths: 5000, ...more }),
    );
    expect((await two).greeks.rate.value).toBeCloseTo((await one).greeks.rate.value, 10);
    expect((await two).audit.paths).toBe((await one).audit.paths);
  });

  it('reaches second derivatives', async () => {
    const body = 'return (Math.abs(p.r) < 1e-8 ? 10 - 50 * p.r : -Math.expm1(-10 * p.r) / p.r) * 2 * rng.uniform();';
    const { model, params } = await modelOf('{ r: 0 }', body);
    const { second, audit } = await greeks(model, params, { second: ['r'], paths: 20_000 });
    expectNear(second.r.r, 1000 / 3, 0.005);
    expect(audit.failures).toMatchObject([{ row: 'r', input: 'r', replaced: true }]);
  });

  it('is made where a few paths carry the variance', async () => {
    // The values are central differences of the same scheme in C, on 4 million common paths.
    const { model, params } = await loadCase('audit/sabr');
    const result = await greeks(model, params, { paths: 20_000, wrt: ['forward', 'alpha'] });
    expectNear(result.greeks.forward, -0.27683, 0.002);
    expectNear(result.greeks.alpha, 0.6403, 0.004);
    expect(result.greeks.alpha.stderr).toBeLessThan(0.02);
    expect(result.audit.failures).toContainEqual(expect.objectContaining({ input: 'alpha', fault: 'heavy-tail' }));
  });
});

describe('the literal derivative', () => {
  it.each([
    { audit: false },
    { jumps: 'ignore' },
    { paths: 200, normals: Array.from({ length: 200 }, (_, i) => i / 200) },
  ])('is given for option set %#', async (options) => {
    const { greeks: found, audit } = await run('a guard on each path', { paths: 1000, ...options });
    expect(found.rate.value).toBe(0);
    if ('audit' in options) expect(audit).toBeUndefined();
    else expect(audit.skipped).toMatch(/literal derivative/);
  });

  it('gets a warning in a multilevel run', async () => {
    const body =
      'let x = 0; for (let i = 0; i < p.steps; i++) x += rng.normal() / Math.sqrt(p.steps); return x + (p.r === 0 ? 1 : Math.expm1(p.r) / p.r);';
    const { model, params } = await modelOf('{ r: 0, steps: 1 as Int }', body);
    const { warnings } = await multilevel(model, params, { steps: 'steps', tolerance: 0.05 });
    expect(warnings.find(({ code }) => code === 'derivative-lost').message).toMatch(
      /'r' is 0 ± 0, but a bump gives 0.5/,
    );
  });
});

it("keeps method 'bump' on one side of a decision that every path shares", async () => {
  const name = 'a spot beside its barrier';
  expectRight(name, await run(name, { method: 'bump', audit: false }));
});

it('says what it compared, and how small an error it would have seen', async () => {
  const result = await run('a grid that follows the maturity', { wrt: ['spot', 'vol'] });
  expect(result.audit).toMatchObject({ compared: 2, failures: [], unchecked: [] });
  expect(result.audit.resolution.spot / result.greeks.spot.value).toBeLessThan(0.05);
  expect(formatResult(result).split('\n').at(-1)).toMatch(
    /^audit: 2 Greeks compared with bumps; it would catch an error of [\d.]+% of/,
  );
});
