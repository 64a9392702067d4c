// One call of `verify`: what is being checked, and what has been found so far.
import { contains } from '../../runtime/ir/ir.js';
import type { Model, ModelIr } from '../../runtime/model/model.js';
import { formatPath, type Path } from '../../runtime/support/names.js';
import { selectInputs, type Input } from '../../runtime/model/params.js';
import type { GreeksOptions } from '../core/options.js';
import { Session } from '../run/session.js';
import type { Unchecked, VerifyFailure } from './result.js';

export interface NamedInput extends Input {
  name: string;
  value: number;
}

/** What stands at an input's place, in the params or in anything of their shape. */
export function leafAt<Leaf>(shaped: unknown, { path }: Input): Leaf {
  return path.reduce((part, step) => Reflect.get(part as object, step), shaped) as Leaf;
}

/** A copy with one number changed. Typed arrays are widened, so that the number is not rounded. */
export function withLeaf<P>(params: P, [step, ...rest]: Path, value: number): P {
  if (step === undefined) return value as P;
  const copy = ArrayBuffer.isView(params)
    ? Float64Array.from(params as unknown as ArrayLike<number>)
    : Array.isArray(params)
      ? [...params]
      : Object.setPrototypeOf({ ...params }, Object.getPrototypeOf(params));
  const inner: unknown = withLeaf(Reflect.get(params as object, step), rest, value);
  return Object.defineProperty(copy, step, { value: inner, enumerable: true, writable: true, configurable: true });
}

export class Inquiry<P = unknown> {
  readonly ir: ModelIr;
  readonly seed: number;
  readonly inputs: NamedInput[];
  readonly hasHolder: boolean;
  readonly isRandom: boolean;
  readonly failures: VerifyFailure[] = [];
  /** Inputs that stand exactly on a kink, where a derivative can be anything. */
  readonly onKinks = new Set<NamedInput>();
  private readonly gaps = new Map<string, Set<NamedInput>>();

  constructor(
    readonly model: Model<P>,
    readonly params: P,
    readonly options: GreeksOptions,
  ) {
    const { ir, seed, flat } = new Session(model, params, options);
    const chosen = options.wrt ? selectInputs(flat.inputs, options.wrt, 'wrt') : flat.inputs;
    this.ir = ir;
    this.seed = seed;
    this.inputs = chosen.map((input) => ({ ...input, name: formatPath(input.path), value: leafAt(params, input) }));
    this.hasHolder = contains(ir.program.body, ({ kind }) => kind === 'exercise');
    this.isRandom = contains(ir.program.body, ({ kind }) => kind === 'draw');
  }

  hasFailed(check: VerifyFailure['check']): boolean {
    return this.failures.some((failure) => failure.check === check);
  }

  /** `what` holds both values. Only the first failure of a check on an input is kept. */
  fail(failure: Omit<VerifyFailure, 'seed' | 'message'>, what: string): void {
    const { check, input, path } = failure;
    if (this.failures.some((other) => other.check === check && other.input === input)) return;
    const where = `seed ${this.seed}${path === undefined ? '' : `, path ${path}`}`;
    const message = `${input ? `'${input}': ` : ''}${what} (${where})`;
    this.failures.push({ ...failure, seed: this.seed, message });
  }

  leaveUnchecked(message: string, input?: NamedInput): void {
    const inputs = this.gaps.get(message) ?? new Set();
    this.gaps.set(message, input ? inputs.add(input) : inputs);
  }

  unchecked(): Unchecked[] {
    return [...this.gaps].map(([message, inputs]) => ({
      ...(inputs.size > 0 && { inputs: this.inputs.filter((input) => inputs.has(input)).map(({ name }) => name) }),
      message,
    }));
  }
}
