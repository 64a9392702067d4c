import { adjoint, greeks, price, replay, tangent, verify } from 'pathwise';
import { beforeAll, describe, expect, it } from 'vitest';
import { loadSource } from '../support/models.js';
import { IMPORTS } from './table.js';

/** With these draws, path 9 alone fails. */
const FAULTS = [
  ['return p.xs[z > 1 ? 2 : 0];', /index 2 is out of bounds for an array of length 2/],
  ['return p.xs[z > 1 ? -1 : 0];', /index -1 is out of bounds/],
  ['return p.xs[z > 1 ? 0.5 : 0];', /index 0.5 is out of bounds/],
  ['const ys = new Float64Array(2); ys[z > 1 ? 2 ** 32 : 0] = p.a; return ys[0];', /index 4294967296 is out of bounds/],
  ['return new Array(z > 1 ? -1 : 1).fill(p.a)[0];', /cannot have length -1/],
  ['const ys = new Array(2); ys[0] = p.a; return ys[z > 1 ? 1 : 0] * 2;', /undefined.*\?\?/],
  ['if (z > 1) throw new Error(`z is {${z}}`); return p.a;', /z is \{2\}/],
  ['const ys = [p.a]; for (const y of ys) if (z > 1) ys.push(y); return ys[0];', /changed its length/],
  ['const ys = z > 1 ? p.xs : [1]; ys[0] = 2; return p.a;', /changes the params/],
  ['const x = Math.log(p.a - z);\nreturn Math.max(x, 0);', /the payoff is NaN, because log\(-1\) is NaN/],
  ['const x = p.a / (z - 2);\nreturn x + 1;', /the payoff is Infinity, because 1 \/ 0/],
  ['const x = Math.sqrt(2 * p.a - z);\nreturn x + 1;', /the derivative of sqrt\(0\) is not finite/],
  [
    'class A { x? = 1; } class B extends A { x?: number; } return z > 1 ? (new B().x ?? 2) : p.a;',
    /write declare before it/,
  ],
  ['let x = p.a; while (x > 0) x += z - 1; return x;', /still running after 10000000 passes/],
];
const MORE = {
  endless: 'let x = p.a; while (x > 0) x += rng.uniform(); return x;',
  endlessOnOneDraw: 'let x = p.a; while (x > 0) x += z * z; return x;',
  endlessSetup: 'let x = p.a; while (x > 0) x += p.a; return x * z;',
  root: 'let x = p.a; while (Math.abs(x * x - p.a) > 1e-13) for (let i = 0; i < 50; i++) x = (x + p.a / x) / 2; return x;',
  // Each takes hours to reach the limit.
  nested: 'let x = p.a * z; while (x < 1e300) for (let i = 0; i < 1e5; i++) x = Math.sin(x) + p.a; return x;',
  nestedSetup: 'let x = p.a; while (x > 0) for (let i = 0; i < 1e5; i++) x = Math.sin(x) + p.a; return x * z;',
  // Its state is too big to checkpoint.
  long: 'const xs = new Array(32768).fill(p.a); for (let i = 0; i < 2e8; i++) xs[i & 32767] *= xs[7] * z; return xs[0];',
  scaled: 'return settings.scale * p.a * z;',
  slowDigital: 'let x = z; for (let i = 0; i < 1e5; i++) x = Math.sin(x); return z > 1 ? settings.scale * x : 0;',
};

const bodies = { ...Object.fromEntries(FAULTS.map(([body], i) => [`f${i}`, body])), ...MORE };
const source = [
  `${IMPORTS}\nexport const settings = { scale: 1 };`,
  ...Object.entries(bodies).map(
    ([name, body]) =>
      `/** @differentiable */ export function ${name}(p: { a: number; xs: number[] }, rng: Random) {\nconst z = rng.normal();\n${body}\n}`,
  ),
].join('\n');

const params = { a: 1, xs: [1, 2] };
const normals = Array.from({ length: 13 }, (_, path) => (path === 9 ? 2 : -path / 13));
let models;
beforeAll(async () => {
  models = await loadSource(source);
});

describe.each(FAULTS.map(([body, message], i) => [body.split('\n')[0], message, `f${i}`]))(
  '%s',
  (text, message, name) => {
    const line = source.split('\n').indexOf(text) + 1;

    it.each(['js', 'wasm'])('names the line and the path on %s', async (backend) => {
      const error = await greeks(models[name], params, { backend, normals, paths: 13, jumps: 'ignore' }).catch(
        (e) => e,
      );
      expect(error.message).toMatch(message);
      expect(error.message).toContain(text);
      expect(error).toMatchObject({ name: 'RunError', line, path: 9 });
    });

    it('names the line in adjoint()', () => {
      expect(() => adjoint(models[name], params, replay([2]))).toThrow(
        new RegExp(`model.ts:${line}: .*${message.source}`),
      );
    });
  },
);

it.each(['js', 'wasm'])('aborts an endless loop on %s', async (backend) => {
  const run = price(models.endless, params, { backend, signal: AbortSignal.timeout(20) });
  await expect(run).rejects.toMatchObject({ name: 'TimeoutError' });
});

describe.each(['nested', 'nestedSetup'])('the endless loop of %s', (name) => {
  it.each(['adjoint', 'tape', 'dual'])('is aborted under method %s', async (method) => {
    const run = greeks(models[name], params, { method, jumps: 'ignore', signal: AbortSignal.timeout(300) });
    await expect(run).rejects.toMatchObject({ name: 'TimeoutError' });
  });
});

it('names the line of a limit that the setup reaches while it can be aborted', async () => {
  const run = price(models.endlessSetup, params, { signal: new AbortController().signal });
  await expect(run).rejects.toThrow(/model.ts:\d+: .*still running after 10000000 passes/);
});

it('gives the same numbers from a setup that can be aborted', async () => {
  const { price, greeks: slopes } = await greeks(
    models.root,
    { ...params, a: 9 },
    { signal: new AbortController().signal },
  );
  expect([price.value, slopes.a.value]).toEqual([expect.closeTo(3, 10), expect.closeTo(1 / 6, 10)]);
});

it('does not run an endless loop to its limit on every path that verify checks', () =>
  expect(verify(models.endlessOnOneDraw, params)).rejects.toThrow(/still running after 10000000 passes/));

it('refuses a reverse sweep that is too big', async () => {
  const run = greeks(models.long, params, { normals: [0.5], paths: 1, jumps: 'ignore' });
  await expect(run).rejects.toThrow(/model.ts:\d+: .*more than 1 GiB.*method 'tangent'/);
});

it('notices module state that the importer changes between runs', async () => {
  const options = { paths: 13, normals };
  await price(models.scaled, params, options);
  models.settings.scale = 2;
  await expect(price(models.scaled, params, options)).rejects.toThrow(/the function gives .* its compiled form/);
  models.settings.scale = 1;
});

it.each([
  [{ a: 1 }, /'xs' is missing/],
  [{ ...params, xss: [] }, /unknown parameter 'xss'; did you mean 'xs'/],
  [{ ...params, a: '1' }, /'a' must be a finite number, not "1"/],
  [{ ...params, xs: [1, NaN] }, /'xs\[1\]' must be a finite number, not NaN/],
  [{ ...params, xs: 3 }, /'xs' must be an array/],
  [null, /the params must be a record/],
])('names what is wrong with %j', (given, message) => expect(greeks(models.f0, given)).rejects.toThrow(message));

it('notices such a change in adjoint() and tangent() too', () => {
  models.settings.scale = 2;
  expect(() => adjoint(models.scaled, params, replay([3]))).toThrow(/the function gives 6 and its compiled form 3/);
  expect(() => tangent(models.scaled, params, { a: 1 }, replay([3]))).toThrow(/its compiled form/);
  models.settings.scale = 1;
});

it('looks past paths that pay nothing for module state that has changed', async () => {
  const options = { paths: 13, normals };
  await price(models.slowDigital, params, options);
  models.settings.scale = 3;
  await expect(price(models.slowDigital, params, options)).rejects.toMatchObject({ name: 'RunError', path: 9 });
  models.settings.scale = 1;
});
