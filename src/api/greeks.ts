// `price` and `greeks`, as the package exports them. This folder puts the layers below it together, in the order of a
// run, and shapes the result. It knows nothing of files, terminals or how a model was compiled.
import { InputError } from '../../runtime/support/errors.js';
import type { Model } from '../../runtime/model/model.js';
import { evaluatorOf } from '../../runtime/operators/evaluator.js';
import { checkOptions } from '../core/checks.js';
import * as annotated from './compiled.js';
import { OPTION_CHECKS, type GreeksOptions, type PriceOptions } from '../core/options.js';
import type { GreeksResult, PriceResult } from '../core/result.js';
import { ENGINE, type EngineOptions } from '../job/engine.js';
import { greeksByHand, priceByHand } from './by-hand.js';

/** Runs all of it, jump terms too, as JavaScript on one thread, so that `run` tells the truth. */
async function greeksOnHost<P>(model: Model<P>, params: P, options: GreeksOptions): Promise<GreeksResult<P>> {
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
  return annotated.greeks(model, params, { ...options, backend, threads: 1 });
}

/** The price, with its standard error. */
export function price<P>(model: Model<P>, params: NoInfer<P>, options: PriceOptions = {}): Promise<PriceResult> {
  const evaluate = evaluatorOf(model);
  return evaluate ? priceByHand(model.name, evaluate, params, options) : annotated.price(model, params, options);
}

/** The price and its derivative by each input, with their standard errors. */
export function greeks<P>(model: Model<P>, params: NoInfer<P>, options: GreeksOptions = {}): Promise<GreeksResult<P>> {
  const evaluate = evaluatorOf(model);
  if (evaluate) return greeksByHand(model.name, evaluate, params, options);
  const onHost = options?.method === 'dual' || options?.method === 'tape';
  return onHost ? greeksOnHost(model, params, options) : annotated.greeks(model, params, options);
}
