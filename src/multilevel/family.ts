// One model at each count of steps.
import { InputError } from '../../runtime/support/errors.js';
import { contains } from '../../runtime/ir/ir.js';
import type { Model, Schema } from '../../runtime/model/model.js';
import { didYouMean, formatPath, type Path } from '../../runtime/support/names.js';
import { readyOf } from '../../runtime/formats/ready.js';
import { withExerciseRule } from '../exercise/rule.js';
import type { Ruled } from '../exercise/tables.js';
import type { GreeksOptions } from '../core/options.js';
import { wantedBy, type Wanted } from '../estimators/quantities.js';
import { Session } from '../run/session.js';
import type { Integrand } from '../job/integrand.js';
import type { Settings } from './options.js';

/** The inputs of a kind that stand outside any array. */
function inputsOf(schema: Schema, kind: Schema['kind'], path: Path = []): Path[] {
  if (schema.kind === 'optional') return inputsOf(schema.value, kind, path);
  if (schema.kind === 'record') return schema.fields.flatMap(([key, field]) => inputsOf(field, kind, [...path, key]));
  return schema.kind === kind ? [path] : [];
}

function findInput(schema: Schema, kind: 'number' | 'boolean', option: string, name: string): Path {
  const paths = inputsOf(schema, kind);
  const found = paths.find((path) => formatPath(path) === name);
  if (found) return found;
  const known = paths.map((path) => formatPath(path));
  throw new InputError(`option '${option}': '${name}' is no ${kind} in the params${didYouMean(name, known)}`);
}

/** What is not a record stays as it is, for the check of the params to name. */
function withValue(record: unknown, [key, ...rest]: Path, value: unknown): unknown {
  if (key === undefined) return value;
  if (typeof record !== 'object' || record === null) return record;
  return { ...record, [key]: withValue(Reflect.get(record, key), rest, value) };
}

export interface Member<P> {
  params: P;
  session: Session<P>;
  integrand: Integrand;
  ruled?: Ruled;
}

export class Family<P> {
  /** Of the coarsest level. */
  readonly session: Session<P>;
  readonly wanted: Wanted;
  private readonly steps: Path;
  private readonly coarse?: Path;
  private readonly members = new Map<string, Promise<Member<P>>>();

  constructor(
    private readonly model: Model<P>,
    private readonly params: P,
    readonly settings: Settings,
    readonly options: GreeksOptions,
  ) {
    const { schema, program } = readyOf(model).ir;
    this.steps = findInput(schema, 'number', 'steps', settings.steps);
    if (settings.coarse !== undefined) this.coarse = findInput(schema, 'boolean', 'coarse', settings.coarse);
    const hasExercise = contains(program.body, ({ kind }) => kind === 'exercise');
    if (hasExercise && options.second?.length)
      throw new InputError("option 'second' cannot go with both multilevel and early exercise; use greeks");
    if (hasExercise && this.coarse)
      throw new InputError("option 'coarse' cannot go with early exercise, as the coarse path would fit another rule");
    this.session = new Session(model, this.paramsAt(settings.coarsest, false), options);
    if (this.session.flat.inputs.some(({ path }) => formatPath(path) === settings.steps)) {
      throw new InputError(
        `option 'steps': '${settings.steps}' is a real input, not a count; if it does count steps, give it the type Int`,
      );
    }
    this.wanted = wantedBy(options, this.session.flat.inputs);
  }

  private paramsAt(steps: number, isCoarse: boolean): P {
    const params = withValue(this.params, this.steps, steps);
    return (this.coarse ? withValue(params, this.coarse, isCoarse) : params) as P;
  }

  private member(steps: number, isCoarse: boolean): Promise<Member<P>> {
    const make = async (): Promise<Member<P>> => {
      const params = this.paramsAt(steps, isCoarse);
      const session = new Session(this.model, params, this.options);
      const { integrand, ruled } = await withExerciseRule(session);
      return { params, session, integrand, ruled };
    };
    const key = `${steps} ${isCoarse}`;
    if (!this.members.has(key)) this.members.set(key, make());
    return this.members.get(key)!;
  }

  fine(steps: number): Promise<Member<P>> {
    return this.member(steps, false);
  }

  /** What is taken off the fine path of this many steps. */
  coarseFor(steps: number): Promise<Member<P>> {
    return this.coarse ? this.member(steps, true) : this.fine(steps / 2);
  }
}
