// Runs a table of model bodies, compiled as one file, against the unchanged functions.
import { beforeAll, it } from 'vitest';
import { Agreement, asRows, drawsOf, placesIn } from '../support/agreement.js';
import { loadSource } from '../support/models.js';

export const IMPORTS = `import { normCdf, normInv, normPdf, stopGradient, withDerivative } from 'pathwise';
import type { Holder, Int, Model, Random } from 'pathwise';`;

const BASIC = `export const params = { a: 0.7, b: -1.3, xs: [0.4, 1.9, -0.6, 1.1], n: 3 as Int };`;

export const modelOf = (name, body) =>
  `/** @differentiable */\nexport function ${name}(p: typeof params, rng: Random): number {\n${body}\n}`;

/** On 13 paths, whose lanes diverge. Every number in the params must have a Greek, but those named in `counts`. */
export async function checkModel(model, params, counts = ['n']) {
  const places = placesIn(params).filter((place) => !place.some((key) => counts.includes(key)));
  const agreement = new Agreement(model, params, places);
  const paths = Array.from({ length: 13 }, (_, path) => drawsOf(model, params, 5, path));
  const truths = paths.map((draws) => agreement.checkPath(draws));
  for (const backend of ['js', 'wasm']) await agreement.checkRun({ backend, normals: asRows(paths) }, truths, 1e-11);
}

/** Each body can use `p`, `rng`, a first draw `z`, and what `top` declares. */
export function itCompiles(bodies, { top = '', params = BASIC, files = {}, packages = [], counts = undefined } = {}) {
  let exports;
  beforeAll(async () => {
    const models = Object.values(bodies).map((body, i) => modelOf(`model${i}`, `const z = rng.normal();\n${body}`));
    exports = await loadSource([IMPORTS, top, params, ...models].join('\n'), files, packages);
  });
  Object.keys(bodies).forEach((title, i) => it(title, () => checkModel(exports[`model${i}`], exports.params, counts)));
}
