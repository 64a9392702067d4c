// The yardstick: a model's price alone, in plain C.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathTo } from './measure.js';

let folder: string | undefined;

/** A file in a folder that lasts as long as the process. */
export function scratchFile(name: string): string {
  if (!folder) {
    const made = (folder = mkdtempSync(join(tmpdir(), 'pathwise-bench-')));
    process.once('exit', () => rmSync(made, { recursive: true, force: true }));
  }
  return join(folder, name);
}

let built = false;

/** Seconds per path: the best of its three runs. */
export function baselineSeconds(model: 'lmm' | 'heston' | 'cva', paths: number): number {
  const program = scratchFile('baseline');
  if (!built) execFileSync('cc', ['-O3', '-march=native', pathTo('baseline.c'), '-lm', '-o', program]);
  built = true;
  return JSON.parse(execFileSync(program, [model, String(paths)], { encoding: 'utf8' })).seconds / paths;
}
