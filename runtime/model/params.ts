// Lays a model's params out as the columns that its IR reads, and gives results their shape.
import { InputError } from '../support/errors.js';
import { Codes, Flattener, type Input } from './flattener.js';
import { fillTables } from './host/fill.js';
import type { Columns, ModelIr } from './model.js';
import { realColumns } from './columns.js';
import { didYouMean, formatPath } from '../support/names.js';

export { childrenOf, columnsOf, realColumns } from './columns.js';
export { isList, type Input } from './flattener.js';

export interface FlatParams {
  columns: Columns;
  inputs: Input[];
  /** The number that stands for a string in the columns. */
  codeOf(text: string): number;
}

/** The model's host code runs here, so the columns include its tables. */
export function flattenParams(
  model: Pick<ModelIr, 'schema' | 'strings' | 'host' | 'given'>,
  params: unknown,
): FlatParams {
  const flattener = new Flattener(model.schema, new Codes(), new Codes());
  for (const text of model.strings) flattener.strings.of(text);
  flattener.add(model.schema, params, []);
  const tables = model.host && fillTables(model.host, flattener, realColumns(model.schema));
  const all = Object.entries({ ...flattener.values, ...tables });
  const columns = Object.fromEntries(all.map(([name, values]) => [name, Float64Array.from(values)]));
  return {
    columns: { ...columns, ...model.given },
    inputs: flattener.inputs,
    codeOf: (text) => flattener.strings.of(text),
  };
}

/** Builds the shape of the params, with `leaf(i)` in the place of `inputs[i]`. */
export function shapeLike<Leaf>(inputs: readonly Input[], leaf: (position: number) => Leaf): unknown {
  const top: Record<PropertyKey, unknown> = {};
  inputs.forEach(({ path }, position) => {
    let parent = top;
    let key: PropertyKey = 'params';
    for (const step of path) {
      if (!Object.hasOwn(parent, key)) define(parent, key, typeof step === 'number' ? [] : {});
      parent = parent[key] as typeof top;
      key = step;
    }
    define(parent, key, leaf(position));
  });
  return top.params ?? {};
}

function define(target: Record<PropertyKey, unknown>, key: PropertyKey, value: unknown): void {
  if (key === '__proto__') Object.defineProperty(target, key, { value, enumerable: true, writable: true });
  else target[key] = value;
}

/** The inputs that names such as `spot`, `market.vol`, `vols[3]` or `trades.qty` stand for, in the params' order. */
export function selectInputs(inputs: readonly Input[], names: readonly string[], option: string): Input[] {
  const spelled = inputs.map(({ path }) => formatPath(path));
  const begins = (name: string, full: string): boolean =>
    full === name || full.startsWith(`${name}.`) || full.startsWith(`${name}[`);
  const covers = (name: string, full: string): boolean =>
    begins(name, full) || (name.includes('.') && begins(name, full.replace(/\[\d+\](?=.*\.)/g, '')));
  for (const name of names) {
    if (spelled.some((full) => covers(name, full))) continue;
    const known = new Set(inputs.flatMap(({ path }) => path.map((_, depth) => formatPath(path.slice(0, depth + 1)))));
    throw new InputError(`option '${option}': '${name}' is no input with a Greek${didYouMean(name, [...known])}`);
  }
  return inputs.filter((_, i) => names.some((name) => covers(name, spelled[i])));
}
