// A model that returns many numbers. Its program stores them in order and returns their weighted sum, so that all that
// works on one number works on any one output, or on any combination of them.
import type { Name } from '../ir/ir.js';
import { InputError } from '../support/errors.js';
import { formatPath, showValue, type Path } from '../support/names.js';

/** Local: the outputs of the path, each stored once. Input: the weight of each. */
export const [OUTPUTS, WEIGHTS]: Name[] = ['outputs%book', 'weights%book'];
/** Inputs: how many outputs there are; and the lengths, presences and keys that every path must have, in order. */
export const [COUNT, LAYOUT]: Name[] = ['count%layout', 'layout%layout'];

/** The setup leaves these buffers and their tangents to the path, so one setup serves any weights. */
export const isOfOutputs = (buffer: Name): boolean => buffer.includes('%book');

/** The type of what a model returns. A record's `entries` are those whose keys are known only when a run starts. */
export type OutputSchema =
  | { kind: 'number' }
  | { kind: 'optional'; value?: OutputSchema }
  | { kind: 'array'; item: OutputSchema }
  | { kind: 'tuple'; items: OutputSchema[] }
  | { kind: 'record'; fields: [string, OutputSchema][]; entries?: { isNumeric: boolean; value: OutputSchema } };

/** The shape of a model's outputs, with a `Leaf` for each number. */
export type PerOutput<R, Leaf> = 0 extends 1 & R
  ? Leaf
  : [R] extends [number | undefined]
    ? Leaf
    : Nested<NonNullable<R>, Leaf>;

type Nested<R, Leaf> = R extends ArrayBufferView ? Leaf[] : { -readonly [K in keyof R]: PerOutput<R[K], Leaf> };

/** What one call of a model returned, in the order in which its program stores it. */
export class FlatOutputs {
  readonly paths: Path[] = [];
  readonly values: number[] = [];
  /** The contents of LAYOUT. A key that is a string stands for its code. */
  readonly layout: (number | string)[] = [];
  /** Builds the same shape, with `leaf(i)` in the place of output `i`. */
  readonly shaped: (leaf: (output: number) => unknown) => unknown;

  constructor(schema: OutputSchema, value: unknown) {
    this.shaped = this.add(schema, value, []);
  }

  private add(schema: OutputSchema, value: unknown, path: Path): FlatOutputs['shaped'] {
    if (schema.kind === 'optional') {
      const isPresent = value !== undefined && value !== null;
      this.layout.push(Number(isPresent));
      return isPresent && schema.value ? this.add(schema.value, value, path) : () => undefined;
    }
    if (value === null || typeof value !== (schema.kind === 'number' ? 'number' : 'object')) {
      const what = path.length ? `output '${formatPath(path)}'` : 'the result';
      throw new InputError(
        `${what} is ${showValue(value)}, unlike in the compiled model; run \`pathwise build\` again`,
      );
    }
    if (schema.kind === 'number') {
      const output = this.values.push(value as number) - 1;
      this.paths.push(path);
      return (leaf) => leaf(output);
    }
    if (schema.kind === 'record') return this.addRecord(schema, value as Record<string, unknown>, path);
    const list = Array.from(value as ArrayLike<unknown>);
    if (schema.kind === 'array') this.layout.push(list.length);
    const items = (schema.kind === 'array' ? list.map(() => schema.item) : schema.items).map((item, i) =>
      this.add(item, list[i], [...path, i]),
    );
    return (leaf) => items.map((item) => item(leaf));
  }

  private addRecord(
    { fields, entries }: Extract<OutputSchema, { kind: 'record' }>,
    record: Record<string, unknown>,
    path: Path,
  ): FlatOutputs['shaped'] {
    const own = (key: string): unknown => (Object.hasOwn(record, key) ? record[key] : undefined);
    const parts = new Map(fields.map(([key, field]) => [key, this.add(field, own(key), [...path, key])]));
    const keys = Object.keys(record);
    if (entries) {
      const others = keys.filter((key) => !parts.has(key));
      this.layout.push(others.length);
      for (const key of others) {
        this.layout.push(entries.isNumeric ? Number(key) : key);
        parts.set(key, this.add(entries.value, record[key], [...path, key]));
      }
    }
    return (leaf) =>
      Object.fromEntries(keys.map((key) => [key, parts.get(key)?.(leaf)]).filter(([, part]) => part !== undefined));
  }
}
