// How a run tells a model that is written by hand, without loading the operator layer.
import type { Evaluation } from './model.js';

export type Evaluator = (params: unknown) => Evaluation;

/** Registered, so that a model runs on the copy of this layer that it was written with. */
export const EVALUATOR = Symbol.for('pathwise.operatorModel');

/** Nothing, unless the model comes from `operatorModel`. */
export function evaluatorOf(model: unknown): Evaluator | undefined {
  return typeof model === 'function' ? Reflect.get(model, EVALUATOR) : undefined;
}
