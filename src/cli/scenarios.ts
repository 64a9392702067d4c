// `--ladder` and `--explain`: the params that they stand for, and the prices there.
import { Option } from 'commander';
import { readyOf } from '../../runtime/formats/ready.js';
import { InputError } from '../../runtime/support/errors.js';
import { formatPath, type Path } from '../../runtime/support/names.js';
import { reprice } from '../api/reprice.js';
import type { GreeksOptions } from '../core/options.js';
import { Notes } from '../io/input/notes.js';
import { readParams } from '../io/input/params.js';
import { EACH, present, requirePlace } from '../io/input/places.js';
import { valueAt, type AnyResult } from '../io/output/contents.js';
import { explain } from '../io/output/scenarios.js';
import { repeatedFlag } from './flags.js';
import type { Target } from './target.js';

export const ladderFlag = (): Option =>
  repeatedFlag('--ladder <name=from:to:step>', 'also reprice over a range of one input, such as spot=80:120:5');
export const explainFlag = (): Option =>
  new Option('--explain <file>', 'split the change in price to these params into Greeks times moves');

const MOST_RUNGS = 201;

/** Read before the run, so that a slip in a flag or a file wastes none. */
export interface Scenarios {
  ladders: { path: Path; points: number[]; params: unknown[] }[];
  later?: { file: string; params: unknown; notes: Notes };
}

async function readLadder({ model, params }: Target, flag: string): Promise<Scenarios['ladders'][number]> {
  const { schema } = readyOf(model).ir;
  const where = `--ladder ${flag}`;
  const fail = (problem: string): never => {
    throw new InputError(`${where}: ${problem}`);
  };
  const [, name, ...range] =
    /^([^=]+)=([^:]+):([^:]+):([^:]+)$/.exec(flag) ?? fail('write it as name=from:to:step, such as spot=80:120:5');
  const place = requirePlace(schema, { name, where });
  if (present(place.schema).kind !== 'number' || place.steps.includes(EACH))
    fail(`'${name}' is not one number; name one, such as spot or vols[3]`);
  const path = place.steps as Path;
  const withValue = (value: string | number): Promise<unknown> =>
    readParams(schema, params, [], [`${name}=${value}`]).catch((error: Error) =>
      fail(error.message.replace(/^--set .*?: /, '')),
    );
  const [from, to, step] = (await Promise.all(range.map(withValue))).map((each) => valueAt(each, path) as number);
  const count = Math.floor(Math.abs((to - from) / step) + 1e-9) + 1;
  if (!(count >= 2 && count <= MOST_RUNGS)) fail(`the step must give from 2 to ${MOST_RUNGS} prices`);
  const stride = Math.sign(to - from) * Math.abs(step);
  // Rounded as decimals, so that the fourth of 10%:30%:5% is 0.25 to the bit.
  const places = Math.min(100, Math.max(0, 12 - Math.ceil(Math.log10(Math.max(Math.abs(from), Math.abs(to))))));
  const points = Array.from({ length: count }, (_, i) => Number((from + i * stride).toFixed(places)) + 0);
  return { path, points, params: await Promise.all(points.map(withValue)) };
}

export async function readScenarios(target: Target, ladders: string[] = [], file?: string): Promise<Scenarios> {
  const notes = new Notes();
  const { schema, outputs, name } = readyOf(target.model).ir;
  if (outputs && (ladders.length > 0 || file !== undefined)) {
    throw new InputError(
      `${ladders.length ? '--ladder' : '--explain'} is for one number, and '${name}' returns many; write a model that calls it and returns one of them`,
    );
  }
  return {
    ladders: await Promise.all(ladders.map((flag) => readLadder(target, flag))),
    later:
      file === undefined
        ? undefined
        : { file, notes, params: await readParams(schema, target.params, [file], [], notes) },
  };
}

/** The result with the scenarios' prices, on as many paths as it took itself. */
export async function withScenarios(
  result: AnyResult,
  { model, params }: Target,
  { ladders, later }: Scenarios,
  options: GreeksOptions,
): Promise<AnyResult> {
  const all = [...ladders.flatMap((ladder) => ladder.params), ...(later ? [later.params] : [])];
  if (all.length === 0) return result;
  const prices = await reprice(model, params, all, {
    ...options,
    paths: result.run.paths,
    tolerance: undefined,
    quantiles: undefined,
    onProgress: undefined,
  });
  const warnings = [...result.warnings];
  const next = (scenario: string): Omit<(typeof prices)[number], 'warnings'> => {
    const { warnings: own, ...repriced } = prices.shift()!;
    // What has been said of the run's own params, or of an earlier rung, is not said again.
    for (const { code, message } of own)
      if (!warnings.some((warning) => warning.code === code))
        warnings.push({ code, message: `${scenario}: ${message}` });
    return repriced;
  };
  const priced = ladders.map(({ path, points }) => {
    const input = formatPath(path);
    return { input, path, rungs: points.map((at) => ({ at, ...next(`at ${input}=${at}`) })) };
  });
  const explanation = later && explain(result.greeks, params, later.params, { file: later.file, ...next(later.file) });
  warnings.push(...(later?.notes.warnings ?? []));
  return { ...result, warnings, ...(priced.length > 0 && { ladders: priced }), ...(explanation && { explanation }) };
}
