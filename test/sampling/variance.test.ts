import { greeks, normCdf, price } from 'pathwise';
import { load } from 'pathwise/transform';
import { describe, expect, it } from 'vitest';
import { expectNear } from '../support/expect.js';
import { caseData, loadCase, loadSource } from '../support/models.js';

const expected = caseData('finance/expected.json');
const [asian, european, digital] = await Promise.all(
  ['asian', 'european', 'digital'].map((name) => loadCase(`finance/${name}`)),
);
const { geometric, geometricMean } = await load(new URL('../../examples/asian-controls.ts', import.meta.url));
const more = await loadSource(`
  import { normCdf, type Random } from 'pathwise';
  interface P { spot: number; strike: number; vol: number; rate: number; maturity: number }
  const growth = (p: Omit<P, 'strike'>, z: number) =>
    Math.exp((p.rate - p.vol ** 2 / 2) * p.maturity + p.vol * Math.sqrt(p.maturity) * z);
  /** @differentiable */
  export function stock(p: Omit<P, 'strike'>, rng: Random): number {
    return Math.exp(-p.rate * p.maturity) * p.spot * growth(p, rng.normal());
  }
  /** @differentiable */
  export function stockMean(p: { spot: number }): number { return p.spot; }
  /** @differentiable */
  export function wrongMean(p: { spot: number }): number { return 1.1 * p.spot; }
  /** @differentiable */
  export function digitalMean(p: P): number {
    const d = Math.log(p.spot * growth(p, 0) / p.strike) / (p.vol * Math.sqrt(p.maturity));
    return 100 * Math.exp(-p.rate * p.maturity) * normCdf(d);
  }
  /** @differentiable */
  export function tails(p: { up: number; down: number }, rng: Random): number {
    const z = rng.normal();
    return z > p.up || z < -p.down ? 1 : 0;
  }
`);
const paths = 2 ** 17;
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

function expectTruth(result, truth, share = 1e-4) {
  expectNear(result.price, truth.price, 1e-5);
  for (const [name, value] of Object.entries(truth.greeks)) expectNear(result.greeks[name], value, share, name);
}

describe('on the Asian call', async () => {
  const plain = await greeks(asian.model, asian.params, { paths });

  it.each([
    ['antithetic', { antithetic: true }, [2.6, 3.1]],
    ['momentMatch', { momentMatch: true }, [2.5, 6]],
    ['the geometric control', { controls: [{ model: geometric, mean: geometricMean }] }, [50, 65]],
  ])('%s cuts the error as published, and that of delta', async (_, options, [least, most]) => {
    const result = await greeks(asian.model, asian.params, { paths, ...options });
    expectTruth(result, expected.asian);
    expect(plain.price.stderr / result.price.stderr).toBeGreaterThan(least);
    expect(plain.price.stderr / result.price.stderr).toBeLessThan(most);
    expect(result.greeks.spot.stderr).toBeLessThan(0.95 * plain.greeks.spot.stderr);
    expect(result.warnings).toEqual([]);
  });
});

describe('controls', () => {
  const stock = { model: more.stock, mean: more.stockMean };
  const jumping = { model: digital.model, mean: more.digitalMean };

  it('takes several, with fewer params, with jumps or repeated, for second derivatives too', async () => {
    const run = (controls) => greeks(european.model, european.params, { paths, second: ['spot'], controls });
    const [one, all] = [await run([stock]), await run([stock, jumping, stock])];
    expectTruth(all, expected.european, 2e-3);
    expectNear(all.second.spot.spot, expected.european.second.spot.spot, 0.01);
    expect(all.price.stderr).toBeLessThan(one.price.stderr);
    expect(all.warnings).toEqual([]);
    expect(all.provenance.options.controls[0]).toEqual({ model: 'stock', mean: 'stockMean' });
  });

  it("a model that is its own control gets its formula's Greeks, jump terms included", async () => {
    const result = await greeks(digital.model, digital.params, { paths: 2 ** 14, controls: [jumping] });
    for (const [name, value] of Object.entries(expected.digital.greeks))
      expect(result.greeks[name].value / value).toBeCloseTo(1, 5);
  });

  it('leaves out a control whose mean is wrong, and warns', async () => {
    const result = await greeks(european.model, european.params, { controls: [{ ...stock, mean: more.wrongMean }] });
    expect(codesOf(result)).toEqual(['control-mean']);
    expectTruth(result, expected.european);
  });
});

describe('importance', () => {
  it('prices a call struck at 200 to under 1%', async () => {
    const result = await price(european.model, { ...european.params, strike: 200 }, { paths, importance: true });
    expectNear(result.price, 0.00479884);
    expect(result.price.stderr).toBeLessThan(0.01 * 0.00479884);
  });

  it('finds a one-in-a-billion event', async () => {
    const result = await price(more.tails, { up: 6, down: 100 }, { importance: true });
    expectNear(result.price, normCdf(-6));
    expect(result.price.stderr).toBeLessThan(0.02 * normCdf(-6));
  });

  it('does not lose one side of a two-sided payoff', async () => {
    const result = await price(more.tails, { up: 2.6, down: 3 }, { paths: 2 ** 19, importance: true });
    expectNear(result.price, normCdf(-2.6) + normCdf(-3));
    expect(result.price.stderr).toBeLessThan(0.03 * result.price.value);
  });

  it('says when it found no shift', async () => {
    expect(codesOf(await price(more.tails, { up: 99, down: 99 }, { importance: true }))).toEqual([
      'no-path-paid',
      'importance-unused',
    ]);
  });
});

describe('tolerance', () => {
  it('stops soon after the error is reached', async () => {
    const seen = [];
    const result = await price(asian.model, asian.params, { tolerance: 0.002, onProgress: (each) => seen.push(each) });
    expect(result.price.stderr).toBeLessThanOrEqual(0.002);
    expect(result.price.stderr).toBeGreaterThan(0.0019);
    expect(seen.at(-1)).toEqual({ paths: result.run.paths, total: result.run.paths, price: result.price });
    expect(result.warnings).toEqual([]);
  });

  it('stops at the cap, and warns', async () => {
    const result = await price(asian.model, asian.params, { tolerance: 1e-6, paths: 10_000 });
    expect([result.run.paths, codesOf(result)]).toEqual([10_000, ['tolerance-missed']]);
  });

  it('does not stop on paths that have all paid nothing', async () => {
    const result = await price(more.tails, { up: 4.2, down: 100 }, { tolerance: 0.01 });
    expect(result.price.stderr).toBeGreaterThan(0);
    expectNear(result.price, normCdf(-4.2), 0, '', 0.22 * normCdf(-4.2));
  });
});
