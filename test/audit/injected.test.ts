// Faults are put into Pathwise itself. A mended Greek must be that of the run without the fault.
import { greeks } from 'pathwise';
import * as library from 'pathwise/models';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { primitives } from '../../runtime/ir/primitives.js';
import { Jumps } from '../../src/jumps/jumps.js';

const run = (name, options) => greeks(library[name], library[`${name}Params`], { threads: 1, ...options });
const replaced = ({ audit }) => audit.failures.filter((each) => each.replaced).map(({ input }) => input);

afterEach(() => vi.restoreAllMocks());

describe('with the jump term switched off', () => {
  it.each([
    ['digital', 'spot'],
    ['autocallable', 'spot'],
  ])('%s is mended', async (name, input) => {
    const options = { paths: 40_000, wrt: [input, 'vol'] };
    const sound = await run(name, options);
    expect(sound.audit.failures).toEqual([]);

    const planned = Jumps.planned.bind(Jumps);
    vi.spyOn(Jumps, 'planned').mockImplementation((task) => planned({ ...task, options: { jumps: 'ignore' } }));
    const mended = await run(name, options);
    expect(replaced(mended)).toContain(input);
    const [found, truth] = [mended.greeks[input], sound.greeks[input]];
    expect(Math.abs(found.value - truth.value)).toBeLessThan(4 * Math.hypot(found.stderr, truth.stderr));
    expect(found.stderr).toBeLessThan(0.1 * Math.abs(truth.value));
  });
});

describe('with an adjoint rule that is 5% wrong', () => {
  // Kernels are kept, so no other test in this file may run these models.
  it.each([
    ['european', 'exp'],
    ['asian', 'exp'],
    ['lookback', 'exp'],
    ['basket', 'max'],
    ['heston', 'sqrt'],
    ['lmmSwaptions', 'div'],
  ])('%s fails in %s', async (name, primitive) => {
    const rules = primitives[primitive].rules;
    const [rule] = rules;
    rules[0] = (m, d, ...rest) => rule(m, m.mul(d, 1.05), ...rest);
    try {
      const { audit, warnings } = await run(name, {
        paths: 1000,
        ...(name === 'lmmSwaptions' && { wrt: ['accruals[10]'] }),
      });
      expect(audit.failures.length).toBeGreaterThan(0);
      expect(warnings.map(({ code }) => code)).toContain('bumped');
    } finally {
      rules[0] = rule;
    }
  });
});
