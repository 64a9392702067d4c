// How the time to compile a model grows with its source.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathTo, printTable } from './measure.js';

const lines = (count: number, line: (i: number, share: number) => string): string =>
  Array.from({ length: count }, (_, i) => line(i, i / count)).join('\n');

const modelOf = (body: string, helpers = ''): string => `import { normCdf, type Random } from 'pathwise';
function black(f: number, k: number, vol: number, t: number): number {
  const sd = vol * Math.sqrt(t), d = Math.log(f / k) / sd + sd / 2;
  return f * normCdf(d) - k * normCdf(d - sd);
}
${helpers}
export const params = { spot: 100, vol: 0.2, rate: 0.03 };
/** @differentiable */
export function model(p: typeof params, rng: Random): number {
  const s = p.spot * Math.exp(p.vol * rng.normal());
  let v = 0;
${body}
  return v;
}`;

const book = (n: number): string =>
  modelOf(lines(n, (_, x) => `v += black(s, ${80 + 40 * x}, p.vol, ${1 + x}) * Math.exp(-p.rate * ${1 + x});`));

/** Each writes a source of `n` lines, and is timed at the given `n` and at ten times that. */
const SHAPES: [name: string, n: number, source: (n: number) => string][] = [
  ['Black calls', 400, book],
  [
    'Black calls, each on the result of the last',
    100,
    (n) => modelOf(lines(n, (_, x) => `v = black(s + v / 2, ${80 + 40 * x}, p.vol, 1);`)),
  ],
  [
    'Black calls, each under a test of the path',
    100,
    (n) => modelOf(lines(n, (_, x) => `if (s > ${70 + 60 * x}) v += black(s, ${80 + 40 * x}, p.vol, ${1 + x});`)),
  ],
  ['early returns', 200, (n) => modelOf(lines(n, (_, x) => `if (s < ${60 + 80 * x}) return s * ${1 + x} + p.rate;`))],
  [
    'functions, each calling the next twice',
    10,
    (n) =>
      modelOf(
        'v = f0(s, p.vol);',
        lines(n, (i) => {
          const next = i + 1 < n ? (x: string) => `f${i + 1}(${x}, vol)` : (x: string) => `black(${x}, 100, vol, 1)`;
          return `function f${i}(x: number, vol: number): number { return x > 100 ? ${next('x * 0.99')} : ${next('x + vol')}; }`;
        }),
      ),
  ],
];

/** Prints the seconds of CPU that the process took, on all its threads. */
const TIMER = `data:text/javascript,process.on('exit', () => { const { user, system } = process.cpuUsage(); console.error((user + system) / 1e6); })`;

/** The command's Greeks, in a new process and with an empty cache. */
function coldSeconds(source: string, ...flags: string[]): number {
  const folder = mkdtempSync(join(tmpdir(), 'pathwise-bench-'));
  try {
    const file = join(folder, 'model.ts');
    writeFileSync(file, source);
    const args = ['--import', TIMER, pathTo('../dist/cli.js'), 'greeks', file, '--threads', '1', ...flags];
    const env = { ...process.env, XDG_CACHE_HOME: folder };
    const { status, stderr } = spawnSync(process.execPath, args, { env, encoding: 'utf8' });
    if (status !== 0) throw new Error(stderr);
    return Number(stderr.trim().split('\n').at(-1));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function run(): void {
  const compiling = (source: string): number => coldSeconds(source, '--paths', '64', '--jumps', 'ignore', '--no-audit');
  const start = compiling(book(1));
  const rows = SHAPES.map(([name, n, source]) => {
    const [small, large] = [n, 10 * n].map((size) => compiling(source(size)));
    return [name, n, small, large, large / small, (large - start) / (small - start)];
  });
  printTable(
    `Seconds of CPU to the Greeks of 64 paths, from a cold cache (${start.toPrecision(2)} for one Black call)`,
    ['source', 'lines', 'seconds', 'at ten times the lines', 'ratio', 'ratio beyond one call'],
    rows,
  );
  printTable('The same with default options', ['source', 'seconds'], [['400 Black calls', coldSeconds(book(400))]]);
}
