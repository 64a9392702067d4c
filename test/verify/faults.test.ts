import { replay, verify } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { READY_KEY, readyOf } from '../../runtime/formats/ready.js';
import { tangentProgram } from '../../transform/module/one-path.js';
import { printed } from '../../src/job/integrand.js';
import { startCommand } from '../build/command.js';
import { casePath, loadCase } from '../support/models.js';
import { FINAL, modelOf } from './sources.js';

const compiledAs = (f, ready) => Object.assign((...args) => f(...args), { [Symbol.for(READY_KEY)]: ready });
const named = ({ failures }) => failures.map(({ check, input }) => `${check} ${input}`);

describe('verify fails', () => {
  it('a derivative that is 1% wrong, with what it takes to replay the path', async () => {
    const cube = 'const cube = withDerivative((x: number) => x ** 3, (x) => 3.03 * x * x);';
    const { model, params } = await modelOf('{ a: 2, b: 1 }', 'return cube(p.a + rng.normal()) + p.b;', cube);
    const found = await verify(model, params, { seed: 7, paths: 1000 });
    expect([found.ok, named(found)]).toEqual([false, ['difference a']]);
    const [{ actual, expected, normals, message }] = found.failures;
    const x = 2 + replay(normals).normal();
    expect(actual).toBeCloseTo(3.03 * x * x, 9);
    expect(expected).toBeCloseTo(3 * x * x, 6);
    expect(message).toMatch(
      /^'a': the derivative is [\d.]+, but finite differences give [\d.]+.*\(seed 7, path \d+\)$/,
    );
  });

  it('a derivative that is wrong on few paths', async () => {
    const tail = 'const tail = withDerivative((x: number) => Math.max(x, 0), (x) => (x > 0 ? 0.99 : 0));';
    const { model, params } = await modelOf('{ a: -2.4 }', 'return tail(p.a + rng.normal());', tail);
    expect(named(await verify(model, params, { paths: 2000 }))).toEqual(['difference a']);
  });

  it('a special case that drops a derivative', async () => {
    const body = 'return p.rate === 0 ? 2 : -Math.expm1(-2 * p.rate) / p.rate;';
    const { model, params } = await modelOf('{ rate: 0 }', body);
    expect(named(await verify(model, params, { audit: false }))).toEqual(['difference rate', 'mean rate']);
    // The audit mends the Greek, and a single path's derivative stays wrong.
    expect(named(await verify(model, params))).toEqual(['difference rate']);
  });

  it.each([1e-3, 1e-4])('a derivative that is wrong by %s of itself', async (error) => {
    const exp = `const exp = withDerivative(Math.exp, (x) => ${1 + error} * Math.exp(x));`;
    const { model, params } = await modelOf('{ vol: 0.2 }', 'return 100 * exp(p.vol * rng.normal());', exp);
    expect(named(await verify(model, params, { paths: 1000 }))).toEqual(['difference vol']);
  });

  it.each([
    ['{ x: 0 }', 'return Math.abs(p.x) < 1e-8 ? 5 : (1 - Math.exp(-5 * p.x)) / p.x;'],
    [
      '{ x: 1 }',
      'let [a, b] = [-9, 9]; while (b - a > 1e-8) { const m = (a + b) / 2; if (m + m ** 3 < p.x) a = m; else b = m; } return a;',
    ],
  ])('a Greek that only a bump within a flat spot agrees with, at %s', async (given, body) => {
    const { model, params } = await modelOf(given, body);
    expect(named(await verify(model, params, { paths: 200, audit: false }))).toContain('mean x');
  });

  it('a stale build, and a tangent that is not the adjoint', async () => {
    const { model, params } = await modelOf('{ a: 2 }', 'return p.a * rng.uniform();');
    const stale = compiledAs((p, rng) => model(p, rng) + 1e-6, readyOf(model));
    expect(named(await verify(stale, params, { paths: 200 }))).toEqual(['value undefined']);
    const other = await modelOf('{ a: 2 }', 'return (1.5 * p.a - 1) * rng.uniform();');
    const mixed = compiledAs(model, { ...readyOf(model), tangent: printed(tangentProgram(readyOf(other.model).ir)) });
    expect(named(await verify(mixed, params, { paths: 200 }))).toEqual(['tangent a']);
  });

  it.each([0, 1e-9])('a missed jump in an input of %d', async (shift) => {
    const body = `${FINAL} return s > 100 + p.shift ? 1 : 0;`;
    const { model, params } = await modelOf(`{ spot: 100, vol: 0.2, shift: ${shift} }`, body);
    expect(named(await verify(model, params, { jumps: 'ignore', wrt: ['shift'] }))).toEqual(['mean shift']);
  });

  it("a digital's missed jump, against a bump near the closed form", async () => {
    const { model, params } = await loadCase('finance/digital');
    const { inTheMean } = await verify(model, params, { jumps: 'ignore', wrt: ['spot'] });
    const [{ status, bump }] = inTheMean;
    const delta = (100 * Math.exp(-0.05 - 0.15 ** 2 / 2)) / Math.sqrt(2 * Math.PI) / 20;
    expect(status).toBe('failed');
    expect(Math.abs(bump.value - delta)).toBeLessThan(4 * bump.stderr);
  });
});

describe('pathwise verify', () => {
  const run = (...args) => startCommand(casePath('finance'), 'verify', 'barrier-discrete.ts', ...args).ended;

  it('exits 1 on a missed jump, and prints JSON alone', async () => {
    const { status, stdout } = await run('--jumps', 'ignore', '--wrt', 'spot,strike', '--paths', '2e4', '--json');
    expect([status, named(JSON.parse(stdout))]).toEqual([1, ['mean spot']]);
  });

  it('exits 0 when it is corrected', async () => {
    const { status, stdout } = await run('--paths', '2e4', '--seed', '5');
    expect(status).toBe(0);
    expect(stdout).toMatch(/1,024 values[^]*\n {2}barrier .* ok\n[^]*Passed.*seed 5/);
  });
});
