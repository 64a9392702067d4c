// Keeps what is costly to make: compiled code, and the results of passes.
import { toJson } from './serialise.js';

/** A table that forgets its least recently used entry. Workers get this function as text, so it uses nothing else. */
export function recentTable<Key, Value>(size: number): (key: Key, make: () => Value) => Value {
  const table = new Map<Key, Value>();
  return (key, make) => {
    const value = table.has(key) ? (table.get(key) as Value) : make();
    table.delete(key);
    table.set(key, value);
    if (table.size > size) table.delete(table.keys().next().value!);
    // A failure may be put right, as when a compiler is installed.
    if (value instanceof Promise) value.catch(() => table.delete(key));
    return value;
  };
}

const RESULTS_KEPT = 48;
const results = new WeakMap<object, WeakMap<object, ReturnType<typeof recentTable<string, unknown>>>>();

/**
 * `make(owner, ...args)`, computed once for as long as the owner lives. `make` must be pure, and the same function
 * object on each call. The args must be plain data.
 */
export function cached<Owner extends object, Args extends unknown[], Value>(
  make: (owner: Owner, ...args: Args) => Value,
  owner: Owner,
  ...args: Args
): Value {
  if (!results.has(owner)) results.set(owner, new WeakMap());
  const tables = results.get(owner)!;
  if (!tables.has(make)) tables.set(make, recentTable(RESULTS_KEPT));
  return tables.get(make)!(args.length ? toJson(args) : '', () => make(owner, ...args)) as Value;
}
