import { adjoint, greeks, price, replay } from 'pathwise';
import { expect, it } from 'vitest';
import { onEachBackend } from '../support/backends.js';
import { expectNear } from '../support/expect.js';
import { caseData, loadCase } from '../support/models.js';

const expected = caseData('finance/expected.json');
const fixed = caseData('finance/lmm-fixed-normals.json');

onEachBackend((backend) => {
  it.each(['european', 'asian', 'barrier-bridge'])('%s has its true price and Greeks', async (name) => {
    const { model, params } = await loadCase(`finance/${name}`);
    const result = await greeks(model, params, { backend, paths: 2 ** 17 });
    expectNear(result.price, expected[name].price);
    for (const [input, value] of Object.entries(expected[name].greeks))
      expectNear(result.greeks[input], value, 0, input);
    expect([result.warnings, result.jumps, result.run.backend]).toEqual([[], [], backend]);
  });

  it.each(backend === 'native' ? ['adjoint'] : ['adjoint', 'tangent'])(
    'the LIBOR book by %s matches an independent tool',
    async (method) => {
      const { model, params } = await loadCase('finance/lmm');
      const result = await greeks(model, params, { backend, method, paths: fixed.paths, normals: fixed.normals });
      const found = [result.price, result.greeks.accrual, ...result.greeks.forwards, ...result.greeks.vols];
      const truth = [fixed.price, fixed.greeks.accrual, ...fixed.greeks.forwards, ...fixed.greeks.vols];
      expect(found).toHaveLength(162);
      found.forEach(({ value }, i) =>
        expect(Math.abs(value - truth[i])).toBeLessThanOrEqual(1e-10 * Math.abs(truth[i])),
      );
    },
  );

  it.each(['heston', 'barrier-discrete'])('%s gives the same bits on 1, 2 and 3 threads', async (name) => {
    const { model, params } = await loadCase(`finance/${name}`);
    const runs = [];
    for (const threads of [1, 2, 3]) runs.push(await greeks(model, params, { backend, threads, paths: 20_011 }));
    expect(runs.map(({ run }) => run.threads)).toEqual([1, 2, 3]);
    for (const run of runs) expect([run.price, run.greeks]).toEqual([runs[0].price, runs[0].greeks]);
    expect((await price(model, params, { backend, paths: 20_011 })).price).toEqual(runs[0].price);
    expect((await greeks(model, params, { backend, paths: 20_011, jumps: 'ignore' })).price).toEqual(runs[0].price);
  });

  if (backend === 'wasm') return;
  it.each(['lmm', 'heston', 'barrier-discrete'])('%s agrees with wasm', async (name) => {
    const { model, params } = await loadCase(`finance/${name}`);
    const numbers = async (options) => {
      const result = await greeks(model, params, { paths: 3000, ...options });
      return JSON.stringify([result.price, result.greeks])
        .match(/(?<="value":)[^,]+/g)
        .map(Number);
    };
    const [own, wasm] = [await numbers({ backend }), await numbers({})];
    own.forEach((value, i) => expect(Math.abs(value - wasm[i])).toBeLessThanOrEqual(1e-10 * Math.abs(wasm[i])));
  });
});

it("gives the paths' own standard errors", async () => {
  const { model, params } = await loadCase('finance/european');
  const normals = Array.from({ length: 41 }, (_, i) => 2 * Math.sin(i));
  const result = await greeks(model, params, { paths: 41, normals });
  const stderrOf = (xs) => {
    const mean = xs.reduce((a, b) => a + b) / xs.length;
    return Math.sqrt(xs.reduce((sum, x) => sum + (x - mean) ** 2, 0) / (xs.length - 1) / xs.length);
  };
  expect(result.price.stderr).toBeCloseTo(stderrOf(normals.map((z) => model(params, replay([z])))), 11);
  expect(result.greeks.vol.stderr).toBeCloseTo(
    stderrOf(normals.map((z) => adjoint(model, params, replay([z])).gradient.vol)),
    11,
  );
});

it('leaves out counts, and what wrt does not name', async () => {
  const { model, params } = await loadCase('finance/lmm');
  const all = await greeks(model, params, { paths: 64 });
  expect(Object.keys(all.greeks)).toEqual(['accrual', 'forwards', 'vols', 'swaptions']);
  expect(Object.keys(all.greeks.swaptions[2])).toEqual(['strike']);
  const some = await greeks(model, params, { paths: 64, wrt: ['vols[3]', 'swaptions[2]'] });
  expect(Object.keys(some.greeks.vols)).toEqual(['3']);
  expect(some.greeks.vols[3].value).toBeCloseTo(all.greeks.vols[3].value, 11);
  expect(some.greeks.swaptions[2].strike.value).toBeCloseTo(all.greeks.swaptions[2].strike.value, 11);
});
