// How cost and memory grow with the number of inputs, steps and paths, and how long a run takes to start.
import { spawnSync } from 'node:child_process';
import { greeks, price } from 'pathwise';
import { scratchFile } from './baseline.js';
import { bestTimes, liborBook, loadCase, onOneThread, pathTo, printTable } from './measure.js';

async function withRates(): Promise<void> {
  const rows = [];
  for (const count of [20, 80, 400]) {
    const { model, params } = await liborBook(count);
    const paths = Math.round(2 ** 28 / count ** 2);
    const works = (['wasm', 'native'] as const).flatMap((backend) =>
      [price, greeks].map((run) => () => run(model, params, { backend, paths, threads: 1, jumps: 'ignore' })),
    );
    const [wasmPrice, wasm, nativePrice, native] = await bestTimes(works, 3, onOneThread);
    rows.push([count, wasm / wasmPrice, native / nativePrice]);
  }
  printTable('The adjoint over our own price, by forward rates', ['rates', 'wasm', 'native'], rows);
}

function command(args: string[], cache: string): { seconds: number; megabytes: number; runSeconds: number } {
  const report = 'data:text/javascript,process.on("exit", () => console.error(process.resourceUsage().maxRSS))';
  const start = performance.now();
  const { stdout, stderr } = spawnSync(
    process.execPath,
    ['--import', report, pathTo('../dist/cli.js'), 'greeks', ...args, '--json'],
    {
      env: { ...process.env, PATHWISE_CACHE: scratchFile(cache) },
      encoding: 'utf8',
    },
  );
  return {
    seconds: (performance.now() - start) / 1000,
    megabytes: Number(stderr) / 1024,
    runSeconds: JSON.parse(stdout).run.seconds,
  };
}

const caseFile = (name: string): string => pathTo(`../test/cases/finance/${name}.ts`);

function withSize(): void {
  const heston = (steps: number, paths: number): (string | number)[] => {
    const { runSeconds, megabytes } = command(
      [caseFile('heston'), '--set', `steps=${steps}`, '--paths', String(paths), '--threads', '1'],
      'warm',
    );
    return [steps.toLocaleString('en'), paths.toLocaleString('en'), (1e9 * runSeconds) / (steps * paths), megabytes];
  };
  heston(100, 1);
  const rows = [
    heston(100, 2 ** 17),
    heston(100, 2 ** 21),
    heston(1e3, 2 ** 16),
    heston(1e4, 6400),
    heston(1e5, 640),
    heston(1e6, 64),
  ];
  printTable(
    'heston.ts, all Greeks on wasm, by steps and paths',
    ['steps', 'paths', 'ns per step', 'peak MB of the process'],
    rows,
  );
}

async function startUp(): Promise<void> {
  const cold = Math.min(...[1, 2, 3].map((n) => command([caseFile('european')], `cold${n}`).seconds));
  const warm = Math.min(...[1, 2, 3].map(() => command([caseFile('european')], 'cold1').seconds));
  const rows: [string, number][] = [
    ['`pathwise greeks european.ts`, empty cache', 1000 * cold],
    ['the same again', 1000 * warm],
  ];
  for (const name of ['european', 'lmm']) {
    const { model, params } = await loadCase(name);
    let calls = 0;
    const moved = (): typeof params => ({ ...params, [name === 'lmm' ? 'accrual' : 'vol']: 0.2 + 1e-3 * ++calls });
    const [seconds] = await bestTimes([() => greeks(model, moved(), { paths: 8 })], 20);
    rows.push([`a further \`greeks\` call on ${name}.ts, new values, 8 paths`, 1000 * seconds]);
  }
  printTable('Start-up', ['', 'ms'], rows);
}

export async function run(): Promise<void> {
  await withRates();
  withSize();
  await startUp();
}
