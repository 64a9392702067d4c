export const sum = (xs: readonly number[]): number => xs.reduce((a, b) => a + b, 0);

export const mean = (xs: readonly number[]): number => sum(xs) / xs.length;

export const last = <T>(xs: readonly T[]): T => xs[xs.length - 1];

export function sumBy<T>(items: Iterable<T>, pick: (item: T) => number): number {
  let total = 0;
  for (const item of items) total += pick(item);
  return total;
}

export function groupBy<T, K>(items: readonly T[], keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function mapValues<T, U>(record: Record<string, T>, f: (value: T, key: string) => U): Record<string, U> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, f(value, key)]));
}

export function pairwise<T>(xs: readonly T[]): [T, T][] {
  return xs.slice(1).map((x, i) => [xs[i], x]);
}

export const unique = <T>(xs: Iterable<T>): T[] => [...new Set(xs)];

export function memoize<A, R>(f: (arg: A) => R): (arg: A) => R {
  const cache = new Map<A, R>();
  return (arg) => {
    if (!cache.has(arg)) cache.set(arg, f(arg));
    return cache.get(arg)!;
  };
}

export class Registry<T> {
  private readonly items = new Map<string, T>();

  constructor(private readonly what: string) {}

  register(name: string, item: T): this {
    const key = name.trim().toUpperCase();
    if (this.items.has(key)) throw new Error(`${this.what} ${name} is registered twice`);
    this.items.set(key, item);
    return this;
  }

  has(name: string): boolean {
    return this.items.has(name.trim().toUpperCase());
  }

  get(name: string): T {
    const item = this.items.get(name.trim().toUpperCase());
    if (item === undefined) {
      throw new Error(`no ${this.what} named ${name}; known: ${[...this.items.keys()].join(', ')}`);
    }
    return item;
  }

  get names(): string[] {
    return Array.from(this.items.keys()).sort();
  }
}
