// What an expression stands for while a model is lowered: its type, known now, and the atoms that hold it at run time.
import type { ts } from 'ts-morph';
import type { Atom } from '../../runtime/ir/ir.js';
import type { Scope } from './context.js';
import type { Region } from './shapes.js';

/** A string's atom is its index among the model's strings. A `key` is the index that `for...in` gives as a string. */
export interface Scalar {
  kind: 'number' | 'boolean' | 'string' | 'key';
  atom: Atom;
  /** The parts that a string was put together from, for the message of an error. */
  text?: (string | Value)[];
  /** The number that a string spells, if it was made from one. */
  spells?: Atom;
}

export const PRESENT = 1;
export const UNDEFINED = 0;
export const NULL = -1;

/** A value that may be undefined or null; `value` is `never` where it always is. */
export interface Maybe {
  kind: 'maybe';
  presence: Atom;
  value: Value;
}

/** An array or a record. Its region says which of the parts are in use. */
export interface Compound {
  kind: 'compound';
  region: Region;
  /** The members of a record or tuple that is never changed, and so can be held by value. */
  fields: Map<string, Value>;
  /** Where a record that changes, or an array that grows, is kept. */
  handle: Atom;
  start: Atom;
  length: Atom;
  /** Whether it belongs to the params or to a module, which a path must not change. */
  frozen: Atom;
}

/** Something that exists only at compile time: a function, `rng`, `Math`, a module. */
export interface Known {
  /** The same from pass to pass. */
  key: string;
  name: string;
  /** The depth of the innermost block whose values it captures. */
  depth?: () => number;
  call?: (args: Value[], node: ts.Node) => Value;
  /** Takes `...array` arguments of any length, as `Spread` values. */
  variadic?: boolean;
  construct?: (args: Value[], node: ts.Node) => Value;
  member?: (name: string, node: ts.Node) => Value;
  /** A generator's body, with `pass` in the place of each `yield`. */
  iterate?: (pass: Pass, node: ts.Node) => void;
  /** The names that it uses from a scope, and the same function over another. */
  captures?: { scope: Scope; names: string[]; over: (scope: Scope) => Known };
  /** For a function that uses `this`: the same with a value for it. */
  on?: (self: Value) => Known;
  /** A built-in method, which is tied to the array that it was read from. */
  hasReceiver?: boolean;
  class?: Class;
  /** A class of errors. */
  isError?: boolean;
  /** The function or class of the user's that it is. */
  source?: ts.Node;
  /** JavaScript for it, if host code can name it. */
  host?: string;
  /** Only an earlier pass has met it so far: it is stored further down a loop's body, or is no longer made at all. */
  isUnborn?: boolean;
}

/** A method or a static field, or else accessors. */
export type Member = Partial<Record<'value' | 'get' | 'set', Value>>;

export interface Class {
  /** Its own key, and then those of the classes above it. */
  lineage: string[];
  /** Each pass then makes another class, with the same key. */
  isMadeInLoop: boolean;
  /** Those of its instances, with the ones that it inherits. */
  members: Map<string, Member>;
  findStatic(name: string): Member | undefined;
  initialise(self: Compound, args: Value[], node: ts.Node): void;
}

/** One of `options`, chosen at run time by `tag`. */
export interface Choice {
  kind: 'known';
  options: Known[];
  tag: Atom;
}

/** A value whose type is known only at run time, such as a `number | number[]`. `tag` is the code of its sort. */
export interface Union {
  kind: 'union';
  cases: Map<string, Value>;
  tag: Atom;
}

/** May be held and passed on, but any use is refused with `why`. An error has the `text` that it is thrown with. */
export interface Opaque {
  kind: 'opaque';
  why: string;
  text?: (string | Value)[];
  /** For an error that was caught: whether it is of the class with this name. */
  isOf?: (name: string) => Atom;
}

/** The elements of an array, as arguments. */
export interface Spread {
  kind: 'spread';
  array: Compound;
}

/** `never` stands for what is not known yet, was refused, or cannot be reached. Every use of it is silent. */
export type Value = Scalar | Maybe | Compound | Choice | Union | Opaque | Spread | { kind: 'never' };

export const never: Value = { kind: 'never' };
export const nothing: Maybe = { kind: 'maybe', presence: UNDEFINED, value: never };
export const number = (atom: Atom): Scalar => ({ kind: 'number', atom });
export const boolean = (atom: Atom): Scalar => ({ kind: 'boolean', atom });
export const known = (option: Known): Choice => ({ kind: 'known', options: [option], tag: 0 });

export function compound(region: Region, parts: Partial<Compound>): Compound {
  return { kind: 'compound', region, fields: new Map(), handle: 0, start: 0, length: 0, frozen: false, ...parts };
}

export const casesOf = (value: Value): Value[] => (value.kind === 'union' ? [...value.cases.values()] : [value]);

export function describe(value: Value): string {
  if (value.kind === 'union') return casesOf(value).map(describe).join(' or ');
  if (value.kind === 'compound') return value.region.find().kind === 'array' ? 'an array' : 'a record';
  if (value.kind === 'known') return value.options[0]?.call ? 'a function' : (value.options[0]?.name ?? 'a function');
  if (value.kind === 'maybe') return value.value.kind === 'never' ? 'undefined' : describe(value.value);
  return value.kind === 'key' || value.kind === 'opaque' ? 'a string' : `a ${value.kind}`;
}

export function atomsOf(value: Value): Atom[] {
  if (value.kind === 'maybe') return [value.presence, ...atomsOf(value.value)];
  if (value.kind === 'known') return [value.tag];
  if (value.kind === 'union') return [value.tag, ...casesOf(value).flatMap(atomsOf)];
  if (value.kind !== 'compound') return 'atom' in value ? [value.atom] : [];
  return [value.handle, value.start, value.length, value.frozen, ...[...value.fields.values()].flatMap(atomsOf)];
}

/** Takes one element of a sequence, and says whether to go on. */
export type Pass = (element: Value) => Atom;
