import { it } from 'vitest';
import { Agreement, asRows, drawsOf, placesIn } from '../../support/agreement.js';
import { defaultGpu, describeGpu, modelWith, on } from './support.js';

const returns = Array.from({ length: 200 }, (_, i) => `if (z < ${i / 50 - 2}) return ${i / 99} * z * p.a;`);

const BODIES = {
  '200 early returns': `${returns.join('\n')} return p.a;`,
  'a recursion in the setup':
    'const f = (x: number, n: number): number => (n > 0 ? Math.sin(f(x, n - 1)) + x / 9 : x); return f(p.a, 1000) * z;',
  'a recursion on the path':
    'const f = (x: number, n: number): number => (n > 0 ? Math.sin(f(x * p.a, n - 1)) + x : x); return f(z, z > 0 ? 9 : 2);',
};

describeGpu('calls and long chains of branches on the GPU', () => {
  it.each(Object.keys(BODIES))('agrees with %s as written', async (title) => {
    const [model, params] = [await modelWith(`const z = rng.normal();\n${BODIES[title]}`), { a: 0.7 }];
    const agreement = new Agreement(model, params, placesIn(params));
    const paths = Array.from({ length: 20 }, (_, path) => drawsOf(model, params, 1, path));
    const truths = paths.map((draws) => agreement.checkPath(draws));
    await agreement.checkRun({ ...on(defaultGpu), normals: asRows(paths) }, truths, 2e-5);
  });
});
