// Finds the place in the params that a written name stands for.
import type { Schema } from '../../../runtime/model/model.js';
import { didYouMean, formatPath, type Path } from '../../../runtime/support/names.js';
import { childrenOf } from '../../../runtime/model/params.js';
import { fold, refuse, shorten, tidy, type Assignment } from './given.js';

/** The step that `swaptions.strike` leaves out: every element of the array. */
export const EACH = Symbol('each');

export type Step = string | number | typeof EACH;

export interface Place {
  steps: Step[];
  schema: Schema;
}

export interface Nesting {
  /** How many lists deep the value is: 1 for a curve, 2 for a matrix. */
  depth: number;
  /** What the innermost holds. */
  leaf: Schema;
  /** For a column such as `swaptions.strike`, the array of records that it belongs to. */
  table?: string;
}

export const present = (schema: Schema): Schema => (schema.kind === 'optional' ? present(schema.value) : schema);

export const label = (path: Path): string => (path.length ? `parameter '${formatPath(path)}'` : 'the params');

export function memberSchema(parent: Schema, key: string | number): Schema | undefined {
  const schema = present(parent);
  if (schema.kind === 'dictionary') return typeof key === 'string' ? childrenOf(schema.entries.item)[1] : undefined;
  if (typeof key === 'string')
    return schema.kind === 'record' ? schema.fields.find(([name]) => name === key)?.[1] : undefined;
  if (schema.kind === 'tuple') return schema.items[key];
  return schema.kind === 'array' ? schema.item : undefined;
}

/** The candidates that `text` may spell: the exact one if there is one, or else those that differ in case and spaces. */
export function matches(text: string, candidates: string[]): string[] {
  const exact = [text, tidy(text)].find((spelling) => candidates.includes(spelling));
  if (exact !== undefined) return [exact];
  const folded = fold(text);
  return candidates.filter((candidate) => fold(candidate) === folded);
}

/** What a name after a dot looks into: it passes through arrays. */
function holderOf(schema: Schema): Schema {
  const inner = present(schema);
  return inner.kind === 'array' ? holderOf(inner.item) : inner;
}

function fieldNames(schema: Schema): string[] {
  const holder = holderOf(schema);
  return holder.kind === 'record' ? holder.fields.map(([name]) => name) : [];
}

/** Takes a dictionary's key off the front of `parts`. Before a plain value it may hold dots: `vols.BRK.B`. */
function takeKey(dictionary: Extract<Schema, { kind: 'dictionary' }>, parts: Path[number][]): string | undefined {
  const [keys, values] = childrenOf(dictionary.entries.item);
  const taken = parts.splice(0, 'column' in present(values) ? parts.length : 1);
  const isIndex = taken.some((part) => typeof part === 'number');
  if (isIndex && (keys.kind !== 'number' || taken.length > 1)) return undefined;
  const key = tidy(taken.join('.'));
  // With a separator in it, it is a row that was split wrongly.
  return /^[^,;|=\t]+$/.test(key) ? key : undefined;
}

/** The full names, such as `market.vol`, of the fields that are called `name` at any depth. */
export function namesakes(schema: Schema, name: string): string[] {
  const inner = present(schema);
  if (inner.kind === 'array') return namesakes(inner.item, name);
  if (inner.kind !== 'record') return [];
  return inner.fields.flatMap(([key, field]) =>
    fold(key) === fold(name) ? [key] : namesakes(field, name).map((rest) => `${key}.${rest}`),
  );
}

const LONGEST_NAME = 1000;
const STEP = /\s*\[\s*(\d{1,15})\s*\]\s*|(?:^|\.)([^.[\]]+)/gy;

/** Gives the place, or else a function that says what is wrong: most callers only want to know whether there is one. */
function search(root: Schema, name: string, under: Path): Place | (() => string) {
  const written = shorten(`${formatPath(under)}${under.length ? '.' : ''}${tidy(name)}`);
  const unknown = (hint: string): string => `unknown parameter '${written}'${hint}`;
  if (name.length > LONGEST_NAME) return () => unknown('');
  // A field's own name may hold a dot or a bracket.
  const whole = matches(name, fieldNames(root)).length > 0;
  const text = tidy(name).replace(/\s*:$/, '');
  const parts = [...text.matchAll(STEP)];
  if (!whole && (!text || parts.map(([part]) => part).join('') !== text)) {
    return () => unknown("; a name is written like 'spot', 'market.vol' or 'vols[3]', with elements counted from 0");
  }
  const steps: Step[] = [];
  let schema = root;
  const here = (): string => formatPath([...under, ...steps.filter((step) => step !== EACH)]);
  const rest = whole ? [name] : parts.map(([, index, field]) => field ?? Number(index));
  while (rest.length) {
    const holder = typeof rest[0] === 'string' ? holderOf(schema) : present(schema);
    const isField = typeof rest[0] === 'string' && holder.kind !== 'dictionary';
    let key = holder.kind === 'dictionary' ? takeKey(holder, rest) : rest.shift();
    if (key === undefined) return () => unknown(`; a key is written like '${here() || 'vols'}.EUR', or else in JSON`);
    if (isField) {
      const [field, parent, known] = [String(key), schema, fieldNames(schema)];
      const found = matches(field, known);
      if (found.length > 1) return () => `'${written}' may be '${found.join("' or '")}'; write it in its exact case`;
      if (found.length === 0) {
        return () => {
          if (known.length === 0) return unknown(here() && `; '${here()}' has no fields`);
          const [deeper] = namesakes(parent, field);
          return unknown(deeper ? `; did you mean '${deeper}'?` : didYouMean(tidy(field), known));
        };
      }
      key = found[0];
    }
    for (; typeof key === 'string' && present(schema).kind === 'array'; schema = memberSchema(schema, 0)!)
      steps.push(EACH);
    const member = memberSchema(schema, key);
    if (!member) return () => unknown(`; '${here() || 'params'}' has no element ${key}`);
    steps.push(key);
    schema = member;
  }
  return { steps, schema };
}

export function findPlace(root: Schema, name: string): Place | undefined {
  const place = search(root, name, []);
  return typeof place === 'function' ? undefined : place;
}

/** `under` is the path of `root`, for messages. */
export function requirePlace(root: Schema, named: Omit<Assignment, 'value'>, under: Path = []): Place {
  const place = search(root, named.name, under);
  return typeof place === 'function' ? refuse(named, place()) : place;
}

export function nestingOf({ steps, schema }: Place): Nesting {
  let depth = steps.filter((step) => step === EACH).length;
  let leaf = present(schema);
  for (let item; (item = memberSchema(leaf, 0)); leaf = present(item)) depth++;
  const each = steps.indexOf(EACH);
  return { depth, leaf, table: each < 0 ? undefined : formatPath(steps.slice(0, each) as Path) };
}
