// Gathers all that one source sets into a tree in the shape of the params.
import type { Schema } from '../../../runtime/model/model.js';
import type { Path } from '../../../runtime/support/names.js';
import { unitAt } from './axes.js';
import { fold, refuse, type Given } from './given.js';
import { parseInline } from './json.js';
import { EACH, label, memberSchema, present, requirePlace, type Step } from './places.js';
import { doubtAbout, isBlank, plainValue, readValue, refuseValue } from './values.js';

export interface Patch {
  /** Where the source first names this place. */
  where: string;
  /** A plain value, or the absence of an optional one. */
  leaf?: { value: unknown; doubt?: string };
  members?: Map<string | number, Patch>;
  /** Of an array given whole or by columns. */
  length?: number;
  /** Whether the array was given whole, so that nothing of the old one stays. */
  whole?: boolean;
  /** Of its elements. */
  labels?: string[];
}

/** The place that is being set. */
interface Target {
  patch: Patch;
  schema: Schema;
  path: Path;
  /** Of a dictionary, from which `null` removes it. */
  isEntry?: boolean;
}

function unpack(given: Given): Given {
  return given.kind === 'text' && /^\s*[[{]/.test(given.text) ? parseInline(given.text, given.where) : given;
}

/** The absent value that `given` stands for, if it does. */
function absence({ schema, isEntry }: Target, given: Given): Patch['leaf'] {
  const isOptional = schema.kind === 'optional';
  if (!isOptional && !isEntry) return undefined;
  const inner = present(schema);
  const isWord = given.kind === 'text' && fold(given.text) === 'null';
  const isString =
    inner.kind === 'string' && (inner.allowed?.includes('null') ?? (given.kind === 'text' && given.quoted));
  if ((given.kind === 'literal' && given.value === null) || (isWord && !isString)) {
    return { value: isOptional && schema.nullable ? null : undefined };
  }
  return isOptional && isBlank(given) ? { value: undefined } : undefined;
}

class PatchBuilder {
  /** A file may set each value once; among flags the last wins. */
  constructor(
    private readonly root: Schema,
    private readonly lastWins: boolean,
  ) {}

  set(target: Target, written: Given): void {
    const { patch, path } = target;
    const absent = absence(target, written);
    const schema = present(target.schema);
    if (absent || schema.kind === 'unread' || 'column' in schema) {
      this.clear(target, written);
      const unit = unitAt(this.root, path);
      const read = (): unknown => ('column' in schema ? readValue(schema, written, path, unit) : plainValue(written));
      patch.leaf = absent || { value: read() };
      patch.leaf.doubt = doubtAbout(patch.leaf.value, written, path, unit);
      return;
    }
    const given = unpack(written);
    if (schema.kind === 'record' || schema.kind === 'dictionary') {
      if (given.kind !== 'record') refuseValue(given, path, 'a record, or be named field by field');
      this.open(target, given);
      // Inside a dictionary's braces, a key is any text.
      const areKeys = schema.kind === 'dictionary' && path.length > 0;
      for (const field of given.fields)
        this.descend(target, areKeys ? [field.name] : requirePlace(schema, field, path).steps, field.value);
      return;
    }
    const items = listItems(given, path);
    if (schema.kind === 'tuple' && items.length !== schema.items.length) {
      refuseValue(given, path, `an array of length ${schema.items.length}`);
    }
    this.clear(target, given);
    Object.assign(patch, { whole: true, length: items.length, members: new Map(), labels: labelsOf(given) });
    items.forEach((item, i) => this.set(this.member(target, i, item), item));
  }

  private descend(target: Target, [step, ...rest]: Step[], written: Given): void {
    if (step === undefined) return this.set(target, written);
    if (step !== EACH) return this.descend(this.member(target, step, written), rest, written);
    const { patch, path } = target;
    const items = listItems(unpack(written), [...path, ...rest.filter((later) => later !== EACH)]);
    if (items.length !== (patch.length ??= items.length)) {
      const other = `${patch.length} at ${patch.where}`;
      refuse(
        written,
        `${label(path)} has ${items.length} elements here but ${other}; its columns must be of one length`,
      );
    }
    this.open(target, written);
    patch.labels ??= labelsOf(written);
    items.forEach((item, i) => this.descend(this.member(target, i, item), rest, item));
  }

  private member(target: Target, key: string | number, given: Given): Target {
    const members = this.open(target, given);
    const patch = members.get(key) ?? { where: given.where };
    members.set(key, patch);
    const isEntry = present(target.schema).kind === 'dictionary';
    return { patch, schema: memberSchema(target.schema, key)!, path: [...target.path, key], isEntry };
  }

  private open(target: Target, given: Given): NonNullable<Patch['members']> {
    if (target.patch.leaf) this.clear(target, given);
    return (target.patch.members ??= new Map());
  }

  /** Makes way for a value that replaces all that was there. */
  private clear({ patch, path }: Target, given: Given): void {
    if (!patch.leaf && !patch.members) return;
    if (!this.lastWins) refuse(given, `${label(path)} is given twice, here and at ${patch.where}; keep one`);
    Object.assign(patch, { where: given.where, leaf: undefined, members: undefined, length: undefined, whole: false });
  }
}

const labelsOf = (given: Given): string[] | undefined => (given.kind === 'list' ? given.labels : undefined);

function listItems(given: Given, path: Path): Given[] {
  return given.kind === 'list' ? given.items : refuseValue(given, path, 'an array in brackets, such as [1, 2]');
}

export function buildPatch(schema: Schema, given: Given, { lastWins = false } = {}): Patch {
  const patch = { where: given.where };
  new PatchBuilder(schema, lastWins).set({ patch, schema, path: [] }, given);
  return patch;
}
