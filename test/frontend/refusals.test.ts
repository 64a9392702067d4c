import { InputError } from '../../runtime/support/errors.js';
import { beforeAll, expect, it } from 'vitest';
import { loadSource } from '../support/models.js';
import { IMPORTS } from './table.js';

const TOP = `${IMPORTS}
import { external } from 'no-such-package';
declare function native(x: number): number;
let calls = 0;
export const count = () => calls++;
const next = ((n) => () => n++)(0);
const remember = ((seen: number[]) => (x: number) => seen.push(x))([]); // remember
class Counted { static made = 0; }
class Curve { points = [1]; rate = 1; get df() { return this.rate; } add(x: number) { this.points.push(x); } }
class Listed extends Array {} // Listed
class Base { k = 1; up() {} go() { this.up(); } arrow = () => this.k++; get size() { return 1; } }
class Hiding extends Base { size = 2; } // Hiding
let today = 0;
export const setToday = (to: number) => (today = to);
const stats = { calls: 0 };
const scratch = [0];
const unbound = function (this: Curve) { return this.rate; }; // unbound
type Params = { a: number; xs: number[]; name: string; day: Date; vols: Record<string, number>; curve: Curve };`;

/** A body, what its message must say, and the end of the line that it must name if that is not the body's own. */
const REFUSED = [
  ['return Math.random();', /Math.random.*use rng.uniform/],
  ['return p.a * calls;', /'calls' is changed on line \d+, and mutable module state.*make it a local/],
  ['calls = 1; return p.a;', /mutable module state/],
  ['return next();', /mutable module state/, 'n++)(0);'],
  ['return remember(p.a);', /module constant, which every path shares/, '// remember'],
  ['p.xs[0] = 1; return p.a;', /changes the params.*copy/],
  ['return p.xs.sort((x, y) => x - y)[0];', /changes the params/],
  ['return p.a * parseFloat(`${p.a}`);', /text is made as host code, which would lose the Greek of 'a'/],
  ['return native(p.a);', /'native' has no source.*write it in TypeScript/],
  ['return external(p.a);', /'external' has no source, as 'no-such-package' cannot be found/],
  ['return new Listed().length;', /extend only one that has source/, '// Listed'],
  ['return Counted.made++;', /mutable module state/],
  ['return new Hiding().size;', /share its name with a field/, '// Hiding'],
  ['return [1].slice.call(p.xs)[0];', /this member of slice cannot be compiled/],
  ['let n = 0; for (const x of p.xs) { class Local {} n += +(new Local() instanceof Local); } return n;', /anew/],
  ["return +Object.hasOwn(new Curve(), 'add');", /cannot take an instance/],
  ['return unbound();', /'this' is undefined here; call the function on its object/, '// unbound'],
  ['const c = new Curve(); c.add = () => {}; return p.a;', /a method or a getter cannot be assigned/],
  ['return Object.values(new Curve()).length;', /no sure order/],
  ['return new Curve()[p.name];', /must be named when compiling/],
  ['return p.curve.df;', /cannot read a parameter of this type/],
  ['return p.curve instanceof Counted ? 1 : 0;', /class of a record in the params is not known/],
  ['let c; for (const x of p.xs) { class Local { f() { return x; } } c = new Local(); } return c.f();', /outlive/],
  ['return Date.now();', /pass the time in the params/],
  ['return Number(2n);', /BigInt/],
  ['return [p.a, 2].sort()[0];', /sorts numbers as text; write sort/],
  ['return p.xs === p.xs ? 1 : 0;', /cannot be compared; compare an index/],
  ['return [p.a > 0];', /output '\[0\]' is a boolean/],
  ['return p.a * today;', /'today' is changed on line \d+/],
  ['stats.calls++; return p.a * stats.calls;', /counter in a module/],
  ['scratch[0] += p.a; return scratch[0];', /module constant, which every path shares/],
  ['return `${rng.normal()}`.length;', /cannot be given a number that depends on a draw/],
  ['return new Date(rng.normal() * 1e9).getUTCDay();', /getUTCDay runs once.*depends on a draw/],
  ['return new Date().getTime();', /pass the time in the params/],
  ['return p.a - (p.strik ?? 0);', /type error: Property 'strik' does not exist/],
  ['return rng.gaussian();', /rng has no 'gaussian'; draw with rng.normal/],
  ['function* all() { const x = yield 1; } return [...all()][0];', /'yield' must be a statement/],
  ['return missing;', /'missing' is not declared/],
  ['const fs = []; for (let t = 0.5; t < 2; t++) fs.push(() => t); return fs[0]();', /outlive/],
  ['let f = Math.sin; for (const x of p.xs) { const g = f; f = (y) => g(y) * x; } return f(1);', /outlive/],
  ['return withDerivative((x, y) => x * y, () => 1)(p.a, 2);', /return an array with one for each/],
  ['return rng.normal(1);', /rng.normal\(mean, sd\)/],
];

const models = REFUSED.map(
  ([body], i) => `/** @differentiable */ export function f${i}(p: Params, rng: Random) { ${body} }`,
);
const lines = [...TOP.split('\n'), ...models];
let error;
beforeAll(async () => {
  error = await loadSource(lines.join('\n')).catch((thrown) => thrown);
});

it('is one error of bad input for the whole file', () => expect(error).toBeInstanceOf(InputError));

it.each(REFUSED.map(([body, message, end], i) => [body, message, end ?? models[i]]))('%s', (_, message, end) => {
  const position = lines.findIndex((line) => line.endsWith(end));
  const reports = error.message.split(/\n(?! )/).filter((report) => report.includes(`model.ts:${position + 1}: `));
  expect(reports.join('\n')).toMatch(message);
  expect(reports[0].split('\n')[1]).toBe(`    ${lines[position]}`);
});

it('gives every fault of one model, in the file where it stands', async () => {
  const source = `import { noise } from './helper.js';
    /** @differentiable */
    export function f(p: { a: number }) {
      const x = Date.now();
      if (x > 0) performance.mark('x');
      return noise(p.a) + x;
    }`;
  const helper = 'export const noise = (x: number) =>\n  x * Math.random();';
  const { message } = await loadSource(source, { 'helper.ts': helper }).catch((thrown) => thrown);
  expect(message.match(/\w+\.ts:\d+/g)).toEqual(['helper.ts:2', 'model.ts:4', 'model.ts:5']);
});

it.each([
  ['a syntax error', 'export function f( {\n  return 1 +;\n}', /model.ts:\d: syntax error/],
  ['an async model', '/** @differentiable */\nexport async function f() { return 1; }', /model.ts:2: .*remove async/],
  [
    'positional parameters',
    '/** @differentiable */\nexport function f(spot: number, vol: number) { return spot; }',
    /model.ts:2: .*write \(\{ spot, vol \}: Params, rng: Random\)/,
  ],
  ['a model that is not exported', '/** @differentiable */\nfunction f() { return 1; }', /model.ts:2: .*exported/],
])('names %s', (_, source, message) => expect(loadSource(source)).rejects.toThrow(message));
