// The GPU back end against one thread of wasm, on whatever adapter there is, and what a path takes on it.
import { greeks, price, type Estimate, type GreeksOptions } from 'pathwise';
import { readyOf } from '../runtime/formats/ready.js';
import { footprintOf } from '../src/build/wgsl-file.js';
import { useSwiftShader } from '../test/engines/gpu/swiftshader.js';
import { bestTimes, loadCase, printTable } from './measure.js';

/** Paths for a software adapter. Hardware gets more, to fill it. */
const CASES = { european: 2 ** 21, asian: 2 ** 19, heston: 2 ** 15, 'barrier-discrete': 2 ** 18, lmm: 2 ** 12 };
const HARDWARE_FACTOR = 16;

const estimatesIn = (tree: object): Estimate[] =>
  'stderr' in tree ? [tree as Estimate] : Object.values(tree).flatMap(estimatesIn);

/** A real adapter if there is one, or else SwiftShader. */
async function findAdapter(): Promise<string> {
  const { model, params } = await loadCase('european');
  const ask = async (): Promise<string> => (await price(model, params, { paths: 1, backend: 'gpu' })).run.adapter!;
  return ask().catch(() => (useSwiftShader(), ask()));
}

export async function run(): Promise<void> {
  const adapter = await findAdapter();
  const isSoftware = adapter.endsWith('(software)');
  const rows = [];
  for (const [name, count] of Object.entries(CASES)) {
    const { model, params } = await loadCase(name);
    const paths = isSoftware ? count : count * HARDWARE_FACTOR;
    const results: Estimate[][] = [];
    const runs: GreeksOptions[] = [{ threads: 1 }, { backend: 'gpu' }];
    const works = runs.map((options, i) => async () => {
      const result = await greeks(model, params, { paths, ...options });
      results[i] = estimatesIn([result.price, result.greeks]);
    });
    const [wasm, gpu] = await bestTimes(works, 2);
    const gaps = results[0].map(({ value, stderr }, i) => stderr && Math.abs(results[1][i].value - value) / stderr);
    const { program, bytes } = footprintOf(readyOf(model).ir, params);
    const counts = [program.operations, bytes, paths].map(String);
    rows.push([name, ...counts, paths / gpu / 1e6, wasm / gpu, Math.max(...gaps)]);
  }
  const header = ['model', 'operations a path', 'bytes a path', 'paths', 'million paths/s'];
  printTable(
    `Price and all Greeks on ${adapter}`,
    [...header, 'speed ÷ one wasm thread', 'largest gap to wasm, in standard errors'],
    rows,
  );
  if (isSoftware) console.log('\nThis adapter runs on the CPU. Its timings say nothing about a GPU.');
}
