import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { greeks } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { COMMAND, pathwise } from '../support/command.js';
import { casePath, loadCase, scratchFolder } from '../support/models.js';

const european = readFileSync(casePath('finance/european.ts'), 'utf8');
const header = "import type { Random } from 'pathwise';\nexport const params = { a: 1 };\n";
const cwd = scratchFolder({
  'european.ts': european,
  'params.json': '{ "spot": 90, "vol": 0.5 }',
  'two.ts': `${header}/** @differentiable */\nexport const one = (p: typeof params) => p.a;\n/** @differentiable */\nexport const two = (p: typeof params) => 2 * p.a;`,
  'refused.ts': `${header}/** @differentiable */\nexport const f = (p: typeof params) => p.a * Math.random();`,
  'nan.ts': `${header}/** @differentiable */\nexport const f = (p: typeof params, rng: Random) => Math.log(p.a + rng.normal());`,
  'none.ts': header,
});
const env = { ...process.env, PATHWISE_CACHE: join(cwd, 'cache') };
const run = (line) => pathwise(line.split(' '), { cwd, env });

describe('pathwise greeks', () => {
  it('prints an aligned table', async () => {
    const { status, stdout, stderr } = await run('greeks european.ts --paths 1e4');
    expect([status, stderr]).toEqual([0, '']);
    const rows = stdout.split('\n').filter((line) => /^(price| {2}\w+) +-?\d/.test(line));
    expect(rows).toHaveLength(6);
    expect(new Set(rows.map((row) => `${row.indexOf('.')} ${row.indexOf('±')}`)).size).toBe(1);
  });

  it('prints with --json what greeks() returns, after --params and --set', async () => {
    const { model, params } = await loadCase('finance/european');
    const own = await greeks(model, { ...params, spot: 90, vol: 0.3 }, { paths: 4096, seed: 7, wrt: ['spot', 'vol'] });
    const printed = JSON.parse(
      (await run('greeks european.ts --params params.json --set vol=0.3 --paths 2^12 --seed 7 --wrt spot,vol --json'))
        .stdout,
    );
    expect([printed.price, printed.greeks]).toEqual([own.price, own.greeks]);
  });

  it('repeats a saved result, and writes CSV and a report', async () => {
    const first = await run('greeks european.ts --set strike=80 --paths 500 --json --report report.html');
    writeFileSync(join(cwd, 'saved.json'), first.stdout);
    const { stdout } = await run('greeks european.ts --params saved.json --paths 500 --csv');
    expect(stdout).toContain(String(JSON.parse(first.stdout).greeks.vol.value));
    expect(readFileSync(join(cwd, 'report.html'), 'utf8')).toMatch(/<svg[^]*strike/);
  });

  it('takes one export of several', async () =>
    expect(JSON.parse((await run('greeks two.ts#two --json')).stdout).greeks.a.value).toBe(2));

  it('gives the same Greeks from new, cached and damaged kernels', async () => {
    const own = { cwd, env: { ...env, PATHWISE_CACHE: join(cwd, 'kernels') } };
    const args = ['greeks', 'european.ts', '--threads', '2', '--json'];
    const found = async () => JSON.parse((await pathwise(args, own)).stdout).greeks;
    const fresh = await found();
    const folder = join(cwd, 'kernels/wasm');
    expect(readdirSync(folder)).not.toEqual([]);
    expect(await found()).toEqual(fresh);
    for (const name of readdirSync(folder)) writeFileSync(join(folder, name), 'damaged');
    expect(await found()).toEqual(fresh);
  });

  it('sees a change to a helper that it has cached', async () => {
    writeFileSync(
      join(cwd, 'uses.ts'),
      `${header}import { k } from './helper.js';\n/** @differentiable */\nexport const f = (p: typeof params) => k * p.a;`,
    );
    for (const k of [3, 4]) {
      writeFileSync(join(cwd, 'helper.ts'), `export const k = ${k};`);
      expect(JSON.parse((await run('greeks uses.ts --json')).stdout).greeks.a.value).toBe(k);
    }
  });

  it.each([
    ['greeks missing.ts', 2, /missing\.ts: no such file/],
    ['greeks none.ts', 2, /has no model; mark/],
    ['greeks two.ts', 2, /several models \(one, two\)/],
    ['greeks two.ts#tow', 2, /did you mean 'two'/],
    ['greeks refused.ts', 2, /refused\.ts:4: Math\.random.*rng\.uniform.*\n.*export const f/],
    ['greeks european.ts --set vool=1', 2, /did you mean 'vol'/],
    ['greeks european.ts --set vol=abc', 2, /vol/],
    ['greeks european.ts --paths many', 2, /--paths/],
    ['greeks european.ts --paths 0', 2, /'paths' must be/],
    ['greeks european.ts --pahts 5', 2, /--paths/],
    ['greeks european.ts --json --csv', 2, /cannot be used with/],
    ['greeks european.ts --report nowhere/out.html', 2, /--report/],
    ['greeks nan.ts', 1, /nan\.ts:4: path \d+: the payoff is NaN, because log\(-/],
  ])('%s exits %i', async (line, status, message) => {
    expect(await run(line)).toEqual({ status, stdout: '', stderr: expect.stringMatching(message) });
  });

  it('stops cleanly on Ctrl-C', async () => {
    writeFileSync(join(cwd, 'long.ts'), `${european}\nconsole.log('loaded');`);
    const child = spawn(process.execPath, [COMMAND, 'greeks', 'long.ts', '--paths', '1e12'], { cwd, env });
    let errors = '';
    child.stderr.on('data', (text) => (errors += text));
    await once(child.stdout, 'data');
    setTimeout(() => child.kill('SIGINT'), 2000);
    expect([(await once(child, 'close'))[0], errors]).toEqual([130, 'interrupted\n']);
  });
});

it('has help for every command, with exit code 0', async () => {
  const { status, stdout } = await run('--help');
  expect(status).toBe(0);
  for (const command of ['greeks', 'price', 'bounds', 'multilevel', 'verify', 'build', 'worker', 'models'])
    expect(stdout).toContain(`  ${command} `);
});
