import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { price } from 'pathwise';
import { describe, expect, it } from 'vitest';
import { pathwise } from '../support/command.js';
import { scratchFolder } from '../support/models.js';
import { modelOf } from '../verify/sources.js';

/** It pays in the tail alone, where the few paths that are checked against the source never go. */
const helper = (rebate) => `export const payoff = (z: number): number => (z > 3 ? ${rebate} : 0);`;
const manifest = (file) => JSON.stringify({ name: 'rebates', type: 'module', exports: file });
const MODEL = `import type { Random } from 'pathwise';
import { payoff } from 'rebates';
export const params = { a: 1 };
/** @differentiable */
export const model = (p: typeof params, rng: Random) => p.a * payoff(rng.normal());`;

function project(files) {
  const cwd = scratchFolder({ 'model.ts': MODEL });
  const at = (name) => join(cwd, name);
  const write = (name, text) => (mkdirSync(dirname(at(name)), { recursive: true }), writeFileSync(at(name), text));
  for (const [name, text] of Object.entries(files)) write(name, text);
  const env = { ...process.env, PATHWISE_CACHE: at('cache') };
  const priced = async (...flags) => {
    const { stdout, stderr } = await pathwise(['price', 'model.ts', '--json', ...flags], { cwd, env });
    expect(stderr).toBe('');
    return JSON.parse(stdout).price.value;
  };
  return { at, write, priced };
}

const INSTALLED = {
  'node_modules/rebates/package.json': manifest('./a.ts'),
  'node_modules/rebates/a.ts': helper(1111),
};

describe('the cache of compiled models', () => {
  it('follows a link to a new version, and then its exports to a new file, while the old ones stay', async () => {
    const { at, write, priced } = project({
      'store/1/package.json': manifest('./a.ts'),
      'store/1/a.ts': helper(1),
      'store/2/package.json': manifest('./a.ts'),
      'store/2/a.ts': helper(2),
      'store/2/b.ts': helper(4),
      'node_modules/.keep': '',
    });
    symlinkSync(at('store/1'), at('node_modules/rebates'), 'junction');
    const first = await priced();
    expect(first).toBeGreaterThan(0);
    rmSync(at('node_modules/rebates'));
    symlinkSync(at('store/2'), at('node_modules/rebates'), 'junction');
    expect(await priced()).toBe(2 * first);
    write('store/2/package.json', manifest('./b.ts'));
    expect(await priced()).toBe(4 * first);
  });

  it('rebuilds an entry with a changed digit, and is left alone by --no-cache', async () => {
    const { at, priced } = project(INSTALLED);
    const fresh = await priced('--no-cache');
    expect(existsSync(at('cache'))).toBe(false);
    expect(await priced()).toBe(fresh);
    const entry = at(join('cache/models', readdirSync(at('cache/models'))[0]));
    const whole = readFileSync(entry, 'utf8');
    expect(whole).toContain('1111,');
    writeFileSync(entry, whole.replaceAll('1111,', '7111,'));
    expect(await priced()).toBe(fresh);
    expect(readFileSync(entry, 'utf8')).toBe(whole);
  });
});

it('gives models that differ in their result alone different hashes', async () => {
  const hashOf = async (body) => {
    const { model, params } = await modelOf('{ a: 1 }', body);
    return (await price(model, params, { paths: 1 })).provenance.model.hash;
  };
  expect(await hashOf('return 1;')).not.toBe(await hashOf('return 2;'));
});
