import { fileURLToPath } from 'node:url';
import pathwise from 'pathwise/plugin';
import { chromium } from 'playwright-core';
import { build, preview } from 'vite';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeNeeding, expectNear } from '../../support/expect.js';
import { caseData, scratchFolder } from '../../support/models.js';
import { chromiumPath } from './swiftshader.js';

const pathTo = (file) => fileURLToPath(new URL(file, import.meta.url));
const truth = caseData('finance/expected.json').asian;
const FLAGS = ['--enable-unsafe-webgpu', '--use-webgpu-adapter=swiftshader', '--disable-quic'];

describeNeeding('Chromium', chromiumPath, 'examples/browser', () => {
  let server, browser;

  beforeAll(async () => {
    // The example's own config takes the built package; this takes the source.
    const config = {
      configFile: false,
      root: pathTo('../../../examples/browser'),
      logLevel: 'warn',
      plugins: [pathwise.vite()],
      resolve: { alias: { pathwise: pathTo('../../../src/index.ts') } },
      build: { outDir: scratchFolder(), emptyOutDir: true },
      preview: { host: '127.0.0.1', port: 0 },
    };
    await build(config);
    server = await preview(config);
    browser = await chromium.launch({ executablePath: chromiumPath, args: FLAGS });
  });

  afterAll(() => Promise.all([browser?.close(), server?.close()]));

  async function compute(backend, paths, prepare = () => {}) {
    const page = await browser.newPage();
    const errors = [];
    page.on('pageerror', (error) => errors.push(error));
    await page.addInitScript(prepare);
    await page.goto(server.resolvedUrls.local[0]);
    await page.getByLabel('Back end').selectOption(backend);
    await page.getByLabel('Paths', { exact: true }).fill(String(paths));
    await page.getByRole('button').click();
    const status = await page.getByText(/^(Done|Failed)/).textContent({ timeout: 100_000 });
    const rows = await page.$$eval('tbody tr', (all) => all.map((row) => [...row.cells].map((c) => c.textContent)));
    await page.close();
    expect(errors).toEqual([]);
    return { status, rows };
  }

  it.each([
    ['wasm', 1e6, /^Done on wasm \(threads/],
    ['gpu', 1e5, /^Done on gpu \(.*swiftshader/i],
  ])('computes the Greeks on %s', async (backend, paths, done) => {
    const { status, rows } = await compute(backend, paths);
    expect(status).toMatch(done);
    expect(rows).toHaveLength(7);
    for (const [name, value, stderr] of rows) {
      const wanted = name === 'price' ? truth.price : truth.greeks[name.replace('by ', '')];
      expectNear({ value: Number(value), stderr: Number(stderr) }, wanted, 0, name);
    }
  });

  it('says so in a browser without WebGPU', async () => {
    const { status, rows } = await compute('gpu', 100, () => delete Navigator.prototype.gpu);
    expect(status).toMatch(/^Failed: this browser has no WebGPU/);
    expect(rows).toEqual([]);
  });
});
