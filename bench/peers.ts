// Price and all Greeks on one thread, beside other tools. With CHART=file.svg it draws them too, and with
// MODELS=cva,phoenix it runs those alone.
// The head of each peer's file says how it is used.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { pathTo, printTable } from './measure.js';
import { chart, type Bar } from './peers/chart.js';
import type { Timing } from './peers/contest.js';
import { NAMES } from './peers/problems.js';

/** In a process of its own, as jax-js never gives memory back, which slows what runs after it. */
function timingsOf(model: string): Timing[] {
  const args = [...process.execArgv, pathTo('peers/contest.ts'), model];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8', stdio: 'pipe' }));
}

export async function run(): Promise<void> {
  const rows: (string | number)[][] = [];
  const bars: Bar[] = [];
  for (const model of process.env.MODELS?.split(',') ?? NAMES) {
    const timings = timingsOf(model);
    for (const [i, { tool, isOurs = false, seconds, note = '' }] of timings.entries()) {
      const multiple = seconds && seconds / timings[0].seconds!;
      rows.push([model, tool, seconds ? seconds * 1e6 : '', multiple ?? '', note]);
      if (i > 0 && multiple) bars.push({ model, tool, multiple, isOurs });
    }
  }
  printTable('Price and all Greeks, beside peers', ['model', 'tool', 'µs per path', '× C price', 'note'], rows);
  if (process.env.CHART) writeFileSync(process.env.CHART, chart(bars));
}
