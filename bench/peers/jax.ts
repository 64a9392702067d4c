// jax-js, used as its README advises:
// - `jit(valueAndGrad(price))` of array code over thousands of paths in each call, so that dispatch costs little. It
//   has no scan, so the steps are unrolled. Work that depends on no draw is hoisted by hand.
// - The wasm device, its fastest in Node. It uses one thread, as Node has no global `Worker`.
// - In float64, where its `exp` and `log` still have single precision; and in float32, its default and the only one
//   that gets SIMD.
// Its time does NOT include random numbers, which are on the device beforehand, nor tracing and compiling.
import { createRequire } from 'node:module';
import { onOneThread } from '../measure.js';
import type { Inputs } from './jax-models.js';
import type { Peer, Runner, Task } from './peer.js';
import type { Columns } from './problems.js';

type Precision = 'float64' | 'float32';

function missing(): string | undefined {
  try {
    createRequire(import.meta.url).resolve('@jax-js/jax');
    return undefined;
  } catch {
    return 'npm install @jax-js/jax';
  }
}

async function prepare(precision: Precision, { problem, inputs, counts, normals }: Task): Promise<Runner> {
  // Node 20 has no Float16Array. jax-js names it in type tests, and none is made here.
  if (!('Float16Array' in globalThis)) Object.assign(globalThis, { Float16Array: class {} });
  const { defaultDevice, init, jit, numpy: np, tree, valueAndGrad } = await import('@jax-js/jax');
  const { PRICERS } = await import('./jax-models.js');
  await init('wasm');
  defaultDevice('wasm');
  const dtype = np[precision];
  const p: Inputs = {};
  for (const [name, values] of Object.entries(inputs))
    p[name] = np.array(values.length > 1 ? values : values[0], { dtype });
  const { draws, batch, drawsPerArray: rows = 1 } = problem;
  const z = Array.from({ length: draws / rows }, (_, array) => {
    const numbers = precision === 'float64' ? new Float64Array(rows * batch) : new Float32Array(rows * batch);
    for (let i = 0; i < numbers.length; i++)
      numbers[i] = normals[(i % batch) * draws + array * rows + Math.floor(i / batch)];
    return np.array(numbers, { dtype, shape: rows > 1 ? [rows, batch] : [batch] });
  });
  const given = { ...inputs, ...counts };
  const compiled = jit(valueAndGrad((p: Inputs, rows: typeof z) => PRICERS[problem.name](p, rows, given)));
  const run = (): Columns => {
    const [price, gradient] = compiled(tree.ref(p), tree.ref(z));
    return Object.fromEntries(Object.entries({ ...gradient, price }).map(([name, x]) => [name, [...x.dataSync()]]));
  };
  return {
    results: run(),
    secondsPerPath() {
      const seconds = onOneThread();
      run();
      return seconds() / batch;
    },
  };
}

export const jax = (precision: Precision): Peer => ({
  name: `jax-js, ${precision}`,
  // In single precision a few paths fall on the other side of a kink, and in float32 long sums lose digits too.
  tolerance: precision === 'float64' ? 1e-3 : 1e-2,
  note: 'without random numbers',
  missing,
  prepare: (task) => prepare(precision, task),
});
