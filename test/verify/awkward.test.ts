import { verify } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { loadCase } from '../support/models.js';
import { FINAL, modelOf } from './sources.js';

const [CALL, DIGITAL] = [`${FINAL} return Math.max(s - p.strike, 0);`, `${FINAL} return s > p.strike ? 1 : 0;`];
const market = (spot, strike, vol) => `{ spot: ${spot}, strike: ${strike}, vol: ${vol} }`;

describe('verify raises no false alarm', () => {
  it.each([
    ['at a huge scale', market(1e12, 1e12, 0.2), CALL],
    ['at a tiny scale', market(1e-12, 1e-12, 0.2), DIGITAL],
    ['where a bump of 1% is far too wide for a kink', market(100, 99.99, 1e-4), CALL],
    ['where it is far too wide for a jump', market(100, 100, 1e-4), DIGITAL],
    ['with a strike of zero', market(100, 0, 0.2), CALL],
    ['on a steep payoff', market(100, 100, 0.2), `${FINAL} return normCdf((s - p.strike) / 0.2);`],
    [
      'at the edges of what is accepted',
      '{ weight: 1, floor: 0 }',
      `if (p.weight > 1 || p.floor < 0) throw new Error('out of range');
       return p.weight ** 2 * Math.max(rng.normal(), p.floor);`,
    ],
    [
      'where a count jumps with an input',
      '{ maturity: 1.001, step: 0.1 }',
      'let x = 0; for (let t = 0; t < p.maturity; t += p.step) x += p.step * rng.uniform(); return x;',
    ],
    ['on rounding to single precision', market(100, 100, 0.2), `${FINAL} return Math.fround(s);`],
    ['on a typed array', '{ xs: new Float32Array([0.1, 3]) }', 'return p.xs[0] * Math.exp(p.xs[1]) * rng.uniform();'],
  ])('%s', async (_, given, body) => {
    const { model, params } = await modelOf(given, body);
    const found = await verify(model, params, { paths: 10_000 });
    expect(found.failures).toEqual([]);
    expect(found.inTheMean.filter(({ status }) => status !== 'passed')).toEqual([]);
  });

  it.each([{ method: 'lrm' }, { sampler: 'sobol' }, { antithetic: true, backend: 'js' }, { tolerance: 0.5 }])(
    'on a digital with %o',
    async (options) => {
      const { model, params } = await loadCase('finance/digital');
      expect((await verify(model, params, { paths: 10_000, ...options })).failures).toEqual([]);
    },
  );
});

describe('verify says what it could not check', () => {
  const gapsOf = async (given, body, options = {}) => {
    const { model, params } = await modelOf(given, body);
    const found = await verify(model, params, { paths: 1000, ...options });
    expect(found.failures).toEqual([]);
    return found.unchecked.map(({ inputs = [], message }) => `${inputs} ${message}`).join('\n');
  };

  it('an input exactly on a kink', async () => {
    expect(await gapsOf('{ x: 0 }', 'return Math.abs(p.x) * rng.uniform();')).toMatch(/^x .*kink/);
  });

  it('an input that cannot move', async () => {
    const body = "if (p.a + p.b !== 1) throw new Error('weights'); return p.a * rng.uniform() + p.b;";
    expect(await gapsOf('{ a: 0.25, b: 0.75 }', body)).toMatch(/a,b .*accepts no bump/);
  });

  it('a payoff that no path reaches, too few paths, and second derivatives', async () => {
    expect(await gapsOf(market(100, 1e4, 0.2), CALL)).toMatch(/every path pays the same/);
    const gaps = await gapsOf(market(100, 100, 0.2), CALL, { paths: 10, second: ['spot'] });
    expect(gaps).toMatch(/fewer than 100 paths[^]*second derivatives/);
  });
});
