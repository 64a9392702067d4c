import { price, verify } from 'pathwise';
import { expect, it } from 'vitest';
import { describeVerification } from '../../src/verify/describe.js';
import { useSwiftShader } from '../engines/gpu/swiftshader.js';
import { describeNeeding } from '../support/expect.js';
import { loadCase } from '../support/models.js';
import { modelOf } from './sources.js';

useSwiftShader();
const { model, params } = await loadCase('finance/european');
const options = { backend: 'gpu', paths: 4096 };
const refusal = await price(model, params, options).then(() => '', String);

describeNeeding('WebGPU', !/adapter|npm install/.test(refusal), 'verify on the GPU', () => {
  it('reports what single precision costs', async () => {
    const found = await verify(model, params, options);
    expect(found.failures).toEqual([]);
    expect(found.precision.map(({ input }) => input)).toEqual([undefined, ...Object.keys(params)]);
    for (const { difference, double } of found.precision) {
      expect(difference).not.toBe(0);
      expect(Math.abs(difference / double.value)).toBeLessThan(1e-3);
    }
    expect(describeVerification(found)).toMatch(/Single precision.*\n.*\n {2}price /);
  });

  it('fails a model that single precision ruins', async () => {
    const ruined = await modelOf('{ level: 1e9 }', 'return Math.max(Math.abs(p.level + rng.normal()) - p.level, 0);');
    const { failures } = await verify(ruined.model, ruined.params, options);
    expect(failures[0]).toMatchObject({ check: 'precision', actual: 0, expected: expect.closeTo(0.4, 1) });
  });
});
