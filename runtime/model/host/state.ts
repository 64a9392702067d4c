// What the cells, values and buffers of a program may hold, on a group of its paths.
import { ANY, isOne, join, oneOf, type Possible } from './possible.js';

/** States share a buffer until one that is not its `owner` stores to it. */
interface Buffer {
  items: Possible[];
  /** The most that has been reserved. */
  size: number;
  /** What was stored at an unknown index. */
  strays?: Possible;
  owner?: State;
  /** Any element, once that has been asked for. */
  whichever?: Possible;
}

export class State {
  constructor(
    readonly slots: Possible[],
    private readonly buffers: Buffer[],
  ) {}

  static first(slots: number, buffers: number): State {
    return new State(
      new Array(slots).fill(ANY),
      Array.from({ length: buffers }, () => ({ items: [], size: 0 })),
    );
  }

  copy(): State {
    for (const buffer of this.buffers) buffer.owner = undefined;
    return new State(this.slots.slice(), this.buffers.slice());
  }

  private own(at: number): Buffer {
    const buffer = this.buffers[at];
    if (buffer.owner !== this) this.buffers[at] = { ...buffer, items: buffer.items.slice(), owner: this };
    this.buffers[at].whichever = undefined;
    return this.buffers[at];
  }

  reserve(at: number, length: Possible): void {
    const most = isOne(length) ? (length as number) : length ? Math.max(...length) : Infinity;
    if (most > this.buffers[at].size) this.own(at).size = most;
  }

  /** Undefined past the end. A leaf that was never stored, as under an absent value, reads as zero. */
  load(at: number, index: Possible): Possible | undefined {
    const buffer = this.buffers[at];
    if (typeof index === 'number' && !(index >= 0 && index < buffer.size)) return undefined;
    if (index === ANY && buffer.whichever === undefined) buffer.whichever = elementOf(buffer.items, ANY);
    const found = index === ANY ? buffer.whichever : elementOf(buffer.items, index);
    if (buffer.strays !== undefined) return either(found, buffer.strays);
    return found === undefined ? 0 : found;
  }

  store(at: number, index: Possible, value: Possible): void {
    const buffer = this.own(at);
    if (index === ANY) buffer.strays = either(buffer.strays, value);
    else if (isOne(index)) buffer.items[index as number] = value;
    else for (const i of index) buffer.items[i] = either(buffer.items[i], value);
  }

  /** Takes in the paths of another state, and tells whether that added anything. `slots` are those that still matter. */
  absorb(other: State, slots: readonly number[], buffers: readonly number[], widen = false): boolean {
    let grew = false;
    for (const slot of slots) {
      const joined = join(this.slots[slot], other.slots[slot]);
      if (Object.is(joined, this.slots[slot])) continue;
      this.slots[slot] = widen ? ANY : joined;
      grew = true;
    }
    for (const at of buffers) {
      const theirs = other.buffers[at];
      if (this.buffers[at] === theirs) continue;
      this.reserve(at, theirs.size);
      theirs.items.forEach((item, i) => {
        const before = this.buffers[at].items[i];
        const joined = either(before, item);
        if (Object.is(joined, before)) return;
        this.own(at).items[i] = widen && before !== undefined ? ANY : joined;
        // Each pass may make a record of its own, so a new element alone must not keep a loop going.
        grew ||= before !== undefined || !widen;
      });
      const { strays } = this.buffers[at];
      if (theirs.strays === undefined || Object.is(either(strays, theirs.strays), strays)) continue;
      this.own(at).strays = either(strays, theirs.strays);
      grew = true;
    }
    return grew;
  }
}

const either = (held: Possible | undefined, value: Possible): Possible =>
  held === undefined ? value : join(held, value);

/** Undefined if no such element was ever stored. */
export function elementOf(items: readonly Possible[], index: Possible): Possible | undefined {
  if (isOne(index)) return items[index as number];
  const found = (index ? Array.from(index, (i) => items[i]) : items).filter((item) => item !== undefined);
  return found.length ? oneOf(found) : undefined;
}
