// Trades that were written, and valued, by a model that had not read the jump code. All run with default options.
import { greeks } from 'pathwise';
import { expect, it } from 'vitest';
import { caseData, loadCase } from '../support/models.js';
import { greekAt } from './references.js';

const WARNINGS = { 'ramp-beside-jump': ['bumped', 'jump-unresolved'], 'digital-in-weeks': ['bumped'] };

it.each(Object.entries(caseData('trades/expected.json')))('%s', async (name, expected) => {
  const { model, params } = await loadCase(`trades/${name}`);
  const result = await greeks(model, params);
  expect(result.warnings.map(({ code }) => code)).toEqual(WARNINGS[name] ?? []);
  // Greeks are compared by what a 100% move of their inputs would do.
  const sizeOf = (input) => Math.abs(greekAt(params, input));
  const truths = Object.entries(expected.greeks);
  const largest = Math.max(...truths.map(([input, [value]]) => Math.abs(value) * sizeOf(input)));
  for (const [input, [value, error]] of truths) {
    const found = greekAt(result.greeks, input);
    const label = `${input} ${found.value} ± ${found.stderr}`;
    expect(Math.abs(found.value - value), label).toBeLessThan(
      4 * Math.hypot(found.stderr, error) + 0.005 * Math.abs(value) + 1e-9,
    );
    expect(found.stderr * sizeOf(input), label).toBeLessThan(0.05 * largest);
  }
});
