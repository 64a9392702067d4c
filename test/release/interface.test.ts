// What was written against the first release keeps working. The files of fixtures/release were made with it.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { price } from 'pathwise';
import * as library from 'pathwise/models';
import { expect, it } from 'vitest';
import { pathwise, runNode } from '../support/command.js';

const fixture = (name) => fileURLToPath(new URL(`../fixtures/release/${name}`, import.meta.url));
const pinned = (name) => Object.entries(JSON.parse(readFileSync(fixture(name), 'utf8')));

it.each(pinned('flags.json'))('pathwise %s has its flags', async (command, flags) => {
  const { stdout } = await pathwise([command, '--help']);
  expect(stdout.match(/(?<=\s)--?[\w-]+/g)).toEqual(expect.arrayContaining(flags));
});

it("type-checks a user's program against the built declarations", async () => {
  const tsc = fileURLToPath(import.meta.resolve('typescript/bin/tsc'));
  expect(await runNode([tsc, '-p', fixture('tsconfig.json')])).toMatchObject({ status: 0, stdout: '' });
});

it.each(pinned('prices.json'))('a seed gives %s the price that it gave', async (name, value) => {
  const result = await price(library[name], library[`${name}Params`], { paths: 1000, seed: 7, backend: 'js' });
  expect(result.price.value / value).toBeCloseTo(1, 10);
});
