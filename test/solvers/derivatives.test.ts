import { adjoint, greeks, normCdf, normPdf, replay, tangent } from 'pathwise';
import { load } from 'pathwise/transform';
import { describe, expect, it } from 'vitest';
import { describeGpu, expectSameAsWasm } from '../engines/gpu/support.js';
import { onEachBackend } from '../support/backends.js';
import { expectNear } from '../support/expect.js';

const models = await load(new URL('../fixtures/solvers/models.ts', import.meta.url));
const { params } = models;
const NAMES = Object.keys(models).filter((name) => `${name}Exact` in models);
const numbersIn = (tree) =>
  typeof tree === 'number' ? [tree] : 'stderr' in tree ? [tree.value] : Object.values(tree).flatMap(numbersIn);

function expectSame(got, wanted) {
  const [actual, expected] = [got, wanted].map(numbersIn);
  expect(actual).toHaveLength(expected.length);
  expected.forEach((truth, i) =>
    expect(Math.abs(actual[i] - truth), `${i}`).toBeLessThan(1e-8 * (1 + Math.abs(truth))),
  );
}

async function expectSameRun(name, options) {
  const run = (model, more) => greeks(model, params, { paths: 64, threads: 1, ...options, ...more });
  const got = await run(models[name]);
  const wanted = await run(models[`${name}Exact`], { backend: 'js' });
  expect([got.warnings, got.jumps]).toEqual([[], []]);
  expectSame([got.price, got.greeks, got.second ?? {}], [wanted.price, wanted.greeks, wanted.second ?? {}]);
}

describe('a solution has the derivatives of its closed form', () => {
  it.each(NAMES)('%s, on one path', (name) => {
    const onOnePath = (model) => {
      const draws = () => replay([0.4, -1.1, 0.8]);
      const { derivative } = tangent(model, params, { a: 1, b: -2, c: 0.5 }, draws());
      return [model(params, draws()), adjoint(model, params, draws()).gradient, derivative];
    };
    expectSame(onOnePath(models[name]), onOnePath(models[`${name}Exact`]));
  });

  it.each(NAMES)('%s, at second order', (name) => expectSameRun(name, { backend: 'js', second: ['a', 'c'] }));

  it.each(['dual', 'tape', 'tangent'])("by method '%s'", async (method) => {
    for (const name of ['nested', 'inPlace', 'leftOver'])
      await expectSameRun(name, { method, ...(method === 'tangent' && { backend: 'js' }) });
  });

  onEachBackend((backend) =>
    it.each(backend === 'native' ? ['leftOver'] : ['onPath', 'inPlace', 'square', 'leftOver'])('%s', (name) =>
      expectSameRun(name, { backend }),
    ),
  );

  describeGpu('on the GPU', () =>
    it.each(['onPath', 'leftOver'])('%s', (name) => expectSameAsWasm(models[name], params, {}, 2e-4)),
  );
});

describe('boundary terms', () => {
  const { a, b, c } = params;
  const options = { paths: 2 ** 16, threads: 1 };
  const expectGreek = (estimate, truth) => {
    expectNear(estimate, truth, 0.01);
    expect(estimate.stderr).toBeLessThan(0.05 * Math.abs(truth));
  };

  it('a digital on a root has its own, and the search has none', async () => {
    const result = await greeks(models.digital, params, options);
    const density = normPdf(Math.log(c / (b * a ** 3)) / 0.3) / 0.3;
    expectGreek(result.greeks.a, (-3 * density) / a);
    expectGreek(result.greeks.b, -density / b);
    expectGreek(result.greeks.c, density / c);
    expect([result.warnings, result.jumps.length]).toEqual([[], 1]);
  });

  it('a jump of the function is a jump of its root', async () => {
    expectGreek((await greeks(models.switched, params, options)).greeks.b, -normPdf(b));
  });

  it('a kink of the function gives its root a gamma', async () => {
    const result = await greeks(models.bent, params, { ...options, second: ['b'] });
    expectGreek(result.greeks.b, 1 - normCdf(b - a) / 2);
    expectGreek(result.second.b.b, -normPdf(b - a) / 2);
    expectGreek(result.second.b.a, normPdf(b - a) / 2);
    expect(result.warnings).toEqual([]);
  });
});
