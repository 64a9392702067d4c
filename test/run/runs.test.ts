import { greeks, price } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { loadCase } from '../support/models.js';

const { model, params } = await loadCase('finance/lmm');
const european = await loadCase('finance/european');

describe('bad input is named before anything runs', () => {
  const { accrual, ...withoutAccrual } = params;
  it.each([
    [withoutAccrual, /'accrual' is missing/],
    [{ ...withoutAccrual, acrual: accrual }, /unknown parameter 'acrual'; did you mean 'accrual'/],
    [{ ...params, accrual: '0.25' }, /'accrual' must be a finite number, not "0.25"/],
    [{ ...params, vols: params.vols.with(7, NaN) }, /'vols\[7\]' must be a finite number, not NaN/],
    [{ ...params, expiry: 2.5 }, /'expiry' must be a whole number/],
    [{ ...params, swaptions: [{ periods: 4 }] }, /'swaptions\[0\].strike' is missing/],
    [{ ...params, forwards: 0.05 }, /'forwards' must be an array/],
    [null, /the params must be a record/],
  ])('params %#', (bad, message) => expect(greeks(model, bad)).rejects.toThrow(message));

  it.each([
    [{ path: 10 }, /unknown option 'path'; did you mean 'paths'/],
    [{ paths: 0 }, /'paths' must be a whole number/],
    [{ paths: 1.5 }, /'paths'/],
    [{ seed: NaN }, /'seed'/],
    [{ threads: -1 }, /'threads'/],
    [{ backend: 'cuda' }, /'backend' must be one of "wasm"/],
    [{ wrt: ['vol'] }, /'wrt': 'vol' is no input with a Greek; did you mean 'vols'/],
    [{ wrt: ['expiry'] }, /'expiry' is no input with a Greek/],
    [{ wrt: 'vols' }, /'wrt' must be an array/],
    [{ normals: [1, 2, 3], paths: 2 }, /rows of equal length/],
    [{ normals: [1, Infinity], paths: 2 }, /'normals'/],
    [{ bumpSize: 0.1 }, /goes with method 'bump'/],
  ])('options %j', (options, message) => expect(greeks(model, params, options)).rejects.toThrow(message));

  it('too few normals', () =>
    expect(greeks(model, params, { paths: 1, normals: [0, 1] })).rejects.toThrow(/more than the 2 draws/));

  it('a function that was never compiled', () =>
    expect(greeks(() => 1, {})).rejects.toThrow(/pathwise build[^]*pathwise\/plugin[^]*load/));
});

describe('a run', () => {
  it.each([1, 2])('can be aborted on %i threads, and the next one works', async (threads) => {
    const controller = new AbortController();
    const running = greeks(model, params, {
      paths: 1e7,
      threads,
      signal: controller.signal,
      onProgress: () => controller.abort(),
    });
    await expect(running).rejects.toMatchObject({ name: 'AbortError' });
    expect((await price(model, params, { paths: 100, threads })).price.value).toBeGreaterThan(0);
  });

  it('does not start once aborted', () =>
    expect(price(model, params, { signal: AbortSignal.abort('why') })).rejects.toBe('why'));

  it('reports progress up to its result', async () => {
    const seen = [];
    const result = await price(european.model, european.params, {
      paths: 300_000,
      onProgress: (progress) => seen.push(progress),
    });
    expect(seen.length).toBeGreaterThan(3);
    expect(seen.map(({ paths }) => paths)).toEqual(seen.map(({ paths }) => paths).toSorted((a, b) => a - b));
    expect(seen.at(-1)).toEqual({ paths: 300_000, total: 300_000, price: result.price });
  });

  it('can overlap many others', async () => {
    const run = (seed) => price(european.model, european.params, { paths: 5000, seed, threads: 2 });
    const together = await Promise.all(Array.from({ length: 20 }, (_, seed) => run(seed)));
    expect(new Set(together.map((result) => result.price.value)).size).toBe(20);
    expect(together[13].price).toEqual((await run(13)).price);
  });

  it('records what it takes to repeat it', async () => {
    const first = await greeks(european.model, european.params, { paths: 999, seed: 4, wrt: ['vol'] });
    const { provenance, run } = JSON.parse(JSON.stringify(first));
    const again = await greeks(european.model, provenance.params, {
      ...provenance.options,
      paths: run.paths,
      seed: run.seed,
    });
    expect([again.price, again.greeks]).toEqual([first.price, first.greeks]);
  });
});
