// A result with many outputs, or with quantiles: the outputs as a list, and each one's risk as a result of its own.
import { formatPath, type Path } from '../../../runtime/support/names.js';
import type { Estimate } from '../../core/result.js';
import { entriesOf, valueAt, type AnyResult, type Entry } from './contents.js';

export interface Output extends Entry {
  name: string;
  /** In the order of `levelsOf`. */
  quantiles: Estimate[];
}

export const hasManyOutputs = ({ price }: AnyResult): boolean => price !== undefined && typeof price.value !== 'number';

export const levelsOf = ({ quantiles = {} }: AnyResult): string[] => Object.keys(quantiles);

/** `95%` */
export const percent = (level: string): string => `${Number((100 * Number(level)).toPrecision(12))}%`;

/** A model of one number has the one output `price`. */
export function outputsOf(result: AnyResult): Output[] {
  return entriesOf(result.price).map((entry) => ({
    ...entry,
    name: formatPath(entry.path) || 'price',
    quantiles: levelsOf(result).map((level) => valueAt(result.quantiles![level], entry.path) as Estimate),
  }));
}

/** What a model of that output alone would have given, for each output that has Greeks. */
export function risksOf(result: AnyResult): [Output, AnyResult][] {
  const { run, provenance } = result;
  const partAt = (path: Path): Pick<AnyResult, 'greeks' | 'second' | 'jumps'> => ({
    greeks: valueAt(result.greeks, path),
    second: valueAt(result.second, path),
    jumps: result.jumps
      ?.map((jump) => ({ ...jump, greeks: valueAt(jump.greeks, path) }))
      .filter(({ greeks }) => greeks),
  });
  return outputsOf(result)
    .map((output): [Output, AnyResult] => [
      output,
      { price: output, ...partAt(output.path), warnings: [], run, provenance },
    ])
    .filter(([, { greeks }]) => greeks !== undefined);
}
