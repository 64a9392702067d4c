import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { exerciseOptions } from '../../src/cli/exercise.js';
import { casePath, scratchFolder } from '../support/models.js';

const CLI = fileURLToPath(new URL('../../src/cli.ts', import.meta.url));

function pathwise(command, ...flags) {
  const shared = [casePath('finance/bermudan-put.ts'), '--set', 'dates=4', '--paths', '4096', '--json'];
  const run = spawnSync(process.execPath, ['--import', 'tsx', CLI, command, ...shared, ...flags], { encoding: 'utf8' });
  expect(run.status, run.stderr).toBe(0);
  return run.stdout;
}

it('bounds the rule that an earlier run saved', { timeout: 180_000 }, () => {
  const saved = pathwise('price', '--exercise-paths', '2^12', '--exercise-basis', '[[0,1],[0,2]]');
  const file = join(scratchFolder({ 'run.json': saved }), 'run.json');
  const { lower, upper, rule } = JSON.parse(pathwise('bounds', '--exercise-rule', file, '--mini-paths', '64'));
  expect(rule.paths).toBe(4096);
  expect(rule.calls[0].terms).toHaveLength(4);
  expect(lower).toEqual(JSON.parse(saved).price);
  expect(upper.value).toBeGreaterThan(lower.value);
});

it('names a rule file that is not JSON', async () => {
  const exerciseRule = join(scratchFolder({ 'rule.json': '{' }), 'rule.json');
  await expect(exerciseOptions({ exerciseRule })).rejects.toThrow(/rule\.json: this is not JSON/);
});
