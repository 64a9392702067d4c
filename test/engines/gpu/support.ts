import { greeks } from 'pathwise';
import { expect } from 'vitest';
import { requestGpu } from '../../../runtime/backends/gpu/device.js';
import { engineOn } from '../../../src/engines/gpu/engine.js';
import { ENGINE } from '../../../src/job/engine.js';
import { describeNeeding } from '../../support/expect.js';
import { loadSource } from '../../support/models.js';
import { useSwiftShader } from './swiftshader.js';

useSwiftShader();

/** A device with WebGPU's default limits. */
export const defaultGpu = await requestGpu(2 ** 27).catch((error) => {
  if (!/no WebGPU adapter|needs the package/.test(error.message)) throw error;
});

export const describeGpu = (name, tests) => describeNeeding('a WebGPU adapter', defaultGpu, name, tests);

/** The options that run on this device. */
export const on = (gpu) => ({ backend: 'gpu', [ENGINE]: async (options, load) => engineOn(gpu, options, load) });

export const estimatesIn = (tree) => ('stderr' in tree ? [tree] : Object.values(tree).flatMap(estimatesIn));

/** The GPU and double precision agree on the same draws, to a share of the largest number in the result. */
export async function expectSameAsWasm(model, params, options = {}, share = 2e-5) {
  const wanted = await greeks(model, params, { paths: 1000, threads: 1, ...options, backend: 'wasm' });
  const got = await greeks(model, params, { paths: 1000, ...on(defaultGpu), ...options });
  const [actual, expected] = [got, wanted].map(({ price, greeks, second = {} }) =>
    estimatesIn([price, greeks, second]).map(({ value }) => value),
  );
  const limit = share * Math.max(...expected.map(Math.abs));
  expect(actual).toHaveLength(expected.length);
  expected.forEach((truth, i) =>
    expect(Math.abs(actual[i] - truth), `${actual[i]} against ${truth}, at ${i}`).toBeLessThanOrEqual(limit),
  );
  expect(got.run.backend).toBe('gpu');
  return { got, wanted };
}

/** A model with this body, whose first line is line 4 of its file. */
export async function modelWith(body, type = '{ a: number }') {
  const head = "import { normCdf, normInv, normPdf, type Int, type Random } from 'pathwise';";
  const source = `${head}\n/** @differentiable */\nexport function f(p: ${type}, rng: Random): number {\n${body}\n}`;
  return (await loadSource(source)).model;
}
