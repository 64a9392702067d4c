// A model of many outputs, at given params: their names, and the ordinary model that is a weighted sum of them.
// This folder knows which outputs are wanted and how they share work. What it asks of one number, the layers below do.
import { supportWith, tracing } from '../../../runtime/backends/js/evaluate.js';
import { findReady, READY_KEY, readyOf, type Ready } from '../../../runtime/formats/ready.js';
import type { Columns, Holder, Model, ModelIr, Random } from '../../../runtime/model/model.js';
import { COUNT, FlatOutputs, LAYOUT, WEIGHTS } from '../../../runtime/model/outputs.js';
import { flattenParams } from '../../../runtime/model/params.js';
import { pathNormals, randomFrom } from '../../../runtime/model/random.js';
import { cached } from '../../../runtime/support/cache.js';
import { describeAt, InputError } from '../../../runtime/support/errors.js';
import { didYouMean, formatPath, type Path } from '../../../runtime/support/names.js';
import { adjointProgram, tangentProgram } from '../../../transform/module/one-path.js';
import { printed } from '../../job/integrand.js';
import { STREAMS } from '../../job/sampling.js';

export const returnsMany = (model: unknown): boolean => findReady(model)?.ir?.outputs !== undefined;

/** Gives the draws and the holder of one path, from its start each time. */
type Start = () => [Random, Holder];

const NEVER: Holder = { exercises: () => false };

export function trialDraws(path: number, spread = 1): Random {
  const next = pathNormals(0, path, STREAMS.trial);
  return randomFrom(() => spread * next());
}

export class Book<P> {
  readonly ir: ModelIr;
  /** The outputs of one path, which every other must match in shape. */
  readonly sample: FlatOutputs;
  readonly names: string[];
  private readonly ready: Ready;
  private readonly layout: Columns;

  constructor(
    private readonly model: Model<P, unknown>,
    readonly params: P,
    start: Start = () => [trialDraws(0), NEVER],
  ) {
    this.ready = readyOf(model);
    this.ir = this.ready.ir;
    const { columns, codeOf } = flattenParams(this.ir, params);
    try {
      this.sample = this.call(params, ...start());
    } catch (error) {
      this.explain(columns, ...start());
      throw error;
    }
    this.names = this.paths.map(formatPath);
    if (this.count === 0)
      throw new InputError(describeAt(this.ir.site, 'with these params, the model returns no number at all'));
    const layout = this.sample.layout.map((entry) => (typeof entry === 'string' ? codeOf(entry) : entry));
    // A column must have a range, even if it is never read.
    this.layout = { [COUNT]: Float64Array.of(this.count), [LAYOUT]: Float64Array.from(layout.length ? layout : [0]) };
  }

  get paths(): Path[] {
    return this.sample.paths;
  }

  get count(): number {
    return this.paths.length;
  }

  /** The user's own function. */
  call(params: P, rng: Random, holder: Holder): FlatOutputs {
    return new FlatOutputs(this.ir.outputs!, this.model(params, rng, holder));
  }

  /** Where the function throws, its compiled form can name the line. */
  private explain(columns: Columns, rng: Random, holder: Holder): void {
    const { program, site } = this.ir;
    const reached = new Error('the path has come as far as its outputs');
    const stopper = new Proxy(new Float64Array(), {
      get() {
        throw reached;
      },
    });
    const support = supportWith({ normal: rng.normal, exercises: holder.exercises });
    try {
      tracing(program.sites, () => printed(program)({ ...columns, [COUNT]: stopper }, support), undefined, site);
    } catch (error) {
      if (error !== reached) throw error;
    }
  }

  /** The outputs that names such as `total`, `trades` or `trades[3]` stand for, in order. */
  select(wanted: readonly string[] | undefined, option = 'of'): number[] {
    const all = [...this.names.keys()];
    if (!wanted) return all;
    const prefixes = this.paths.map((path) => path.map((_, depth) => formatPath(path.slice(0, depth + 1))));
    const [known, chosen] = [new Set(prefixes.flat()), new Set(wanted)];
    for (const name of wanted) {
      if (known.has(name)) continue;
      throw new InputError(`option '${option}': '${name}' is no output of the model${didYouMean(name, [...known])}`);
    }
    return all.filter((output) => prefixes[output].some((prefix) => chosen.has(prefix)));
  }

  /** Weights that are 0 for all other outputs. */
  weightsOf(outputs: readonly number[], weight = (_output: number): number => 1): Float64Array {
    const weights = new Float64Array(this.count);
    for (const output of outputs) weights[output] = weight(output);
    return weights;
  }

  /** The model of one number that is the weighted sum of the outputs. It follows later changes to the weights. */
  weighted(weights: Float64Array): Model<P> {
    const sum: Model<P> = (...args) =>
      this.call(...args).values.reduce((total, value, i) => (weights[i] ? total + weights[i] * value : total), 0);
    const ir = { ...this.ir, outputs: undefined, given: { ...this.layout, [WEIGHTS]: weights } };
    const { ready } = this;
    // All such sums share the functions of one path.
    const value: Ready = {
      format: ready.format,
      ir,
      get adjoint() {
        return ready.adjoint ?? printed(cached(adjointProgram, ready.ir, false));
      },
      get tangent() {
        return ready.tangent ?? printed(cached(tangentProgram, ready.ir));
      },
    };
    return Object.defineProperty(sum, Symbol.for(READY_KEY), { value });
  }
}
