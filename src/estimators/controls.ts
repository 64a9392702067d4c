// Control variates: other models on the same draws, whose true price and Greeks come from a formula for their mean.
import { InputError, RunError } from '../../runtime/support/errors.js';
import { contains } from '../../runtime/ir/ir.js';
import type { Model, Schema } from '../../runtime/model/model.js';
import { formatPath } from '../../runtime/support/names.js';
import { isList, type Input } from '../../runtime/model/params.js';
import { readyOf } from '../../runtime/formats/ready.js';
import type { Control, GreeksOptions } from '../core/options.js';
import type { Warning } from '../core/result.js';
import { addQuantities, nameOf, type Quantities, type Wanted } from './quantities.js';
import type { Sampling } from '../job/sampling.js';
import { Session } from '../run/session.js';
import { Estimator, simulate, type Simulator } from '../run/simulate.js';
import { Regression, standingOf, type Variate } from './regression.js';

/** The part of the params that a schema knows. */
function partFor(schema: Schema, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (schema.kind === 'optional') return partFor(schema.value, value);
  if (schema.kind === 'array' && isList(value)) return Array.from(value, (item) => partFor(schema.item, item));
  if (schema.kind === 'tuple' && isList(value) && value.length === schema.items.length)
    return schema.items.map((item, i) => partFor(item, value[i]));
  if (schema.kind !== 'record' || isList(value)) return value;
  const given = schema.fields.filter(([key]) => Object.hasOwn(value, key) || !(key in Object.prototype));
  return Object.fromEntries(given.map(([key, field]) => [key, partFor(field, Reflect.get(value, key))]));
}

function sessionOf(control: Control, role: keyof Control, number: number, params: unknown): Session<unknown> {
  const model = control[role] as Model<unknown>;
  try {
    const { schema, program } = readyOf(model).ir;
    if (contains(program.body, ({ kind }) => kind === 'exercise')) throw new InputError('it must not use a holder');
    if (role === 'mean' && contains(program.body, ({ kind }) => kind === 'draw'))
      throw new InputError('it must be a formula, which takes no draws');
    return new Session(model, partFor(schema, params), { paths: 1, backend: 'js', threads: 1 });
  } catch (error) {
    if (error instanceof InputError) throw new InputError(`option 'controls[${number}].${role}': ${error.message}`);
    throw error;
  }
}

/** Those of the wanted inputs that a session's own model has. */
function sharedWith({ flat }: Session<unknown>, wanted: Wanted | undefined): Wanted | undefined {
  const own = new Map(flat.inputs.map((input) => [formatPath(input.path), input]));
  const shared = (inputs: readonly Input[]): Input[] => inputs.flatMap(({ path }) => own.get(formatPath(path)) ?? []);
  const inputs = shared(wanted?.inputs ?? []);
  return inputs.length > 0 ? { inputs, rows: shared(wanted!.rows) } : undefined;
}

/** The value of a formula and its derivatives, by name. It is zero by an input that the formula does not have. */
async function truthsOf(session: Session<unknown>, wanted: Wanted | undefined): Promise<(name: string) => number> {
  const [estimator, sampling] = [new Estimator(), session.sampling()];
  const { options } = session;
  const { positions } = await addQuantities(
    estimator,
    await session.integrand(),
    sampling,
    options,
    sharedWith(session, wanted),
  );
  const { accumulator, about } = await simulate(estimator, options);
  session.finish(sampling, about);
  return (name) => {
    const truth = positions.has(name) ? accumulator.estimate(positions.get(name)!).value : 0;
    if (!Number.isFinite(truth)) throw new RunError(`${name} of a control's mean is ${truth}`, session.ir.site);
    return truth;
  };
}

/** A derivative is naturally about the price over the inputs that it is taken by. */
function unitsOf({ flat }: Session<unknown>, wanted: Wanted | undefined): Map<string, number> {
  const { inputs = [], rows = [] } = wanted ?? {};
  const all = [[], ...inputs.flatMap((input) => [[input], ...rows.map((row) => [row, input])])];
  const over = (unit: number, { column, index }: Input): number => unit / (Math.abs(flat.columns[column][index]) || 1);
  return new Map(all.map((by) => [nameOf(...by), by.reduce(over, 1)]));
}

export class Controls {
  private readonly sessions: Record<keyof Control, Session<unknown>>[];
  private readonly variates: (Variate & { name: string; session: Session<unknown> })[] = [];

  /** Checks the controls against the params, before anything runs. */
  constructor(
    private readonly options: GreeksOptions,
    params: unknown,
  ) {
    this.sessions = (options.controls ?? []).map((control, i) => ({
      model: sessionOf(control, 'model', i, params),
      mean: sessionOf(control, 'mean', i, params),
    }));
  }

  /** Runs each control beside the model, and fits it to each quantity that they share. */
  async addTo(
    estimator: Estimator,
    sampling: Sampling,
    { positions, wanted }: Pick<Quantities, 'positions' | 'wanted'>,
  ): Promise<void> {
    if (this.sessions.length === 0) return;
    const controlled = new Map<number, Variate[]>();
    // Without its jumps' terms, a control's Greek would not have the mean that the formula gives.
    const options = { ...this.options, jumps: undefined };
    for (const { model: session, mean } of this.sessions) {
      const truthOf = await truthsOf(mean, wanted);
      const inner = new Estimator();
      const own = await addQuantities(inner, await session.integrand(), sampling, options, sharedWith(session, wanted));
      const start = estimator.include(inner);
      const units = unitsOf(session, own.wanted);
      own.positions.forEach((position, name) => {
        const unit = units.get(name)!;
        const variate = { position: start + position, truth: truthOf(name), priceAt: start, unit, name, session };
        const target = positions.get(name)!;
        controlled.set(target, [...(controlled.get(target) ?? []), variate]);
        this.variates.push(variate);
      });
    }
    estimator.newAccumulator = () => new Regression(estimator.width, controlled);
  }

  review({ accumulator, sampling, about, paths }: Simulator): Warning[] {
    return this.sessions.flatMap(({ model, mean }) => {
      model.finish(sampling, about);
      const astray = this.variates.filter(
        (variate) => variate.session === model && standingOf(variate, accumulator, paths) === 'astray',
      );
      if (astray.length === 0) return [];
      const [{ name, position, truth }] = astray;
      const { value, stderr } = accumulator.estimate(position);
      const message =
        `${name} of the control '${model.ir.name}' is ${value.toPrecision(6)} ± ${stderr.toPrecision(2)}, but ` +
        `'${mean.ir.name}' gives ${truth.toPrecision(6)}; check that formula. The control is left out of the ` +
        `${astray.length === 1 ? 'estimate' : `${astray.length} estimates`} where they plainly differ, and may bias others`;
      return [{ code: 'control-mean', message, file: mean.ir.site.file, line: mean.ir.site.line }];
    });
  }
}
