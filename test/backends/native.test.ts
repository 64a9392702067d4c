import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { greeks } from 'pathwise';
import { afterEach, expect, it, vi } from 'vitest';
import { hasProgram } from '../support/backends.js';
import { describeNeeding } from '../support/expect.js';
import { loadCase, loadSource, scratchFolder } from '../support/models.js';

afterEach(() => vi.unstubAllEnvs());

const { model, params } = await loadCase('language/break-and-continue');
const run = (backend) => greeks(model, params, { backend, paths: 2000 });

const { large } = await loadSource(`import type { Int, Random } from 'pathwise';
  /** @differentiable */
  export function large(p: { gain: number; length: Int }, rng: Random): number {
    const cells = new Float64Array(p.length);
    let place = 0;
    for (let i = 0; i < 9; i++) {
      place = rng.normal() > 0 ? place + 1 : Math.floor(4 * rng.uniform());
      cells[place] += Math.exp(p.gain * rng.normal()) * place;
    }
    return cells[1] * cells[place];
  }`);

async function expectAsWasm(compiler) {
  vi.stubEnv('CC', compiler);
  const [native, wasm] = [await run('native'), await run('wasm')];
  expect(native.greeks.gain.value).toBeCloseTo(wasm.greeks.gain.value, 9);
}

it('says when there is no compiler', async () => {
  vi.stubEnv('CC', 'no-such-compiler');
  await expect(run('native')).rejects.toThrow(/needs a C compiler, and 'no-such-compiler' did not run/);
});

it("runs 'fastest' on wasm when there is no compiler", async () => {
  vi.stubEnv('CC', 'no-such-compiler');
  const fastest = await run('fastest');
  expect(fastest.run.backend).toBe('wasm');
  expect(fastest.greeks).toEqual((await run('wasm')).greeks);
});

it("runs 'fastest' as JavaScript for a method that has no other back end", async () => {
  expect((await greeks(model, params, { backend: 'fastest', method: 'tape', paths: 8 })).run.backend).toBe('js');
});

describeNeeding('Clang', hasProgram('clang'), 'Clang', () => it('agrees with wasm', () => expectAsWasm('clang')));

describeNeeding('GCC', hasProgram('gcc'), 'GCC', () => {
  it.runIf(process.arch === 'x64')('agrees with wasm at the narrowest width, which uses no intrinsics', () =>
    expectAsWasm('gcc -march=x86-64'),
  );

  // MinGW is not at hand, so a GCC that says it is stands in, with a new assembler or an old one.
  it.runIf(process.arch === 'x64').each([
    ['new', ''],
    ['old', 'case "$*" in *unaligned-vector*) exit 1;; esac'],
  ])('makes no aligned AVX move for MinGW, with the %s assembler', async (_, refusal) => {
    const folder = scratchFolder({ mingw: `#!/bin/sh\n${refusal}\nexec gcc -D__MINGW32__ "$@"` });
    chmodSync(join(folder, 'mingw'), 0o700);
    vi.stubEnv('PATHWISE_CACHE', folder);
    await expectAsWasm(join(folder, 'mingw'));
    const libraries = readdirSync(join(folder, 'native')).map((name) => join(folder, 'native', name));
    const code = spawnSync('objdump', ['-d', ...libraries], { encoding: 'utf8', maxBuffer: 2 ** 26 }).stdout;
    expect(code).toContain('<kernel>');
    expect(code).not.toMatch(/vmov(ap[sd]|dqa\d*) .*[yz]mm/);
  });

  // Each length is one at which a single vector of that width fits the shared cache, and two do not.
  it.runIf(process.arch === 'x64').each([
    ['gcc', 100_000],
    ['gcc -mno-avx512f', 200_000],
    ['gcc -march=x86-64', 400_000],
  ])("agrees with wasm when paths are large, with CC='%s'", async (compiler, length) => {
    vi.stubEnv('CC', compiler);
    const [native, wasm] = await Promise.all(
      ['native', 'wasm'].map((backend) =>
        greeks(large, { gain: 0.7, length }, { backend, paths: 37, jumps: 'ignore' }),
      ),
    );
    expect(native.price.value).toBeCloseTo(wasm.price.value, 9);
    expect(native.greeks.gain.value).toBeCloseTo(wasm.greeks.gain.value, 9);
  });

  it('keeps whole libraries in a private folder', async () => {
    const cache = join(scratchFolder(), 'cache');
    vi.stubEnv('PATHWISE_CACHE', cache);
    await expectAsWasm('gcc');
    expect(statSync(cache).mode & 0o077).toBe(0);
    expect(readdirSync(join(cache, 'native')).join(' ')).toMatch(/^\w+\.so( \w+\.so)*$/);
  });

  it.each([
    ['gcc', 'native'],
    ['gcc -lno-such-library', 'wasm'],
  ])("runs 'fastest' with CC='%s' on %s", async (compiler, backend) => {
    vi.stubEnv('CC', compiler);
    expect((await run('fastest')).run.backend).toBe(backend);
  });

  it('loads nothing from a folder that others can write to', async () => {
    const cache = scratchFolder();
    chmodSync(cache, 0o777);
    vi.stubEnv('PATHWISE_CACHE', cache);
    await expectAsWasm('gcc -g0');
    expect(spawnSync('find', [cache, '-name', '*.so'], { encoding: 'utf8' }).stdout).toBe('');
  });
});
