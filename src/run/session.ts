// One call of `price`, `greeks` or their kin: a model, its params and its options, checked and made ready to run.
import { InputError } from '../../runtime/support/errors.js';
import { cached } from '../../runtime/support/cache.js';
import type { Model, ModelIr } from '../../runtime/model/model.js';
import { flattenParams, realColumns, type FlatParams } from '../../runtime/model/params.js';
import { readyOf } from '../../runtime/formats/ready.js';
import { standardDraws } from '../../transform/core/draws.js';
import { checkOptions } from '../core/checks.js';
import { checkCombinations, DEFAULT_SEED, OPTION_CHECKS, techniquesIn, type GreeksOptions } from '../core/options.js';
import type { Estimate, Provenance, Run, Warning } from '../core/result.js';
import { reviewPayoff, reviewValues } from './plausibility.js';
import { describeModel, provenanceOf } from './provenance.js';
import type { Engine } from '../job/engine.js';
import { plainSampling, type Sampling } from '../job/sampling.js';
import { checkAgainstSource } from './self-check.js';
import { Integrand } from '../job/integrand.js';

export class Session<P> {
  readonly ir: ModelIr;
  readonly flat: FlatParams;
  readonly seed: number;
  readonly provenance: Provenance;
  /** The most operations of one call of the model. */
  private cost = Infinity;
  private draws = true;
  private readonly started = performance.now();

  constructor(
    private readonly model: Model<P>,
    private readonly params: P,
    readonly options: GreeksOptions,
  ) {
    const { ir } = readyOf(model);
    if (ir.outputs) {
      throw new InputError(
        `'${ir.name}' returns many outputs, which only price, greeks, verify, adjoint and tangent take; for this, write a model that calls it and returns one of them`,
      );
    }
    checkOptions(options, OPTION_CHECKS);
    checkCombinations(options);
    this.ir = ir;
    this.flat = flattenParams(ir, params);
    this.seed = options.seed ?? DEFAULT_SEED;
    this.provenance = provenanceOf(describeModel(ir), params, options);
    options.signal?.throwIfAborted();
  }

  /** Plain sampling, for a run that takes none of the techniques. */
  sampling(): Sampling {
    const [technique] = techniquesIn(this.options);
    if (technique) throw new InputError(`option '${technique}' is for price, greeks and multilevel alone`);
    return plainSampling(this.options);
  }

  async integrand(): Promise<Integrand> {
    const { ir } = this;
    const integrand = await Integrand.abortably(
      cached(standardDraws, ir.program),
      this.flat.columns,
      realColumns(ir.schema),
      ir.site,
      this.options.signal,
    );
    this.cost = integrand.prepared.setupCost + integrand.prepared.pathCost;
    this.draws = integrand.prepared.mostDraws > 0;
    return integrand;
  }

  /** Whether the inputs, and the price that `paths` paths gave, look like what the user meant. */
  review(price: Estimate, paths: number): Warning[] {
    return [...reviewValues(this.ir.schema, this.flat), ...(this.draws ? reviewPayoff(price, paths) : [])];
  }

  finish(sampling: Sampling, { backend, threads, ...where }: Engine['about'], paths = sampling.layout.paths): Run {
    checkAgainstSource(this.model, this.ir, this.params, this.flat.columns, sampling, this.cost);
    const seconds = (performance.now() - this.started) / 1000;
    return { backend, threads, paths, seed: this.seed, seconds, ...where };
  }
}
