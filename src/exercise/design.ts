// The design matrix of a polynomial regression, which is made a block of rows at a time and never held whole.

/** Small enough that a block of every term stays in the cache. */
const BLOCK = 256;
/** Products are summed for this many terms at once, which saves loads. */
const TILE = 4;

/** A column, to be read as `(x - centre) * factor`. */
export interface Source {
  column: Float64Array;
  centre: number;
  factor: number;
}

/** Room for one block of each source and each term. A design uses it only within a call, so many can share it. */
export class Workspace {
  private room = new Float64Array();

  of(blocks: number): Float64Array {
    if (this.room.length < blocks * BLOCK) this.room = new Float64Array(blocks * BLOCK);
    return this.room;
  }
}

export class Design {
  /** Each term is an earlier one, or 1, times some sources. */
  private readonly recipes: { parent?: number; factors: number[] }[];

  /** A term lists the sources that it is the product of, in order. */
  constructor(
    private readonly sources: Source[],
    private readonly rows: Int32Array,
    terms: number[][],
    private readonly workspace: Workspace,
  ) {
    const positions = new Map(terms.map((factors, term) => [String(factors), term]));
    this.recipes = terms.map((factors, term) => {
      const parent = positions.get(String(factors.slice(1))) ?? term;
      return parent < term ? { parent, factors: [factors[0]] } : { factors };
    });
  }

  /** Gives the terms' blocks, one after another, for `count` rows. */
  private block(start: number, count: number): Float64Array {
    const { sources, recipes, rows } = this;
    const room = this.workspace.of(recipes.length + sources.length + TILE);
    for (let source = 0; source < sources.length; source++) {
      const { column, centre, factor } = sources[source];
      const own = (recipes.length + source) * BLOCK;
      for (let i = 0; i < count; i++) room[own + i] = (column[rows[start + i]] - centre) * factor;
    }
    for (let term = 0; term < recipes.length; term++) {
      const { parent, factors } = recipes[term];
      const own = term * BLOCK;
      if (parent === undefined) room.fill(1, own, own + count);
      for (let k = 0; k < factors.length; k++) {
        const from = parent === undefined ? own : parent * BLOCK;
        const by = (recipes.length + factors[k]) * BLOCK;
        for (let i = 0; i < count; i++) room[own + i] = room[from + i] * room[by + i];
      }
    }
    return room;
  }

  /** The sums of products of the terms over a range of rows, as a square matrix. */
  products(from: number, to: number): Float64Array {
    const size = this.recipes.length;
    const sums = new Float64Array(size * size);
    for (let start = from; start < to; start += BLOCK) {
      const count = Math.min(BLOCK, to - start);
      const room = this.block(start, count);
      for (let i = 0; i < size; i++)
        for (let j = 0; j <= i; j += TILE) addTile(room, i * BLOCK, j * BLOCK, count, sums, i * size + j, i - j);
    }
    for (let i = 0; i < size; i++) for (let j = 0; j < i; j++) sums[j * size + i] = sums[i * size + j];
    return sums;
  }

  /** Adds each combination of the terms to its own column of sums, over a range of rows. */
  addCombinations(from: number, to: number, combinations: [weights: Float64Array, sums: Float64Array][]): void {
    for (let start = from; start < to; start += BLOCK) {
      const count = Math.min(BLOCK, to - start);
      const room = this.block(start, count);
      for (const [weights, sums] of combinations) {
        for (let term = 0; term < weights.length; term++) {
          const weight = weights[term];
          if (weight !== 0) for (let i = 0; i < count; i++) sums[start + i] += weight * room[term * BLOCK + i];
        }
      }
    }
  }
}

/** Adds the products of the block at `own` with that at `first`, and with up to `more` blocks after it. */
function addTile(
  room: Float64Array,
  own: number,
  first: number,
  count: number,
  sums: Float64Array,
  at: number,
  more: number,
): void {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  for (let i = 0; i < count; i++) {
    const x = room[own + i];
    a += x * room[first + i];
    b += x * room[first + i + BLOCK];
    c += x * room[first + i + 2 * BLOCK];
    d += x * room[first + i + 3 * BLOCK];
  }
  sums[at] += a;
  if (more > 0) sums[at + 1] += b;
  if (more > 1) sums[at + 2] += c;
  if (more > 2) sums[at + 3] += d;
}
