// One path, with its draws and its holder's decisions fixed, to be run in several ways.
import { RunError } from '../../runtime/support/errors.js';
import type { Holder, Random } from '../../runtime/model/model.js';
import { shapeLike } from '../../runtime/model/params.js';
import { pathNormals, randomFrom } from '../../runtime/model/random.js';
import { normCdf } from '../core/functions.js';
import { adjointOn, OnePath, tangentOn } from '../api/one-path.js';
import { givenSampling } from '../job/sampling.js';
import { withLeaf, type Inquiry, type NamedInput } from './inquiry.js';

/** Apart from every stream that a run draws from. */
const HOLDER_STREAM = 0x7fff;
/** Paths take turns to exercise with a chance of 1/2, 1/4, ... so that both early and late dates are reached. */
const PATIENCE = 8;

/** Gives readers that each start from the first number. */
function recorded(next: () => number, kept: number[] = []): () => () => number {
  return () => {
    let read = 0;
    return () => (kept[read++] ??= next());
  };
}

/** What the compiled model gives, or its refusal to run. */
function attempt<T>(run: () => T): T | RunError {
  try {
    return run();
  } catch (error) {
    if (error instanceof RunError) return error;
    throw error;
  }
}

export class Trial {
  readonly normals: number[] = [];
  private readonly draws: () => () => number;
  private readonly whims: () => () => number;

  constructor(
    private readonly inquiry: Inquiry,
    readonly path: number,
  ) {
    const { paths, normals } = inquiry.options;
    const next = normals ? givenSampling(paths!, normals).normalsOf(path) : pathNormals(inquiry.seed, path);
    this.draws = recorded(next, this.normals);
    this.whims = recorded(pathNormals(inquiry.seed, path, HOLDER_STREAM));
  }

  private start(): [Random, Holder] {
    const whim = this.whims();
    return [randomFrom(this.draws()), { exercises: () => normCdf(whim()) < 0.5 ** (1 + (this.path % PATIENCE)) }];
  }

  private paramsWith(input?: NamedInput, x?: number): unknown {
    return input && x !== undefined ? withLeaf(this.inquiry.params, input.path, x) : this.inquiry.params;
  }

  /** The unchanged function, with an input set to `x` if one is given. NaN if it throws. */
  own(input?: NamedInput, x?: number): number {
    const params = this.paramsWith(input, x);
    try {
      return this.inquiry.model(params, ...this.start());
    } catch {
      return NaN;
    }
  }

  adjoint(): { value: number; gradient: unknown } | RunError {
    return attempt(() => adjointOn(new OnePath(this.inquiry.model, this.inquiry.params, ...this.start())));
  }

  tangent(input: NamedInput, x?: number): { value: number; derivative: number } | RunError {
    const direction = shapeLike([input], () => 1);
    return attempt(() =>
      tangentOn(new OnePath(this.inquiry.model, this.paramsWith(input, x), ...this.start()), direction),
    );
  }
}
