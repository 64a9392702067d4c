import { InputError } from '../../runtime/support/errors.js';
import { beforeAll, expect, it } from 'vitest';
import { loadSource } from '../support/models.js';
import { IMPORTS } from './table.js';

const TOP = `${IMPORTS}
import { external } from 'no-such-package';
declare function native(x: number): number;
let calls = 0;
export const count = () => calls++;
const pushed: number[] = [];
for (let i = 0; i < 3; i++) pushed.push(i);
const aliased = [1, 2], alias = aliased;
alias[0] = 3;
const passed = [1, 2];
const reset = (xs: number[]) => xs.fill(0);
reset(passed);
const rows = [{ x: 1 }];
rows.forEach((row) => row.x++);
const next = ((n) => () => n++)(0);
const remember = ((seen: number[]) => (x: number) => seen.push(x))([]); // remember
class Counted { static made = 0; }
class Curve { points = [1]; rate = 1; get df() { return this.rate; } add(x: number) { this.points.push(x); } }
class Listed extends Array {} // Listed
class Tuned { static level = 1; }
Tuned.level = 2;
const built = new Curve();
built.add(2);
const adder = ((sum) => ({ add: (x: number) => (sum += x), sum: () => sum }))(0);
adder.add(2);
const typed: { put(x: number): void; first(): number } = ((xs: number[]) => ({ put: (x) => void xs.unshift(x), first: () => xs[0] }))([1]);
typed.put(2);
const level = ((x) => (to?: number) => (to ? (x = to) : x))(1);
level(2);
class Base { k = 1; up() {} go() { this.up(); } arrow = () => this.k++; get size() { return 1; } }
class Derived extends Base { up() { this.k = 5; } }
class Hiding extends Base { size = 2; } // Hiding
const [overridden, arrowed] = [new Derived(), new Base()];
overridden.go();
export const before = arrowed.arrow();
const unbound = function (this: Curve) { return this.rate; }; // unbound
type Params = { a: number; xs: number[]; name: string; day: Date; vols: Record<string, number>; curve: Curve };`;

/** A body, what its message must say, and the end of the line that it must name if that is not the body's own. */
const REFUSED = [
  ['return Math.random();', /Math.random.*use rng.uniform/],
  ['return p.a * calls;', /'calls' is changed on line \d+, and mutable module state.*make it a local/],
  ['calls = 1; return p.a;', /mutable module state/],
  ['return pushed[1];', /'pushed' is changed on line \d+.*build it in a function/],
  ['return aliased[0];', /'aliased' is changed/],
  ['return passed[0];', /'passed' is changed/],
  ['return rows[0].x;', /'rows' is changed/],
  ['return next();', /mutable module state/, 'n++)(0);'],
  ['return remember(p.a);', /module constant, which every path shares/, '// remember'],
  ['p.xs[0] = 1; return p.a;', /changes the params.*copy/],
  ['return p.xs.sort((x, y) => x - y)[0];', /changes the params/],
  ['return p.name.length;', /strings cannot be computed with; compare/],
  ['return Number(p.a.toFixed(2));', /strings cannot be computed with/],
  ['return parseFloat(`${p.a}`);', /'parseFloat' has no source/],
  ['return native(p.a);', /'native' has no source.*write it in TypeScript/],
  ['return external(p.a);', /'external' has no source, as 'no-such-package' cannot be found/],
  ['return new Listed().length;', /extend only one that has source/, '// Listed'],
  ['return Counted.made++;', /mutable module state/],
  ['return Tuned.level;', /'Tuned' is changed on line/],
  ['return built.points.length;', /'built' is changed on line/],
  ['return adder.sum();', /'adder' is changed on line/],
  ['return typed.first();', /'typed' is changed on line/],
  ['return level();', /'level' is changed on line/],
  ['return overridden.k;', /'overridden' is changed on line/],
  ['return arrowed.k;', /'arrowed' is changed on line/],
  ['return new Hiding().size;', /share its name with a field/, '// Hiding'],
  ['return [1].slice.call(p.xs)[0];', /this member of slice cannot be compiled/],
  ['let n = 0; for (const x of p.xs) { class Local {} n += +(new Local() instanceof Local); } return n;', /anew/],
  ["return +Object.hasOwn(new Curve(), 'add');", /cannot take an instance/],
  ['return new Curve().constructor ? 1 : 0;', /'constructor' cannot be read/],
  ['return unbound();', /'this' is undefined here; call the function on its object/, '// unbound'],
  ['const c = new Curve(); c.add = () => {}; return p.a;', /a method or a getter cannot be assigned/],
  ['return Object.values(new Curve()).length;', /no sure order/],
  ['return new Curve()[p.name];', /must be named when compiling/],
  ['return p.curve.df;', /cannot read a parameter of this type/],
  ['return p.curve instanceof Counted ? 1 : 0;', /class of a record in the params is not known/],
  ['let c; for (const x of p.xs) { class Local { f() { return x; } } c = new Local(); } return c.f();', /outlive/],
  ['return { get x() { return 1; } }.x;', /getters.*use a function/],
  ['try { return p.a; } catch { return 0; }', /'try'.*test the condition/],
  ['console.log(p.a); return p.a;', /cannot print.*replay/],
  ['return Date.now();', /pass the time in the params/],
  ['return p.day.getTime();', /cannot read a parameter of this type/],
  ['return new Map([[1, p.a]]).size;', /'Map'.*use an array or a record/],
  ['return Number(2n);', /BigInt/],
  ['function* all() { yield 1; } return [...all()][0];', /generators.*return an array/],
  ['return [p.a, 2].sort()[0];', /sorts numbers as text; write sort/],
  ['return p.xs === p.xs ? 1 : 0;', /cannot be compared; compare an index/],
  ['let x: number | number[] = 1; if (p.a > 0) x = [1]; return p.a;', /another type.*one type/],
  ['return { ...p.vols }.EUR;', /any number of keys.*Object.entries/],
  ['return [p.a, p.a];', /must return one number/],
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
      if (x > 0) console.log(x);
      return noise(p.a) + x;
    }`;
  const helper = 'export const noise = (x: number) =>\n  x * Math.random();';
  const { message } = await loadSource(source, { 'helper.ts': helper }).catch((thrown) => thrown);
  expect(message.match(/\w+\.ts:\d+/g)).toEqual(['helper.ts:2', 'model.ts:4', 'model.ts:5']);
});

it.each([
  ['a syntax error', 'export function f( {\n  return 1 +;\n}', /model.ts:\d: syntax error/],
  ['a model that is not exported', '/** @differentiable */\nfunction f() { return 1; }', /model.ts:2: .*exported/],
])('names %s', (_, source, message) => expect(loadSource(source)).rejects.toThrow(message));
