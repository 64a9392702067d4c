// What users write, and what compiling adds to it.
// This folder knows params, their columns and the draws of a path. It does not know how a program runs.
import type { Name, Program, Site } from '../ir/ir.js';
import type { OutputSchema } from './outputs.js';

/** A whole number. It gets no Greek. */
export type Int = number;

/** The draws of one path. Each call takes the next standard normal `z`. */
export interface Random {
  /** `z`. */
  normal(): number;
  /** `mean + sd * z`. */
  normal(mean: number, sd: number): number;
  /** `normCdf(z)`. */
  uniform(): number;
}

/** Whoever holds a right to exercise early. */
export interface Holder {
  /** Whether to take `value`, discounted to today, given the `state` that the decision may depend on. */
  exercises(value: number, ...state: number[]): boolean;
}

/** The discounted payoff of one path; or many numbers, in arrays and records. */
export type Model<P, R = number> = (params: P, rng: Random, holder: Holder) => R;

/**
 * The type of a model's params, and the input buffer ("column") that holds each leaf.
 * A column has one entry for each time its leaf occurs, in order: outside any array one, inside arrays one for each
 * element of the innermost. All columns under one array therefore share an index. Under an absent optional, or a
 * variant that was not taken, each column gets a 0 and each array is empty.
 */
export type Schema = Layout & Tags;

/** What a field's JSDoc says of it. It bears on what is shown and on how files are read, never on a result's numbers. */
export interface Tags {
  /** `@unit bp` */
  unit?: string;
  /** `@labels times levels`: for each dimension, the field that names its elements. */
  labels?: string[];
  /** `@contract`: a term of the trade, not market data. */
  contract?: true;
}

type Layout =
  /** `real` gets a Greek. `count` is a plain number used as a count, size or index. `int` must be whole. */
  | { kind: 'number'; column: Name; role: 'real' | 'count' | 'int'; allowed?: number[]; whyWhole?: string }
  /** Stored as 0 or 1. */
  | { kind: 'boolean'; column: Name }
  /** Stored as its index in the model's `strings`; others get further indexes, equal where the strings are. */
  | { kind: 'string'; column: Name; allowed?: string[] }
  /** The column holds 1 where there is a value, 0 for undefined and, if `nullable`, -1 for null. */
  | { kind: 'optional'; column: Name; value: Schema; nullable?: boolean }
  /** `start` holds the index of the array's first element in the item's columns. */
  | { kind: 'array'; start: Name; length: Name; item: Schema }
  | { kind: 'tuple'; items: Schema[] }
  /** A union of records has the fields of them all; each variant names those that go with one value of `tag`. */
  | { kind: 'record'; fields: [string, Schema][]; tag?: string; variants?: Variant[] }
  /** A record with any keys, or a `Map`, stored as an array of `[key, value]` tuples. */
  | { kind: 'dictionary'; entries: Extract<Schema, { kind: 'array' }>; isMap?: boolean }
  /** One of several types, such as `number | number[]`. Its column holds the index of the case. */
  | { kind: 'union'; column: Name; cases: Schema[] }
  /** Stored as its time in milliseconds. */
  | { kind: 'date'; column: Name }
  /** Something that only host code can look into, such as a `RegExp`. Stored as its index among the run's objects. */
  | { kind: 'object'; column: Name }
  /** Of a type that a model cannot read, such as a function. Any value passes. */
  | { kind: 'unread' };

export interface Variant {
  value: string | number | boolean;
  required: string[];
  optional: string[];
}

/** A model as data: all that the back ends need. */
export interface ModelIr {
  name: string;
  /** Where the model is declared. */
  site: Site;
  schema: Schema;
  strings: string[];
  /** Its input buffers are the schema's columns, and those of the host's tables. It has no output buffer. */
  program: Program;
  host?: Host;
  /** Where the model returns arrays or records. Its program then has the inputs of outputs.ts too. */
  outputs?: OutputSchema;
  /** Inputs that do not come from the params. No stored model has any. */
  given?: Columns;
}

/**
 * The part of a model that runs as JavaScript: dates, strings, packages. Each of its functions is tabulated before the
 * run, on the arguments that `program` can give it, and the model's own program looks the results up.
 */
export interface Host {
  /** The body of a function of `($host, $imports)`, which returns a function for each table. */
  source: string;
  imports: HostImport[];
  /** What `imports` stand for. Whoever loads the model sets it. */
  imported?: unknown[];
  tables: HostTable[];
  /** What decides the arguments. A `load` from a table's `rows` has the keys for args; a `draw` is any number. */
  program: Program;
  /** The program's cells that hold where the next array or record of a kind goes. */
  allocators: Name[];
  /** Those that say how far a recursion has got. Paths that differ in one are followed apart. */
  markers: Name[];
}

export interface HostImport {
  /** As the model's own file would write it. */
  specifier: string;
  /** An export's name, or `*` for them all. */
  name: string;
}

export interface HostTable {
  /** A column for each argument. Entries are sorted by the first, then the second, and so on. */
  keys: Name[];
  /** For each entry, the index of its result in the columns of `result`, or else `THREW` or `NO_ENTRY`. */
  rows: Name;
  /** The strides of a bisection over the entries, and how many there are. */
  strides: Name;
  depth: Name;
  result: Schema;
}

export const THREW = -1;
export const NO_ENTRY = -2;
/** The key that stands for NaN, which equals nothing. It is exact in single precision. */
export const NAN_KEY = -(2 ** 120);

/** The contents of buffers, by name. */
export type Columns = Record<Name, Float64Array>;
