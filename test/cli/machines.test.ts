// Machines that are set up unlike a developer's.
import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { COMMAND, runNode } from '../support/command.js';

const limited = (flags, env = {}) =>
  spawnSync(
    'sh',
    ['-c', `ulimit -v 6000000; exec "$0" "$1" price european --paths 100 ${flags}`, process.execPath, COMMAND],
    {
      encoding: 'utf8',
      env: { ...process.env, ...env },
    },
  );

it.runIf(process.platform === 'linux').each(['--threads 1', '--threads 2'])(
  'under ulimit -v with %s, names a cure that works',
  (flags) => {
    const { status, stderr } = limited(flags);
    // Newer versions of Node make do with less.
    if (status === 0) return expect(stderr).toBe('');
    expect(stderr).toMatch(/^error: WebAssembly could not reserve its memory.*ulimit -v.*\n$/);
    expect(limited(flags, { NODE_OPTIONS: /NODE_OPTIONS=(\S+),/.exec(stderr)[1] }).stdout).toMatch(/^price/);
  },
);

it('names the versions of Node that it needs, on one without getBuiltinModule', async () => {
  const { status, stderr } = await runNode([
    '--import',
    'data:text/javascript,delete process.getBuiltinModule',
    COMMAND,
    'models',
  ]);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: Pathwise needs Node 20.19 .* or 22.3 or later/)]);
});
