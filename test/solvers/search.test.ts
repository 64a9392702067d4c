import { leastSquares, solve } from 'pathwise';
import { describe, expect, it } from 'vitest';

const upTo = (n) => Array.from({ length: n }, (_, i) => i + 1);

describe('solve', () => {
  it.each([
    ['a smooth function', (x) => Math.cos(x) - x, 0, 1, 0.7390851332151607, 12],
    ['ends in either order', (x) => x * x - 2, 5, 0, Math.SQRT2, 16],
    ['a root at the low end', (x) => x - 1, 1, 2, 1, 4],
    ['a root at the high end', (x) => x - 2, 1, 2, 2, 4],
    ['an infinite end', (x) => Math.log(x) + 20, 0, 1e6, Math.exp(-20), 70],
    ['a steep function', (x) => Math.exp(x) - 3, -700, 700, Math.log(3), 25],
    ['a kink at the root', (x) => Math.max(x - 0.3, 50 * (x - 0.3)), 0, 1, 0.3, 80],
    ['a flat stretch', (x) => Math.max(x - 9, 0) - 1e-3, -100, 10, 9.001, 25],
    ['tiny units', (x) => 1e-200 * (x * 1e12 - 3), 0, 1e-11, 3e-12, 10],
  ])('finds the root to the last bits, with %s', (_, f, low, high, root, most) => {
    let calls = 0;
    expect(Math.abs(solve((x) => (calls++, f(x)), low, high) / root - 1)).toBeLessThan(4e-15);
    expect(calls).toBeLessThanOrEqual(most);
  });

  it('finds a root at zero', () => expect(Math.abs(solve((x) => Math.exp(x) - 1, -1, 2))).toBeLessThan(2e-16));
  it('bears rounding in the function', () =>
    expect(solve((x) => 1e5 + x - 1e5 - 0.123456789, 0, 1)).toBeCloseTo(0.123456789, 10));
});

// Problems, starting points and minima from Moré, Garbow and Hillstrom, ACM TOMS 7 (1981).
const BARD = [0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.1, 4.39];
const MEYER = [34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872];
const PROBLEMS = {
  Rosenbrock: [([a, b]) => [10 * (b - a * a), 1 - a], [-1.2, 1], 0],
  'Powell, badly scaled': [([a, b]) => [1e4 * a * b - 1, Math.exp(-a) + Math.exp(-b) - 1.0001], [0, 1], 0],
  'Brown, badly scaled': [([a, b]) => [a - 1e6, b - 2e-6, a * b - 2], [1, 1], 0],
  Beale: [([a, b]) => [1.5, 2.25, 2.625].map((y, i) => y - a * (1 - b ** (i + 1))), [1, 1], 0],
  Bard: [([a, b, c]) => BARD.map((y, i) => y - a - (i + 1) / ((15 - i) * b + Math.min(i + 1, 15 - i) * c)), [1, 1, 1], 8.21487e-3],
  Meyer: [([a, b, c]) => MEYER.map((y, i) => a * Math.exp(b / (50 + 5 * i + c)) - y), [0.02, 4000, 250], 87.9458],
  Box: [([a, b, c]) => upTo(10).map((i) => Math.exp((-i * a) / 10) - Math.exp((-i * b) / 10) - c * (Math.exp(-i / 10) - Math.exp(-i))), [0, 10, 20], 0],
  Wood: [([a, b, c, d]) => [10 * (b - a * a), 1 - a, 90 ** 0.5 * (d - c * c), 1 - c, 10 ** 0.5 * (b + d - 2), (b - d) / 10 ** 0.5], [-3, -1, -3, -1], 0],
  'Brown and Dennis': [([a, b, c, d]) => upTo(20).map((i) => (a + (i * b) / 5 - Math.exp(i / 5)) ** 2 + (c + d * Math.sin(i / 5) - Math.cos(i / 5)) ** 2), [25, 5, -5, -1], 85822.2],
  'Broyden, tridiagonal': [(x) => x.map((v, i) => (3 - 2 * v) * v - (x[i - 1] ?? 0) - 2 * (x[i + 1] ?? 0) + 1), upTo(40).fill(-1), 0],
}; // prettier-ignore

describe('leastSquares', () => {
  it.each(Object.keys(PROBLEMS))('reaches the published minimum of %s', (name) => {
    const [residuals, guess, least] = PROBLEMS[name];
    const cost = residuals(leastSquares(residuals, guess)).reduce((sum, r) => sum + r * r, 0);
    expect(Math.abs(cost - least)).toBeLessThanOrEqual(2e-6 * least + 1e-18);
  });

  it.each([1e-9, 1, 1e9])('is exact with large residuals left, for an unknown of size %d', (size) => {
    const [x] = leastSquares(([t]) => [Math.cos(t / size) - 3, Math.sin(t / size) - 4], [0]);
    expect(Math.abs(x / size - Math.atan2(4, 3))).toBeLessThan(1e-9);
  });

  it('bears noise in the residuals, with an unknown at 0', () => {
    const noisy = (x) => [1, 2, 3].map((k) => Math.expm1(k * x) + 1e-9 * Math.sin(1e13 * (x + k)));
    for (const guess of [-0.5, 0.1, 0.7])
      expect(Math.abs(leastSquares(([x]) => noisy(x), [guess])[0])).toBeLessThan(1e-8);
  });

  it('steps back from where the residuals are NaN', () =>
    expect(leastSquares(([x]) => [Math.log(x) + 5], [10])[0]).toBeCloseTo(Math.exp(-5), 15));

  it('leaves the guess alone, and bears a function that reuses its array and changes its argument', () => {
    const [guess, out] = [Object.freeze([1, 1]), [0, 0]];
    const residuals = (x) => ((out[0] = x[0] * x[1] - 6), (out[1] = x[0] - 2), x.fill(NaN), out);
    expect(leastSquares(residuals, guess).map((x) => +x.toFixed(12))).toEqual([2, 3]);
  });
});
