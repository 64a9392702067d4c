// What all the Greeks of the LIBOR book cost on the tape, against its price from the unchanged function.
import { greeks, price } from 'pathwise';
import { pathNormals } from '../runtime/model/random.js';
import { lmm, params } from '../test/cases/finance/lmm.js';
import { lmmByHand } from '../test/operators/lmm.js';
import { bestTimes, loadCase, printTable } from './measure.js';

const PATHS = 400;
const ROUNDS = 15;

export async function run(): Promise<void> {
  const { model } = await loadCase('lmm');
  // The baseline reads its normals from an array, and the runs pay for drawing theirs.
  const streams = Array.from({ length: PATHS }, (_, path) => pathNormals(1, path));
  const normals = Float64Array.from(streams.flatMap((next) => Array.from({ length: params.expiry }, next)));
  const plainPrice = (): number => {
    let [drawn, sum] = [0, 0];
    const rng = { normal: () => normals[drawn++], uniform: () => NaN };
    for (let path = 0; path < PATHS; path++) sum += lmm(params, rng);
    return sum / PATHS;
  };
  const works: [string, () => Promise<number> | number][] = [
    ['plain JavaScript, price alone', plainPrice],
    [
      "annotated, method 'tape', all Greeks",
      async () => (await greeks(model, { ...params }, { paths: PATHS, method: 'tape' })).price.value,
    ],
    ['written by hand, price alone', async () => (await price(lmmByHand, params, { paths: PATHS })).price.value],
    ['written by hand, tape, all Greeks', async () => (await greeks(lmmByHand, params, { paths: PATHS })).price.value],
  ];
  for (const [name, work] of works) {
    if (!(Math.abs((await work()) / plainPrice() - 1) < 1e-9)) throw new Error(`${name} gives another price`);
  }
  const times = await bestTimes(
    works.map(([, work]) => work),
    ROUNDS,
  );
  printTable(
    `The tape on the LIBOR book (${PATHS} paths, one thread)`,
    ['', 'µs per path', '× plain price'],
    works.map(([name], i) => [name, (1e6 * times[i]) / PATHS, times[i] / times[0]]),
  );
}
