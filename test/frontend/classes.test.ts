import { describe } from 'vitest';
import { itCompiles } from './table.js';

const top = `import Gbm, { Average } from './parts.js';
class Complex {
  static readonly I = new Complex(0, 1);
  constructor(readonly re: number, readonly im = 0) {}
  static polar(r: number, angle: number) { return new this(r * Math.cos(angle), r * Math.sin(angle)); }
  times({ re, im }: Complex) { return new Complex(this.re * re - this.im * im, this.re * im + this.im * re); }
  get size() { return Math.hypot(this.re, this.im); }
}
abstract class Payoff {
  static scale = 2;
  #notional = 3;
  protected weight = 1;
  constructor(protected strike: number) {}
  abstract at(s: number): number;
  get notional() { return this.#notional; }
  set notional(x: number) { this.#notional = Math.abs(x); }
  value(s: number) { return this.weight * this.notional * this.at(s); }
}
class Forward extends Payoff { at(s: number) { return s - this.strike; } }
class Power extends Forward {
  #notional = 0.5;
  protected weight = this.strike * this.#notional;
  constructor(strike: number, private power: number) { const doubled = Power.scale * strike; super(doubled); this.weight += power; }
  at(s: number) { return Math.abs(super.at(s)) ** this.power; }
  get notional() { return super.notional + this.#notional; }
}
interface Curve { df(t: number): number }
class Flat implements Curve { constructor(public r: number) {} df(t: number) { return Math.exp(-this.r * t); } }
class Shifted implements Curve { constructor(private base: Curve, private by: number) {} df = (t: number) => this.base.df(t) * Math.exp(-this.by * t); }
class Fixed { constructor(readonly r: number) {} set(r: number) { return new Fixed(r); } }
const FLAT = new Flat(0.03), FIXED = new Fixed(1), MOVED = FIXED.set(2);`;

const files = {
  'parts.ts': `import type { Random } from 'pathwise';
export default class { s: number; history: number[] = [];
  constructor(private p: { a: number; b: number }, private rng: Random) { this.s = p.a; }
  step(): this { this.history.push((this.s *= Math.exp(0.1 * this.p.b * this.rng.normal()))); return this; } }
export class Average { private sum = 0; private n = 0; last?: number;
  add(...xs: number[]) { for (const x of xs) { this.sum += this.last = x; this.n++; } } get mean() { return this.sum / this.n; } }`,
};

describe('classes', () =>
  itCompiles(
    {
      'with state, from another file': `const g = new Gbm(p, rng), m = new Average(); for (let t = 0; t < p.n + z; t++) m.add(g.step().step().s, p.b); return g.history.length ? m.mean * g.history[1] + m.last! : m.last ?? p.a;`,
      'made in each pass, with statics': `let w = Complex.polar(p.a, z); for (const x of p.xs) w = w.times(new Complex(x)).times(Complex.I); return w.re + w.size;`,
      'inheritance, super, accessors and private names': `const f = new Forward(p.a), g = new Power(p.b, 1.5); f.notional *= p.b; return f.value(z) + g.value(z);`,
      'a method that the path chooses': `const book: Payoff[] = p.xs.map((k) => (rng.normal() > 0 ? new Forward(k) : new Power(k, p.a))); return book.reduce((sum, each) => sum + each.value(z), 0);`,
      'a class that a later pass takes up': `let f: Payoff = new Forward(p.a), sum = 0; for (let t = 0; t < 3; t++) { sum += f.value(z); if (z > t - 1) f = new Power(p.b, 2); } return sum;`,
      'a class as a value': `const Kind = z > 0 ? Forward : Power; return new Kind(p.a, 2).value(p.b);`,
      'beside literals, with an arrow for a field': `const curves: Curve[] = [new Flat(p.a), { df: (t) => 1 / (1 + p.b * t) }, new Shifted(FLAT, p.b)]; return curves[Math.floor(3 * rng.uniform())].df(0.3);`,
      instanceof: `const f = z > 0.5 ? new Power(p.a, 2) : z > -0.5 ? new Forward(p.b) : undefined; return p.a * (+(f instanceof Power) + 2 * +(f instanceof Payoff) + 4 * +(f instanceof Flat) + 8 * +({} instanceof Flat));`,
      aliases: `const u = new Flat(p.a), v = z > 0 ? u : new Flat(p.b), { r } = v, copy = { ...v }; v.r *= z; return u.df(1) + r * copy.r;`,
      'declared in the model': `const shift = p.a * z; class Local extends Flat { df(t: number) { return super.df(t) + shift; } } const Anonymous = class { x = p.b; }; return new Local(p.b).df(1) * new Anonymous().x;`,
      'a module constant whose method only looks like a change': `return FIXED.set(p.a).r * MOVED.r + FIXED.r * z;`,
      'methods as callbacks': `const c = new Flat(p.a * z); return p.xs.map(c.df.bind(c))[1] + p.xs.map((x) => new Shifted(c, x)).map(({ df }) => df)[2](p.b);`,
    },
    { top, files },
  ));
