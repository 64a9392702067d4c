// What the benchmarks share.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Model } from 'pathwise';
import { load } from 'pathwise/transform';

export interface Case {
  model: Model<Record<string, unknown>>;
  params: Record<string, unknown>;
}

export const pathTo = (file: string): string => fileURLToPath(new URL(file, import.meta.url));

/** The one model of a file, named from this folder, and its params. */
export async function loadModel(file: string): Promise<Case> {
  const exports = await load(pathTo(file));
  return { model: Object.values(exports).find((value) => typeof value === 'function'), params: exports.params };
}

export function loadCase(name: string): Promise<Case> {
  const [finance, desk] = ['finance', 'desk'].map((folder) => `../test/cases/${folder}/${name}.ts`);
  return loadModel(existsSync(pathTo(finance)) ? finance : desk);
}

/** The LIBOR book with this many rates, and half as many steps. */
export async function liborBook(count: number): Promise<Case> {
  const swaptions = [1, count / 4, count / 2].map((periods) => ({ periods, strike: 0.05 }));
  const [forwards, vols] = [0.05, 0.1].map((value) => Array(count).fill(value));
  const { model } = await loadCase('lmm');
  return { model, params: { accrual: 0.25, expiry: count / 2, forwards, vols, swaptions } };
}

/** Starts a stopwatch, which then gives seconds. */
type Clock = () => () => number;

function elapsed(): () => number {
  const start = performance.now();
  return () => (performance.now() - start) / 1000;
}

/** For work on one thread of this process. Processor time is the shorter only if other programs took turns with it. */
export function onOneThread(): () => number {
  const [wall, start] = [elapsed(), process.cpuUsage()];
  return () => {
    const { user, system } = process.cpuUsage(start);
    return Math.min(wall(), (user + system) / 1e6);
  };
}

/** The best time in seconds of each piece of work. They take turns, after a run to warm up, so all meet the same noise. */
export async function bestTimes(works: (() => unknown)[], rounds = 5, clock: Clock = elapsed): Promise<number[]> {
  const best = works.map(() => Infinity);
  for (let round = 0; round <= rounds; round++) {
    for (const [i, work] of works.entries()) {
      const seconds = clock();
      await work();
      if (round > 0) best[i] = Math.min(best[i], seconds());
    }
  }
  return best;
}

/** Prints Markdown, ready for the docs. Numbers get three digits. */
export function printTable(title: string, header: string[], rows: (string | number)[][]): void {
  const line = (cells: (string | number)[]): string =>
    `| ${cells.map((cell) => (typeof cell === 'number' ? Number(cell.toPrecision(3)) : cell)).join(' | ')} |`;
  console.log([`\n### ${title}\n`, line(header), line(header.map(() => '---')), ...rows.map(line)].join('\n'));
}
