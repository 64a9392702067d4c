/** A map whose changes within a scope are undone at its end. A copy for each scope would take quadratic time. */
export class ScopedMap<Key, Value> {
  private readonly entries = new Map<Key, Value | undefined>();
  private readonly earlier: [Key, Value | undefined][] = [];

  get(key: Key): Value | undefined {
    return this.entries.get(key);
  }

  set(key: Key, value: Value | undefined): void {
    this.earlier.push([key, this.entries.get(key)]);
    this.entries.set(key, value);
  }

  delete(key: Key): void {
    this.set(key, undefined);
  }

  scoped(work: () => void): void {
    const { length } = this.earlier;
    work();
    for (const [key, value] of this.earlier.splice(length).reverse()) this.entries.set(key, value);
  }
}
