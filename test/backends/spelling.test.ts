import { expect, it } from 'vitest';
import { printBody } from '../../runtime/backends/js/print.js';
import { Builder } from '../../transform/core/builder.js';

it('names a temporary after its expression, and never as a name that is in scope', () => {
  const b = new Builder({ 'x%p0': 'input' });
  const { m } = b;
  const twice = (value) => m.add(value, value);
  const [x, taken] = [b.load('x%p0', 0, 'x'), b.load('x%p0', 0, 'exp_x')];
  const result = m.add(twice(m.exp(x)), twice(m.mul(x, taken)));
  const code = printBody(b.finish(result, []), false);
  expect(code).toContain('const exp_x_2 = Math.exp(x);');
  expect(code).toContain('const x_times_exp_x = x * exp_x;');
  expect(new Function('buffers', code)({ 'x%p0': [3] })).toBe(2 * Math.exp(3) + 18);
});
