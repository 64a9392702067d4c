// Ranges of params: their checks, and the params that a number of steps through each stands for.
import { InputError } from '../../runtime/support/errors.js';
import type { Schema } from '../../runtime/model/model.js';
import { didYouMean, formatPath, showValue, type Path } from '../../runtime/support/names.js';
import { isList } from '../../runtime/model/params.js';

type Bounds = readonly [low: number, high: number];

/** Part of the params' shape, with `[low, high]` in the place of a number, or of an array for each of its numbers. */
export type Ranges<P> = P extends number
  ? Bounds
  : P extends ArrayLike<infer Item>
    ? P extends string
      ? never
      : Ranges<Item> | { readonly [index: number]: Ranges<Item> | undefined }
    : P extends object
      ? { readonly [K in keyof P]?: Ranges<NonNullable<P[K]>> }
      : never;

export interface Range {
  path: Path;
  /** The fewest and the most steps from the starting value. */
  min: number;
  max: number;
  at(steps: number): number;
}

const STEPS = 1000;

const isBounds = (given: unknown): given is Bounds =>
  Array.isArray(given) && given.length === 2 && given.every(Number.isFinite);

function rangeOf([low, high]: Bounds, value: number, isWhole: boolean, path: Path): Range {
  if (isWhole) [low, high] = [Math.ceil(low), Math.floor(high)];
  if (low > high) throw new InputError(`the range of '${formatPath(path)}' is empty; write [low, high]`);
  const clamp = (x: number): number => Math.min(Math.max(x, low), high);
  const start = clamp(value ?? low);
  const step = isWhole ? 1 : (high - low) / STEPS || 1;
  const at = (steps: number): number => clamp(steps ? Number((start + steps * step).toPrecision(15)) : start);
  return { path, min: Math.floor((low - start) / step), max: Math.ceil((high - start) / step), at };
}

/** One range for each number that `given` covers. */
export function rangesIn(schema: Schema, params: unknown, given: unknown, path: Path = []): Range[] {
  if (given === undefined) return [];
  if (schema.kind === 'optional') return rangesIn(schema.value, params, given, path);
  const refuse = (expected: string): never => {
    const name = path.length ? `the range of '${formatPath(path)}'` : 'the ranges';
    throw new InputError(`${name} ${expected}, not ${showValue(given)}`);
  };
  if (schema.kind === 'number') {
    if (!isBounds(given)) return refuse('must be [low, high]');
    return [rangeOf(given, params as number, schema.role !== 'real', path)];
  }
  const parts: [string | number, Schema][] =
    schema.kind === 'record'
      ? schema.fields
      : isList(params) && (schema.kind === 'array' || schema.kind === 'tuple')
        ? Array.from(params, (_, i) => [i, schema.kind === 'array' ? schema.item : schema.items[i]])
        : refuse('must be left out, as only numbers vary');
  if (typeof given !== 'object' || !given || !params) return refuse('must have the shape of the params');
  const keys = Object.keys(given);
  const isForEach = schema.kind !== 'record' && (isBounds(given) || keys.some((key) => !/^\d+$/.test(key)));
  const known = parts.map(([key]) => String(key));
  const unknown = isForEach ? undefined : keys.find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw new InputError(
      `a range for unknown parameter '${formatPath([...path, unknown])}'${didYouMean(unknown, known)}`,
    );
  return parts.flatMap(([key, part]) => {
    const inner = isForEach ? given : keys.includes(String(key)) ? Reflect.get(given, key) : undefined;
    return rangesIn(part, Reflect.get(params, key), inner, [...path, key]);
  });
}
