// `verify` for a model that returns many numbers. A few outputs are checked one by one. More are checked as a weighted
// sum in which each counts about equally, and one by one only if that fails.
import type { Model } from '../../runtime/model/model.js';
import { price } from '../api/greeks.js';
import { forOneNumber, openBook } from '../api/many.js';
import type { GreeksOptions } from '../core/options.js';
import type { Estimate } from '../core/result.js';
import { listed, namingOutputs } from '../api/outputs/merge.js';
import { combination, sizesOf } from '../api/outputs/weights.js';
import type { Verification } from './result.js';

const MOST_ALONE = 4;
/** Enough to tell the outputs' sizes. */
const PILOT_PATHS = 2 ** 12;
/** The search for the outputs at fault ends after this many. */
const MOST_FAILED = 3;

type Verify = <P>(model: Model<P>, params: P, options: GreeksOptions) => Promise<Verification>;

export async function verifyMany<P>(
  verify: Verify,
  model: Model<P, unknown>,
  params: P,
  options: GreeksOptions,
): Promise<Verification> {
  const book = openBook(model, params, options);
  const chosen = book.select(options.of?.length ? options.of : undefined);
  const { seed, threads, signal, exercise } = options;
  const pilot = await price(model, params, { paths: PILOT_PATHS, seed, threads, signal, exercise });
  const own = { ...forOneNumber(book, options).own, ...(pilot.rule && { exercise: { rule: pilot.rule } }) };
  const means = book.paths.map((path) => path.reduce((part, step) => Object(part)[step], pilot.price) as Estimate);

  const parts: [names: string[], Verification][] = [];
  const check = async (outputs: number[], weights: Float64Array): Promise<void> => {
    const names = outputs.map((output) => book.names[output]);
    parts.push([names, await verify(book.weighted(weights), params, own)]);
  };
  if (chosen.length > MOST_ALONE) await check(chosen, combination(chosen, sizesOf(means, PILOT_PATHS)));
  for (const output of parts[0]?.[1].ok ? [] : chosen) {
    if (parts.filter(([, { ok }]) => !ok).length > MOST_FAILED) break;
    await check([output], book.weightsOf([output]));
  }

  const named = <Item>(items: (part: Verification) => Item[] | undefined): (Item & { output: string })[] =>
    parts.flatMap(([names, part]) =>
      (items(part) ?? []).map((item) => ({ output: names.length > 1 ? 'weighted sum' : names[0], ...item })),
    );
  const total = (count: keyof Verification['pathByPath']): number =>
    parts.reduce((sum, [, { pathByPath }]) => sum + pathByPath[count], 0);
  const failures = parts.flatMap(([names, part]) =>
    part.failures.map((failure) => ({
      ...failure,
      ...(names.length === 1 && { output: names[0] }),
      message: `${listed(names)}: ${failure.message}`,
    })),
  );
  return {
    ok: failures.length === 0,
    seed: parts[0][1].seed,
    failures,
    unchecked: namingOutputs(
      parts.flatMap(([names, { unchecked }]) => unchecked.map((note) => [names, note] as const)),
    ),
    pathByPath: { values: total('values'), derivatives: total('derivatives') },
    inTheMean: named(({ inTheMean }) => inTheMean),
    ...(options.backend === 'gpu' && { precision: named(({ precision }) => precision) }),
  };
}
