// Lays a patch over params. What it leaves alone is shared with them, and nothing is changed in place.
import type { Schema } from '../../../runtime/model/model.js';
import type { Path } from '../../../runtime/support/names.js';
import { childrenOf, isList } from '../../../runtime/model/params.js';
import { fold, refuse, shorten } from './given.js';
import type { Patch } from './patch.js';
import { label, memberSchema, present } from './places.js';

type RecordSchema = Extract<Schema, { kind: 'record' }>;

/** A patch that is `complete` tells of all that is there: the optional fields that it lacks are absent. */
export function merge(schema: Schema, old: unknown, patch: Patch, complete = false, path: Path = []): unknown {
  if (patch.leaf) return patch.leaf.value;
  const inner = present(schema);
  const mergeMember = (key: string | number, before: unknown, member: Patch): unknown =>
    merge(memberSchema(inner, key)!, before, member, complete, [...path, key]);

  if (inner.kind === 'record') {
    const fields = fieldsOf(inner, old);
    const oldTag = fields.get(inner.tag ?? '');
    for (const [key, member] of patch.members!)
      fields.set(String(key), mergeMember(key, fields.get(String(key)), member));
    const variant = inner.variants?.find(({ value }) => value !== oldTag && value === fields.get(inner.tag!));
    for (const [key, field] of inner.fields) {
      const ofOtherVariant = variant && !variant.required.includes(key) && !variant.optional.includes(key);
      const stale = !patch.members!.has(key) && (ofOtherVariant || (complete && field.kind === 'optional'));
      if (stale || fields.get(key) === undefined) fields.delete(key);
    }
    return Object.fromEntries(fields);
  }

  if (inner.kind === 'dictionary') {
    const before = new Map(
      old instanceof Map ? [...old].map(([key, item]) => [String(key), item]) : Object.entries(old ?? {}),
    );
    const entries = new Map(complete ? [] : before);
    checkNewKeys(entries, patch, path);
    for (const [key, member] of patch.members!)
      entries.set(String(key), mergeMember(key, before.get(String(key)), member));
    const kept = [...entries].filter(([, value]) => value !== undefined);
    if (!inner.isMap) return Object.fromEntries(kept);
    const keyOf = childrenOf(inner.entries.item)[0].kind === 'number' ? Number : String;
    return new Map(kept.map(([key, value]) => [keyOf(key), value]));
  }

  const items = startingItems(inner, isList(old) ? Array.from(old) : [], patch, path);
  for (const [i, member] of patch.members!) items[Number(i)] = mergeMember(i, items[Number(i)], member);
  // The unchanged model may call the methods of a typed array.
  return old instanceof Float64Array && items.every(Number.isFinite) ? Float64Array.from(items as number[]) : items;
}

/** Keys are data, so `GBp` is not `GBP`; but a lone `eur` beside `EUR` is more often a slip than a new key. */
function checkNewKeys(old: Map<string, unknown>, { members }: Patch, path: Path): void {
  const untouched = new Map([...old.keys()].filter((key) => !members!.has(key)).map((key) => [fold(key), key]));
  for (const [key, member] of members as Map<string, Patch>) {
    const twin = old.has(key) ? undefined : untouched.get(fold(key));
    if (twin === undefined) continue;
    const cure = `write '${shorten(twin)}' to change that one, or give both to add a key`;
    refuse(member, `${label(path)} has no key '${shorten(key)}'; ${cure}`);
  }
}

function fieldsOf(schema: RecordSchema, record: unknown): Map<string, unknown> {
  if (typeof record !== 'object' || record === null) return new Map();
  // The getters of a class are not the record's own.
  const inherited = schema.fields.map(([key]) => key).filter((key) => key in record && !(key in Object.prototype));
  return new Map([...Object.keys(record), ...inherited].map((key) => [key, Reflect.get(record, key)]));
}

/**
 * The elements that a patch starts from. An array grows only if the patch names every element: one index past the
 * end is far more often a count from 1 than a wish for a longer array.
 */
function startingItems(schema: Schema, old: unknown[], patch: Patch, path: Path): unknown[] {
  const members = patch.members!;
  const length = patch.length ?? old.length;
  const beyond = [...members].find(([i]) => Number(i) >= length);
  let gap = 0;
  while (members.has(gap)) gap++;
  if (beyond && gap < members.size) {
    const size = length ? `has ${length} elements, counted from 0, so no [${beyond[0]}]` : `lacks element [${gap}]`;
    refuse(beyond[1], `${label(path)} ${size}; to set its length, give every element`);
  }
  if (patch.whole) return [];
  if (length === old.length) return old;
  const item = present(memberSchema(schema, 0)!);
  const given = members.get(0)?.members;
  const lacking =
    item.kind === 'record' && item.fields.find(([key, { kind }]) => kind !== 'optional' && given?.has(key) === false);
  if (lacking && old.length) {
    const cure = `to change its length, give '${lacking[0]}' and every other field too`;
    refuse(patch, `${label(path)} has ${old.length} elements, not ${length}; ${cure}`);
  }
  return [];
}
