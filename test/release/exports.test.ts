// What is exported is promised for ever. Add to these lists with care, and never take from them.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';

const manifest = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
const pinned = JSON.parse(readFileSync(new URL('../data/exports.json', import.meta.url), 'utf8'));
const entries = Object.entries(manifest.exports).filter(([, target]) => target.default);

it('has the pinned entry points', () => expect(entries.map(([entry]) => entry)).toEqual(Object.keys(pinned)));

it.each(entries)('%s exports the pinned names', async (entry, target) => {
  const built = await import(new URL(`../../${target.default}`, import.meta.url).href);
  expect(Object.keys(built).sort()).toEqual(pinned[entry]);
});

it('names no registry in the lock file', () => {
  expect(readFileSync(new URL('../../package-lock.json', import.meta.url), 'utf8')).not.toContain('"resolved"');
});
