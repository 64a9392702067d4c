// `price` and `greeks`, as the package exports them. This folder puts the layers below it together, in the order of a
// run, and shapes the result. It knows nothing of files, terminals or how a model was compiled.
import { InputError } from '../../runtime/support/errors.js';
import type { Model } from '../../runtime/model/model.js';
import { evaluatorOf } from '../../runtime/operators/evaluator.js';
import { checkOptions } from '../core/checks.js';
import * as annotated from './compiled.js';
import { OPTION_CHECKS, type GreeksOptions, type PriceOptions } from '../core/options.js';
import type { GreeksResult, PriceResult, Quantiles } from '../core/result.js';
import { ENGINE, type EngineOptions } from '../job/engine.js';
import { returnsMany } from './outputs/book.js';
import { greeksByHand, priceByHand } from './by-hand.js';
import { estimateMany, withQuantiles } from './many.js';

/** Runs all of it, jump terms too, as JavaScript on one thread, so that `run` tells the truth. */
function onHost(options: GreeksOptions): GreeksOptions {
  checkOptions(options, OPTION_CHECKS);
  const { method, backend: asked = 'js' } = options;
  const backend = asked === 'fastest' ? 'js' : asked;
  const elsewhere = (options as EngineOptions)[ENGINE] ? 'a cluster' : backend !== 'js' && `backend '${backend}'`;
  if (elsewhere) {
    throw new InputError(
      `method '${method}' runs as JavaScript on the calling thread, not on ${elsewhere}; ` +
        `use backend 'js' on this machine, or method '${method === 'tape' ? 'adjoint' : 'tangent'}'`,
    );
  }
  return { ...options, backend, threads: 1 };
}

type WithQuantiles = { quantiles: readonly number[] };

/** The price, or the mean of each output, with its standard error. */
export function price<P, R = number>(
  model: Model<P, R>,
  params: NoInfer<P>,
  options: PriceOptions & WithQuantiles,
): Promise<PriceResult<R> & { quantiles: Quantiles<R> }>;
export function price<P, R = number>(
  model: Model<P, R>,
  params: NoInfer<P>,
  options?: PriceOptions,
): Promise<PriceResult<R>>;
export function price<P>(model: Model<P>, params: P, options: PriceOptions = {}): Promise<unknown> {
  const evaluate = evaluatorOf(model);
  if (evaluate) return priceByHand(model.name, evaluate, params, options);
  return returnsMany(model)
    ? estimateMany(model, params, options, false)
    : withQuantiles(annotated.price, model, params, options);
}

/** The price and its derivative by each input, with their standard errors; or those of each output. */
export function greeks<P, R = number>(
  model: Model<P, R>,
  params: NoInfer<P>,
  options: GreeksOptions & WithQuantiles,
): Promise<GreeksResult<P, R> & { quantiles: Quantiles<R> }>;
export function greeks<P, R = number>(
  model: Model<P, R>,
  params: NoInfer<P>,
  options?: GreeksOptions,
): Promise<GreeksResult<P, R>>;
export async function greeks<P>(model: Model<P>, params: P, options: GreeksOptions = {}): Promise<unknown> {
  const evaluate = evaluatorOf(model);
  if (evaluate) return greeksByHand(model.name, evaluate, params, options);
  const own = options?.method === 'dual' || options?.method === 'tape' ? onHost(options) : options;
  return returnsMany(model)
    ? estimateMany(model, params, own, true)
    : withQuantiles(annotated.greeks, model, params, own);
}
