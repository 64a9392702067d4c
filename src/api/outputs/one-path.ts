// One path of a model that returns many numbers: what is asked of one number, for each output in turn.
import type { Holder, Model, Random } from '../../../runtime/model/model.js';
import { Replay } from '../../run/replay.js';
import { Book } from './book.js';

/** Each field of the result has the shape of the outputs. */
export function forEachOutput<P, Result extends object>(
  model: Model<P, unknown>,
  params: P,
  rng: Random | undefined,
  holder: Holder | undefined,
  run: (output: Model<P>, rng: Random, holder: Holder) => Result,
): Record<keyof Result, unknown> {
  const replay = new Replay(rng, holder);
  const book = new Book(model, params, () => replay.start());
  const weights = new Float64Array(book.count);
  const sum = book.weighted(weights);
  const results = book.names.map((_, output) => {
    weights.fill(0)[output] = 1;
    return run(sum, ...replay.start());
  });
  const fields = Object.keys(results[0]) as (keyof Result)[];
  const shaped = fields.map((field) => [field, book.sample.shaped((output) => results[output][field])]);
  return Object.fromEntries(shaped);
}
