import { greeks } from 'pathwise';
import { expect, it, vi } from 'vitest';
import { loadCase } from '../support/models.js';

const used = vi.hoisted(() => ({ choices: [8], lanes: new Set() }));
vi.mock('../../runtime/backends/wasm/compile.js', async (original) => {
  const { assembleWasm } = await original();
  return {
    assembleWasm(vector) {
      const assembled = assembleWasm(vector, used.choices);
      used.lanes.add(assembled.plan.lanes);
      return assembled;
    },
  };
});

it.each(['barrier-discrete', 'lmm'])(
  'gives the same bits for %s with the lanes of a very long kernel',
  async (name) => {
    const results = [];
    for (const lanes of [8, 4]) {
      Object.assign(used, { choices: [lanes], lanes: new Set() });
      const { model, params } = await loadCase(`finance/${name}`);
      const result = await greeks(model, params, { paths: 1001, backend: 'wasm', threads: 1, audit: false });
      expect([...used.lanes]).toEqual([lanes]);
      results.push([result.price, result.greeks]);
    }
    expect(results[1]).toEqual(results[0]);
  },
);
