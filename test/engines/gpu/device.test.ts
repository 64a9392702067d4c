import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { greeks, price } from 'pathwise';
import { expect, it, vi } from 'vitest';
import { requestGpu, sharedGpu } from '../../../runtime/backends/gpu/device.js';
import { readyOf } from '../../../runtime/formats/ready.js';
import { wgslOf } from '../../../src/build/wgsl-file.js';
import { casePath, loadCase, scratchFolder } from '../../support/models.js';
import { defaultGpu, describeGpu, expectSameAsWasm, modelWith, on } from './support.js';

const { model, params } = await loadCase('finance/european');
const numbersOf = ({ price, greeks }) => ({ price, greeks });

describeGpu('memory on the device', () => {
  const walk = `
    const steps: number[] = [];
    let x = p.a;
    while (rng.normal() < 2.3) steps.push((x = Math.sin(x) + p.a * rng.normal()));
    return steps.reduce((sum, step) => sum + step * step, 0);`;

  it("makes room for arrays and tapes whose length is the path's own", async () => {
    await expectSameAsWasm(await modelWith(walk), { a: 0.2 });
  });

  it('keeps within a small limit, with the same sums', async () => {
    const options = { paths: 2 ** 16 + 5 };
    const small = await greeks(model, params, { ...options, ...on(await requestGpu(2 ** 14)) });
    expect(numbersOf(small)).toEqual(numbersOf(await greeks(model, params, { ...options, ...on(defaultGpu) })));
  });

  it('says when a model is too big', async () => {
    const lmm = await loadCase('finance/lmm');
    const run = greeks(lmm.model, lmm.params, { paths: 10, ...on(await requestGpu(2 ** 14)) });
    await expect(run).rejects.toThrow(/too big for this GPU.*backend 'wasm'/);
  });

  it('says when memory runs out, and recovers', async () => {
    const gpu = await requestGpu();
    const { popErrorScope } = gpu.device;
    await price(model, params, { paths: 10, ...on(gpu) });
    gpu.device.popErrorScope = vi
      .fn(popErrorScope)
      .mockImplementationOnce(() => popErrorScope.call(gpu.device).then(() => ({ message: 'no room' })));
    await expect(price(model, params, { paths: 10, ...on(gpu) })).rejects.toThrow(/out of memory/);
    expect((await price(model, params, { paths: 10, ...on(gpu) })).price.value).toBeGreaterThan(0);
  });
});

describeGpu('a run on the GPU', () => {
  it('gives the same bits beside other runs', async () => {
    const run = (seed) => greeks(model, params, { paths: 30_000, seed, backend: 'gpu' }).then(numbersOf);
    expect(await Promise.all([1, 2, 3, 4].map(run))).toEqual([await run(1), await run(2), await run(3), await run(4)]);
  });

  it('reports progress, and stops when it is aborted', async () => {
    const controller = new AbortController();
    const onProgress = vi.fn(() => controller.abort(new Error('enough')));
    const options = { paths: 1e11, backend: 'gpu', signal: controller.signal, onProgress };
    await expect(price(model, params, options)).rejects.toThrow('enough');
    expect(onProgress.mock.calls[0][0].price.value).toBeCloseTo(10.45, 0);
  });

  it('fails on a driver that gives all loops one budget of passes, once that is spent', async () => {
    const gpu = await requestGpu();
    const create = gpu.device.createShaderModule.bind(gpu.device);
    const budget = 'var<private> budget = 100; fn spend() -> bool { budget--; return budget > 0; }';
    gpu.device.createShaderModule = ({ code }) =>
      create({ code: budget + code.replace(/for \((var [^;]*);([^;]*);/g, 'for ($1; ($2) && spend();') });
    const walk = await modelWith(
      'let x = 0; for (let i = 0; i < p.n; i++) x += rng.uniform(); return x;',
      '{ n: Int }',
    );
    expect((await price(walk, { n: 40 }, { paths: 1000, ...on(gpu) })).price.value).toBeCloseTo(20, 0);
    await expect(price(walk, { n: 400 }, { paths: 1000, ...on(gpu) })).rejects.toThrow(/cut a path's loops short/);
  });

  it('fails when the device is lost, and the next run gets another', async () => {
    const { device } = await sharedGpu();
    const run = price(model, params, { paths: 1e11, backend: 'gpu', onProgress: () => device.destroy() });
    await expect(run).rejects.toThrow(/device was lost/);
    expect((await price(model, params, { backend: 'gpu' })).price.value).toBeCloseTo(10.45, 0);
  });

  const command = (env) => {
    const cli = fileURLToPath(new URL('../../../src/cli.ts', import.meta.url));
    const args = ['--import', 'tsx', cli, 'greeks', casePath('finance/european.ts'), '--backend', 'gpu', '--json'];
    return spawnSync(process.execPath, args, { env: { ...process.env, ...env }, encoding: 'utf8', timeout: 100_000 });
  };

  it('lets the process end by itself', () => {
    const { status, stdout } = command({});
    expect(status).toBe(0);
    expect(JSON.parse(stdout).run.adapter).toBe(defaultGpu.name);
  });

  it.runIf(process.platform === 'linux')('is an error without an adapter', () => {
    const none = join(scratchFolder(), 'none.json');
    const { status, stdout, stderr } = command({ VK_ICD_FILENAMES: none, VK_DRIVER_FILES: none });
    expect([status, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(/no WebGPU adapter.*backend 'wasm'/);
  });
});

describeGpu('the WGSL for users', () => {
  const expectValid = async (code) => {
    const { messages } = await defaultGpu.device.createShaderModule({ code }).getCompilationInfo();
    expect(messages.map(({ message }) => message)).toEqual([]);
  };

  it.each(['lmm', 'barrier-discrete', 'bermudan-put'])('compiles for %s, with params and without', async (name) => {
    const { model, params } = await loadCase(`finance/${name}`);
    for (const given of [params, undefined]) await expectValid(wgslOf(readyOf(model).ir, given));
  });

  it("keeps the user's names and lines, whatever they are", async () => {
    const model = await modelWith(`
      const fn = p.a * rng.normal(), $ = fn * fn, __σ = Math.exp($), select = __σ * fn, lane = select * select; // */ é
      let loop = lane * $;
      for (let f32 = 0; f32 < 3; f32++) loop *= Math.cos(loop + lane);
      return loop;`);
    const code = wgslOf(readyOf(model).ir, { a: 0.3 });
    expect(code).toContain('var loop_1');
    expect(code).toContain('// 7: for (let f32 = 0;');
    await expectValid(code);
  });
});
