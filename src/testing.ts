// `verify` for test suites: a Vitest matcher, and a fast-check property.
import type { IAsyncProperty } from 'fast-check';
import type {} from 'vitest';
import { InputError } from '../runtime/support/errors.js';
import type { Model } from '../runtime/model/model.js';
import { importPeer } from '../runtime/support/optional.js';
import { flattenParams } from '../runtime/model/params.js';
import { readyOf } from '../runtime/formats/ready.js';
import type { GreeksOptions } from './core/options.js';
import { withLeaf } from './verify/inquiry.js';
import { describeFailures, describeUnchecked } from './verify/describe.js';
import { verify, type Verification } from './verify/index.js';
import { rangesIn, type Ranges } from './verify/ranges.js';

export type { Ranges };

declare module 'vitest' {
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- it must repeat Vitest's own declaration
  interface Assertion<T = any> {
    /** Runs `verify` on the model. Await it. */
    toHaveCorrectGreeks(
      params: T extends (params: infer P, ...rest: never[]) => number ? P : unknown,
      options?: GreeksOptions,
    ): Promise<void>;
  }
}

/** A pass must not hide what it has left open. `told` holds what has been said already. */
function warnOfGaps(model: unknown, { unchecked }: Verification, told = new Set<string>()): void {
  for (const gap of unchecked.filter(({ message }) => !told.has(message))) {
    told.add(gap.message);
    console.warn(`verify ${readyOf(model).ir.name}: ${describeUnchecked(gap)}`);
  }
}

/** Give these to Vitest's `expect.extend`. */
export const matchers = {
  async toHaveCorrectGreeks<P>(
    model: Model<P>,
    params: P,
    options?: GreeksOptions,
  ): Promise<{ pass: boolean; message: () => string }> {
    const found = await verify(model, params, options);
    if (found.ok) warnOfGaps(model, found);
    const message = (): string =>
      found.ok ? `expected a check to fail, but none did (seed ${found.seed})` : describeFailures(found);
    return { pass: found.ok, message };
  },
};

/** A property runs many times, so each run is shorter than one of `verify`. */
const PROPERTY_PATHS = 2 ** 13;

/**
 * A property for `fc.assert`: `verify` passes wherever the params lie in their ranges. A failing case shrinks towards
 * `params`, so that only the inputs which bring the failure about are left changed.
 */
export async function greeksProperty<P>(
  model: Model<P>,
  params: NoInfer<P>,
  ranges: NoInfer<Ranges<P>>,
  options: GreeksOptions = {},
): Promise<IAsyncProperty<[P]>> {
  const { ir } = readyOf(model);
  flattenParams(ir, params);
  const all = rangesIn(ir.schema, params, ranges);
  if (all.length === 0) throw new InputError('give a range for at least one parameter, such as { vol: [0.1, 0.5] }');
  const { default: fc } = await importPeer<typeof import('fast-check')>('fast-check', 'greeksProperty');
  const cases = fc
    .tuple(...all.map(({ min, max }) => fc.integer({ min, max })))
    .map((steps) => all.reduce((moved, { path, at }, i) => withLeaf(moved, path, at(steps[i])), params as P));
  const told = new Set<string>();
  return fc.asyncProperty(cases, async (moved) => {
    const found = await verify(model, moved, { paths: PROPERTY_PATHS, ...options });
    if (!found.ok) throw new Error(describeFailures(found));
    warnOfGaps(model, found, told);
  });
}
