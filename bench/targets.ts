// The figures that Pathwise is held to: default options on one thread, so with random numbers, jump terms and the audit.
import { execFileSync } from 'node:child_process';
import { greeks, price, type GreeksOptions } from 'pathwise';
import * as library from 'pathwise/models';
import { baselineSeconds } from './baseline.js';
import { bestTimes, liborBook, loadCase, onOneThread, printTable, type Case } from './measure.js';

const ROUNDS = 2;
/** About two seconds of plain C. */
const PATHS = { lmm: 2 ** 17, heston: 2 ** 19, cva: 2 ** 19 };

interface Backend {
  label: string;
  backend: GreeksOptions['backend'];
  compiler?: string;
}

function backends(): Backend[] {
  const macros = execFileSync('cc', ['-march=native', '-dM', '-E', '-x', 'c', '-'], { input: '', encoding: 'utf8' });
  const native = (label: string, compiler = 'cc'): Backend => ({ label, backend: 'native', compiler });
  const natives = macros.includes('__AVX512DQ__')
    ? [native('native, AVX2', 'cc -march=native -mno-avx512f'), native('native, AVX-512')]
    : [native(macros.includes('__AVX2__') ? 'native, AVX2' : 'native')];
  return [{ label: 'wasm', backend: 'wasm' }, ...natives];
}

async function againstC(): Promise<void> {
  const all = backends();
  const rows: (string | number)[][] = [['plain C, price alone, in µs a path'], ...all.map(({ label }) => [label])];
  const names = Object.keys(PATHS) as (keyof typeof PATHS)[];
  for (const name of names) {
    const [{ model, params }, paths] = [await loadCase(name), PATHS[name]];
    let c = Infinity;
    const works = all.map(({ backend, compiler = 'cc' }) => () => {
      process.env.CC = compiler;
      return greeks(model, params, { backend, paths, threads: 1 });
    });
    const timeC = (): number => (c = Math.min(c, baselineSeconds(name, paths / 32)));
    const times = await bestTimes([...works, timeC], ROUNDS, onOneThread);
    [1e6 * c, ...times.slice(0, -1).map((seconds) => seconds / paths / c)].forEach((cell, i) => rows[i].push(cell));
  }
  printTable('All Greeks over the price in plain C', ['', ...names], rows);
}

/** The price's time in seconds, and that of the Greeks over it. */
async function againstPrice({ model, params }: Case, options: GreeksOptions = {}): Promise<number[]> {
  const works = [price, greeks].map((run) => () => run(model, params, { threads: 1, ...options }));
  const [own, all] = await bestTimes(works, ROUNDS, onOneThread);
  return [own, all / own];
}

async function withHeavySetups(): Promise<void> {
  const rows = [];
  for (const name of ['calibration', 'basket100']) rows.push([name, ...(await againstPrice(await loadCase(name)))]);
  for (const name of ['hullWhiteBermudan', 'worstOfAutocallable'] as const) {
    const own = { model: library[name], params: library[`${name}Params`] } as unknown as Case;
    rows.push([name, ...(await againstPrice(own))]);
  }
  printTable('All Greeks over our own price, on wasm with 100,000 paths', ['', 'price, s', 'Greeks ÷ price'], rows);
}

async function withManyRates(): Promise<void> {
  const [book, rows] = [await liborBook(400), [] as (string | number)[][]];
  for (const { label, backend, compiler = 'cc' } of backends()) {
    process.env.CC = compiler;
    rows.push([label, (await againstPrice(book, { backend, paths: 2 ** 11, jumps: 'ignore' }))[1]]);
  }
  printTable('The adjoint alone over our own price, on the LIBOR book with 400 rates', ['', 'adjoint ÷ price'], rows);
}

export async function run(): Promise<void> {
  const { CC = 'cc' } = process.env;
  try {
    await againstC();
    await withHeavySetups();
    await withManyRates();
  } finally {
    process.env.CC = CC;
  }
}
