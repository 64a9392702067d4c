import * as m from 'pathwise/operators';
import { describe, expect, it } from 'vitest';
import { runNode } from '../support/command.js';

const { add, sub, mul, div, exp, sin, pow, gradient, jacobian, hessian, directional, Tape } = m;
const METHODS = ['tape', 'dual'];
const near = (x) => expect.closeTo(x, 10);
const slope = (f, x, h = 1e-5) => (f(x + h) - f(x - h)) / (2 * h);

const UNARY = 'abs sqrt cbrt exp expm1 log log1p log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh atanh';
const FUNCTIONS = [
  ...UNARY.split(' ').map((name) => [name, Math[name], [0.6]]),
  ...['min', 'max', 'hypot', 'pow', 'atan2'].map((name) => [name, Math[name], [1.7, 0.6]]),
  ...['normCdf', 'normPdf', 'normInv'].map((name) => [name, m[name], [0.6]]),
  ['acosh', Math.acosh, [1.7]],
  ['neg', (a) => -a, [0.6]],
  ['add', (a, b, c) => a + b + c, [1.7, 0.6, 3]],
  ['mul', (a, b, c) => a * b * c, [1.7, 0.6, 3]],
  ['sub', (a, b) => a - b, [1.7, 0.6]],
  ['div', (a, b) => a / b, [1.7, 0.6]],
  ['rem', (a, b) => a % b, [1.7, 0.6]],
];

describe('each function', () => {
  it.each(FUNCTIONS)('%s has the value and the differences of the plain one', (name, plain, at) => {
    const f = (x) => m[name](...x);
    const along = (g, point, i, h?) => slope((x) => g(point.with(i, x)), point[i], h);
    const first = (point, i) => along((x) => plain(...x), point, i);
    expect(f(at)).toEqual(near(plain(...at)));
    for (const method of METHODS) {
      expect(gradient(f, at, { method })).toEqual({
        value: f(at),
        gradient: at.map((_, i) => expect.closeTo(first(at, i), 7)),
      });
      at.forEach((x, i) =>
        expect(gradient((y) => f(at.with(i, y)), x, { method }).gradient).toBeCloseTo(first(at, i), 7),
      );
    }
    const second = at.map((_, i) => at.map((_, j) => expect.closeTo(along((x) => first(x, i), at, j, 1e-4), 4))); // prettier-ignore
    expect(hessian(f, at).hessian).toEqual(second);
  });

  it('takes no operand or one, where it takes many', () => {
    expect([add(), mul(), m.max(), add(2), mul(2), m.min(2), m.hypot(-2)]).toEqual([0, 1, -Infinity, 2, 2, 2, 2]);
  });

  it('compares and rounds to plain values', () => {
    gradient((x) => {
      expect([m.lt, m.le, m.gt, m.ge, m.eq, m.ne].map((test) => [2, 2.5, 3].map((y) => +test(x, y)).join(''))).toEqual([
        '001',
        '011',
        '100',
        '110',
        '010',
        '101',
      ]);
      const readers = [m.floor, m.ceil, m.round, m.trunc, m.sign, m.toNumber, m.stopGradient];
      expect(readers.map((read) => read(x))).toEqual([2, 3, 3, 2, 1, 2.5, 2.5]);
      return x;
    }, 2.5);
    expect.assertions(2);
  });
});

describe.each(METHODS)('by %s', (method) => {
  it('gives a Jacobian in the shapes of the result and the point', () => {
    const f = ({ r, angles }) => ({ x: mul(r, m.cos(angles[0])), others: [r, 7] });
    expect(jacobian(f, { r: 2, angles: Float64Array.of(1) }, { method })).toEqual({
      value: { x: 2 * Math.cos(1), others: [2, 7] },
      jacobian: {
        x: { r: Math.cos(1), angles: [-2 * Math.sin(1)] },
        others: [1, 0].map((r) => ({ r, angles: [0] })),
      },
    });
  });

  it('keeps an unused NaN and an unused infinite slope out', () => {
    const f = (x) => (m.log(x), div(x, 0), add(x, m.sqrt(m.max(x, 0))));
    expect(gradient(f, -1, { method })).toEqual({ value: -1, gradient: 1 });
  });

  describe.each(METHODS)('over %s', (inner) => {
    const d = (f, x, how) => gradient(f, x, { method: how }).gradient;

    it('keeps perturbations apart', () => {
      expect(d((x) => mul(x, d((y) => add(x, y), 1, inner)), 1, method)).toBe(1); // prettier-ignore
      expect(d((x) => mul(x, d((y) => mul(x, y), x, inner)), 3, method)).toBe(6); // prettier-ignore
      expect(d((x) => d(() => mul(x, x), 2, inner), 3, method)).toBe(0);
    });

    it('goes to the third order, also where a lower one is zero', () => {
      const third = (f, at) => d((x) => d((y) => d(f, y, method), x, inner), at, method);
      expect(third((x) => exp(mul(2, x)), 0.5)).toEqual(near(8 * Math.E));
      expect(third((x) => mul(x, x, x), 0)).toBe(6);
      expect(third((x) => pow(x, 3), 0)).toBe(6);
    });
  });

  it.each([
    ['+', (x) => x + 1],
    ['<', (x) => (x < 1 ? x : 0)],
    ['Math.exp', (x) => Math.exp(x)],
    ['an index', (x) => [1, 2, 3][x] ?? 0],
  ])('refuses %s', (_, f) => {
    expect(() => gradient(f, 1, { method })).toThrow(/was used as a plain number/);
  });

  it('refuses a value after its differentiation has returned', () => {
    let kept;
    gradient((x) => (kept = x), 1, { method });
    for (const use of [() => mul(kept, 2), () => exp(kept), () => gradient((x) => add(x, kept), 1, { method })])
      expect(use).toThrow(/has returned/);
  });

  it.each([undefined, null, '2', [2], {}])('refuses %j as an operand', (junk) => {
    for (const f of [(x) => mul(x, junk), (x) => sub(junk, x), () => add(1, junk), () => sin(junk)])
      expect(() => gradient(f, 1, { method })).toThrow(/expected a number/);
  });
});

it('works where code may not be made from text', async () => {
  const script = `import { exp, gradient, mul } from 'pathwise/operators';
    console.log(gradient((x) => mul(3, x, exp(x)), 1).gradient);`;
  const { stdout } = await runNode(['--disallow-code-generation-from-strings', '--input-type=module', '-e', script]);
  expect(Number(stdout)).toEqual(near(6 * Math.E));
});

it('carries several directions in one pass', () => {
  let calls = 0;
  const f = ({ a, b }) => (calls++, [mul(a, b[1]), div(a, b[0])]);
  expect(directional(f, { a: 2, b: [4, 5] }, [{ a: 1 }, { a: 1, b: [8, 1] }])).toEqual({
    value: [10, 0.5],
    derivatives: [
      [5, 0.25],
      [7, -0.75],
    ],
  });
  expect(calls).toBe(1);
  expect(() => directional(f, { a: 2, b: [4, 5] }, [{ c: 1 }])).toThrow("a number at 'c'");
});

it('gives the gamma and the vanna of Black and Scholes', () => {
  const call = ({ spot, vol }) => {
    const d1 = add(div(m.log(div(spot, 100)), vol), div(vol, 2));
    return sub(mul(spot, m.normCdf(d1)), mul(100, m.normCdf(sub(d1, vol))));
  };
  const density = Math.exp(-0.005) / Math.sqrt(2 * Math.PI);
  const second = hessian(call, { spot: 100, vol: 0.2 }).hessian;
  expect(second.spot).toEqual({ spot: near(density / 20), vol: near(density / 2) });
  expect(second.vol.spot).toEqual(near(density / 2));
});

it('refuses what it cannot differentiate', () => {
  expect(() => gradient((x) => [x], 1)).toThrow(/must return one number/);
  expect(() => jacobian(async (x) => x, 1)).toThrow(/instance of Promise/);
  expect(() => gradient(() => 1, { curve: new Map() })).toThrow("'curve' in the point is an instance of Map");
  expect(() => gradient((x) => x, 1, { method: 'bump' })).toThrow(/"tape" or "dual"/);
});

describe('a tape', () => {
  it('sweeps for several outputs, and starts afresh after a reset', () => {
    const tape = new Tape();
    for (const at of [2, 3]) {
      tape.reset();
      const { x, y } = tape.variable({ x: at, y: 5 });
      const product = mul(x, y);
      const square = mul(product, product);
      expect(tape.gradient(square, { x, product })).toEqual({ x: 50 * at, product: 10 * at });
      expect(tape.gradient(product, [x, y])).toEqual([5, at]);
      expect(tape.size).toBe(4);
    }
  });

  it('refuses values of another tape, and its own after a reset', () => {
    const [one, other] = [new Tape(), new Tape()];
    const [x, y] = [one.variable(1), other.variable(2)];
    for (const use of [
      () => add(x, y),
      () => m.max(y, x),
      () => m.lt(x, y),
      () => one.gradient(y, x),
      () => one.gradient(x, y),
    ])
      expect(use).toThrow(/different tapes/);
    expect(() => one.gradient(x, 1)).toThrow(/not on this tape/);
    one.reset();
    const fresh = one.variable(1);
    for (const use of [() => mul(x, 2), () => mul(fresh, x), () => one.gradient(fresh, x)])
      expect(use).toThrow(/has been reset/);
  });
});

describe('a checkpoint', () => {
  const steps = (x, rate, count) => {
    for (let i = 0; i < count; i++) x = add(x, mul(rate, sin(x), 0.01));
    return x;
  };
  const direct = ({ start, rate }) => steps(start, rate, 64);
  const halving = (x, rate, count) =>
    count <= 4
      ? steps(x, rate, count)
      : [0, 1].reduce((y) => m.checkpoint((state) => halving(state, rate, count / 2), y), x);
  const nested = ({ start, rate }) => halving(start, rate, 64);
  const at = { start: 1, rate: 0.7 };
  const roughly = (tree) => (typeof tree === 'number' ? near(tree) : Object.fromEntries(Object.entries(tree).map(([key, item]) => [key, roughly(item)]))); // prettier-ignore

  it('changes no derivative, also by what it captures', () => {
    expect(nested(at)).toBe(direct(at));
    for (const method of METHODS) expect(gradient(nested, at, { method })).toEqual(roughly(gradient(direct, at)));
    expect(hessian(nested, at)).toEqual(roughly(hessian(direct, at)));
    expect(jacobian((x) => gradient(nested, x).gradient, at).jacobian).toEqual(roughly(hessian(direct, at).hessian));
  });

  it('keeps only its results, and may change its own state', () => {
    const tape = new Tape();
    const x = tape.variable(2);
    const grow = (state) => {
      for (let i = 0; i < 1000; i++) state.value = add(state.value, state.step);
      return [state.value, state.value, state.step];
    };
    const outputs = m.checkpoint(grow, { value: x, step: x });
    expect(tape.size).toBe(4);
    expect(tape.gradient(add(...outputs), x)).toBe(2003);
  });

  it('refuses work that differs the second time, and values that leak out', () => {
    let draws = 1;
    expect(() => gradient((x) => m.checkpoint((y) => mul(y, draws++), x), 0)).toThrow(/did something else/);
    const swapped = ([a, b]) => {
      let factor = a;
      const y = m.checkpoint(() => mul(factor, 3), 0);
      factor = b;
      return y;
    };
    expect(() => gradient(swapped, [1, 1])).toThrow(/did something else/);
    let leaked;
    expect(() => gradient((x) => mul(m.checkpoint((y) => (leaked = exp(y)), x), leaked), 1)).toThrow(/checkpoint/); // prettier-ignore
  });
});
