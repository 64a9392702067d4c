// The memory of a tape, and its reverse sweep. A node has two parents, and a partial derivative for each.
import { MEMORY_LIMIT } from '../backends/contract/contract.js';
import { RunError } from '../support/errors.js';

/** Node 0 stands for every constant. Its adjoint means nothing. */
export const CONSTANT = 0;

const BYTES_PER_NODE = 2 * 4 + 2 * 8 + 8;
const MOST_NODES = MEMORY_LIMIT / BYTES_PER_NODE;
const FIRST_CAPACITY = 64;

export class Nodes {
  /** Node `i` has entries `2 * i` and `2 * i + 1` of these two. */
  parents = new Int32Array(2 * FIRST_CAPACITY);
  partials = new Float64Array(2 * FIRST_CAPACITY);
  adjoints = new Float64Array(FIRST_CAPACITY);
  capacity = FIRST_CAPACITY;
  /** The index of the next node. */
  top = CONSTANT + 1;

  get isAtLimit(): boolean {
    return this.capacity >= MOST_NODES;
  }

  grow(): void {
    if (this.isAtLimit) {
      throw new RunError(
        `the tape needs more than ${MEMORY_LIMIT / 2 ** 30} GiB, the limit; use checkpoint(), or method 'dual'`,
      );
    }
    const { parents, partials, adjoints } = this;
    this.capacity *= 2;
    (this.parents = new Int32Array(2 * this.capacity)).set(parents);
    (this.partials = new Float64Array(2 * this.capacity)).set(partials);
    (this.adjoints = new Float64Array(this.capacity)).set(adjoints);
  }

  push(left: number, byLeft: number, right: number, byRight: number): number {
    const node = this.top;
    if (node === this.capacity) this.grow();
    const { parents, partials } = this;
    parents[2 * node] = left;
    parents[2 * node + 1] = right;
    partials[2 * node] = byLeft;
    partials[2 * node + 1] = byRight;
    this.top = node + 1;
    return node;
  }

  /** A node with no parents. */
  leaf(): number {
    return this.push(CONSTANT, 0, CONSTANT, 0);
  }

  /** Passes the adjoints of the nodes from `from` up to `to` on to their parents, the latest first. */
  sweep(from: number, to: number): void {
    const { parents, partials, adjoints } = this;
    for (let node = to - 1; node >= from; node--) {
      const adjoint = adjoints[node];
      // As in `scale`, a zero on either side keeps NaN and Infinity out.
      if (adjoint === 0) continue;
      const byLeft = partials[2 * node];
      const byRight = partials[2 * node + 1];
      // Both are read before either store, which a later load may have to wait for.
      const left = parents[2 * node];
      const right = parents[2 * node + 1];
      if (byLeft !== 0) adjoints[left] += adjoint * byLeft;
      if (byRight !== 0) adjoints[right] += adjoint * byRight;
    }
  }
}
