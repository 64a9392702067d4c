// One call of `price`, `greeks` or their kin: a model, its params and its options, checked and made ready to run.
import { InputError } from '../../runtime/errors.js';
import { memo } from '../../runtime/memo.js';
import type { Model, ModelIr } from '../../runtime/model.js';
import { flattenParams, isList, realColumns, type FlatParams } from '../../runtime/params.js';
import { readyOf } from '../../runtime/ready.js';
import { toJson } from '../../runtime/serialise.js';
import { standardDraws } from '../../transform/draws.js';
import { checkOptions } from '../checks.js';
import {
  checkCombinations,
  DEFAULT_PATHS,
  DEFAULT_SEED,
  OPTION_CHECKS,
  techniquesIn,
  type GreeksOptions,
} from '../options.js';
import type { Provenance, Run } from '../result.js';
import { VERSION } from '../version.js';
import type { Engine } from './engine.js';
import { givenSampling, layoutFor, randomSampling, type Sampling } from './sampling.js';
import { checkAgainstSource } from './self-check.js';
import { Subject } from './subject.js';

/** FNV-1a, twice over: enough to tell versions of a model apart. */
function hashOf(text: string): string {
  const from = (start: number): string => {
    let hash = start;
    for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
    return (hash >>> 0).toString(16).padStart(8, '0');
  };
  return from(0x811c9dc5) + from(text.length);
}

/** A copy with typed arrays as plain ones, so that it survives JSON. */
function plainCopy(value: unknown, within: unknown[] = []): unknown {
  if (typeof value === 'function' || typeof value === 'bigint' || within.includes(value)) return undefined;
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  const inside = [...within, value];
  if (isList(value)) return Array.from(value, (item) => plainCopy(item, inside));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plainCopy(item, inside)]));
}

/** Options that leave the numbers as they are, or that are too big to record. */
const UNRECORDED = ['threads', 'signal', 'onProgress', 'normals'];

const named = (model: unknown): string => readyOf(model).ir.name;

export class Session<P> {
  readonly ir: ModelIr;
  readonly flat: FlatParams;
  readonly seed: number;
  readonly provenance: Provenance;
  private readonly started = performance.now();

  constructor(
    private readonly model: Model<P>,
    private readonly params: P,
    readonly options: GreeksOptions,
  ) {
    const { ir } = readyOf(model);
    checkOptions(options, OPTION_CHECKS);
    checkCombinations(options);
    this.ir = ir;
    this.flat = flattenParams(ir, params);
    this.seed = options.seed ?? DEFAULT_SEED;
    const controls = options.controls?.map((control) => ({ model: named(control.model), mean: named(control.mean) }));
    const recorded = Object.entries({ ...options, controls }).filter(
      ([name, value]) => value !== undefined && !UNRECORDED.includes(name),
    );
    this.provenance = {
      version: VERSION,
      model: {
        name: ir.name,
        file: ir.site.file,
        hash: memo(ir, 'hash', () => hashOf(toJson([ir.program.body, ir.strings]))),
      },
      params: plainCopy(params),
      options: plainCopy(Object.fromEntries(recorded)) as Provenance['options'],
    };
    options.signal?.throwIfAborted();
  }

  /** Plain sampling, for a run that takes none of the techniques. */
  sampling(): Sampling {
    const [technique] = techniquesIn(this.options);
    if (technique) throw new InputError(`option '${technique}' is for price, greeks and multilevel alone`);
    const { paths = DEFAULT_PATHS, normals } = this.options;
    return normals ? givenSampling(paths, normals) : randomSampling(layoutFor(paths), this.seed);
  }

  subject(): Promise<Subject> {
    const { ir } = this;
    return Subject.abortably(
      memo(ir, 'standard', () => standardDraws(ir.program)),
      this.flat.columns,
      realColumns(ir.schema),
      ir.site,
      this.options.signal,
    );
  }

  finish(sampling: Sampling, { backend, threads, ...where }: Engine['about'], paths = sampling.layout.paths): Run {
    checkAgainstSource(this.model, this.ir, this.params, this.flat.columns, sampling);
    const seconds = (performance.now() - this.started) / 1000;
    return { backend, threads, paths, seed: this.seed, seconds, ...where };
  }
}
