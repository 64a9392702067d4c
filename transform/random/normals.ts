// How a kernel comes by each path's normals.
// This folder writes generators and samplers as IR. It does not know what a path does with its normals.
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import type { Atom, Name } from '../../runtime/ir/ir.js';
import { normalFromWord } from '../../runtime/math/threefry.js';
import { WORDS_PER_BLOCK, wordsAt, type Address } from '../../runtime/model/random.js';
import { INT32 } from '../analysis/ranges.js';
import type { Builder } from '../core/builder.js';
import { construct, CONSTRUCTION_BUFFERS, SPLITS } from './constructions.js';
import { SCRAMBLES } from './scrambles.js';
import { MATCHES, POINTS, SHIFTS, type Coarsening, type Stages } from './stages.js';
import type { Bounds } from '../staging/specialise.js';

/** The input that describes a run to its kernels, as 32-bit integers in the order of RUN_FIELDS. */
export const RUN: Name = 'run%kernel';
export const RUN_FIELDS = ['seedLow', 'seedHigh', 'stream', 'sizeBits', 'lastChunk', 'lastCount', 'dimension'] as const;
/** The user's own normals for one chunk, in rows of `dimension`. */
export const GIVEN: Name = 'given%kernel';

export const KERNEL_BOUNDS: Bounds = { [RUN]: INT32, [POINTS]: INT32, [SPLITS]: INT32 };

/** What a kernel is compiled for. The rest of a sampler is data. */
export type Recipe = { kind: 'random' } | { kind: 'given' } | Stages;

export interface PathNormals {
  /** False for a lane past the last path, which repeats that path and must add nothing. */
  counts: Atom;
  /** The likelihood ratio of the path's normals. */
  weight: Atom;
  at(index: Atom): Atom;
}

/** A path with no more draws than this makes them all before it starts, in a tight loop. */
export const LARGEST_TABLE = 2 ** 12;

const NO_STAGES: Stages = { kind: 'shaped', dimension: 0 };
const stagesOf = (recipe: Recipe): Stages => (recipe.kind === 'shaped' ? recipe : NO_STAGES);
const drawsMerged = ({ coarsening }: Stages): number => (coarsening && !coarsening.swaps ? coarsening.pairs : 0);

export function isStored(recipe: Recipe, mostDraws: number): boolean {
  const stages = stagesOf(recipe);
  return recipe.kind === 'given' || mostDraws <= Math.max(LARGEST_TABLE, stages.dimension - drawsMerged(stages));
}

/** The words of a block of draws. */
type Words = (block: Atom) => Atom[];

export class NormalSource {
  private readonly run: Record<(typeof RUN_FIELDS)[number], Atom>;
  private readonly chunk: Atom;
  private readonly batch: Atom;
  private readonly table: Name;

  /** `streamOffset` gives draws that are independent of the run's own. */
  constructor(
    private readonly b: Builder,
    private readonly recipe: Recipe,
    readonly mostDraws: number,
    streamOffset = 0,
  ) {
    b.buffers[RUN] = 'input';
    this.run = Object.fromEntries(RUN_FIELDS.map((field, i) => [field, b.load(RUN, i, field)])) as typeof this.run;
    if (streamOffset) this.run.stream = b.m.iadd(this.run.stream, streamOffset);
    [this.chunk, this.batch] = [b.place('chunk'), b.place('batch')];
    this.table = b.buffer('normals', 'local');
  }

  /** Writes what it takes to start path `k` of the lane's batch. */
  start(k: Atom): PathNormals {
    const { b, run, chunk } = this;
    const { m } = b;
    const chunkBits = m.iadd(run.sizeBits, Math.log2(BATCHES));
    const wanted = m.iadd(m.shl(this.batch, run.sizeBits), k);
    const last = m.isub(m.select(m.eq(chunk, run.lastChunk), run.lastCount, m.shl(1, chunkBits)), 1);
    const counts = m.le(wanted, last);
    const position = m.select(counts, wanted, last);
    if (this.recipe.kind === 'given') return { counts, weight: 1, at: (index) => this.given(position, index) };
    const stages = stagesOf(this.recipe);
    const [original, mirror] = stages.antithetic
      ? [m.bitAnd(position, -2), m.isub(0, m.bitAnd(position, 1))]
      : [position, undefined];
    const mirrored = (words: Words): Words =>
      mirror === undefined ? words : (block) => words(block).map((word) => m.bitXor(word, mirror));
    const path: [Atom, Atom] = [m.bitOr(m.shl(chunk, chunkBits), original), m.shrU(chunk, m.isub(32, chunkBits))];
    const random = mirrored((block) => this.words(path, block));
    const quasi = mirrored((block) => this.quasiWords(stages, k, block));

    const isWhole = isStored(stages, this.mostDraws);
    const length = Math.max(stages.dimension, isWhole ? this.mostDraws + drawsMerged(stages) : 0);
    if (length > 0) this.fillTable(stages, length, quasi, random);
    if (stages.matched) this.match(stages);
    const weight = stages.shifted ? this.shift(stages) : 1;
    const generated = this.generator(random);
    const fine = (index: Atom): Atom => {
      if (isWhole) return b.load(this.table, index);
      if (length === 0) return generated(index);
      const isBeyond = m.le(length, index);
      return m.unless(b.load(this.table, m.select(isBeyond, 0, index)), isBeyond, () => generated(index));
    };
    return { counts, weight, at: stages.coarsening ? this.coarsen(stages.coarsening, fine) : fine };
  }

  private given(position: Atom, index: Atom): Atom {
    const { b, run } = this;
    b.buffers[GIVEN] = 'input';
    b.check(b.m.lt(index, run.dimension), "the path needs more than the {0} draws that 'normals' has for it", [
      run.dimension,
    ]);
    return b.load(GIVEN, b.m.iadd(b.m.imul(position, run.dimension), index));
  }

  private words(path: Address<Atom>['path'], block: Atom): Atom[] {
    const { seedLow, seedHigh, stream } = this.run;
    return wordsAt<Atom, Atom>(this.b.m, { seed: [seedLow, seedHigh], path, stream }, block);
  }

  /** A batch is a set: in every chunk it has the same keys, from an address that no path has. */
  private quasiWords({ quasi, antithetic }: Stages, k: Atom, block: Atom): Atom[] {
    const { b } = this;
    const { m } = b;
    b.buffers[POINTS] = 'input';
    const row = m.imul(antithetic ? m.shrU(k, 1) : k, quasi!.dimension);
    const [salt] = this.words([this.batch, -1], -1);
    return this.words([this.batch, -1], block).map((key, i) => {
      const index = m.iadd(m.imul(block, WORDS_PER_BLOCK), i);
      return SCRAMBLES[quasi!.sampler]<Atom, Atom>(m, b.load(POINTS, m.iadd(row, index)), key, m.iadd(salt, index));
    });
  }

  /** Makes normals as they are asked for. Draws come in order, so the last block's words are kept. */
  private generator(words: Words): (index: Atom) => Atom {
    const { b } = this;
    const { m } = b;
    const keptBlock = b.cell(-1, 'block');
    const kept = Array.from({ length: WORDS_PER_BLOCK }, () => b.cell(0, 'word'));
    return (index) => {
      const block = m.shrU(index, Math.log2(WORDS_PER_BLOCK));
      b.if(m.ne(block, b.get(keptBlock)), () => {
        words(block).forEach((word, i) => b.set(kept[i], word));
        b.set(keptBlock, block);
      });
      const place = m.bitAnd(index, WORDS_PER_BLOCK - 1);
      return normalFromWord(
        m,
        kept.map((cell) => b.get(cell)).reduce((chosen, word, i) => m.select(m.eq(place, i), word, chosen)),
      );
    };
  }

  /** Stores the normals from `from` up to `to`. Whole blocks are a loop. */
  private fill(buffer: Name, from: number, to: number, words: Words): void {
    if (from >= to) return;
    const { b } = this;
    const { m } = b;
    const fillBlock = (block: Atom, first: number, end: number): void => {
      const wanted = words(block).slice(first, end);
      const start = m.add(m.mul(block, WORDS_PER_BLOCK), first);
      if (wanted.length === 1) return b.store(buffer, start, normalFromWord(m, wanted[0]));
      // One copy of the inverse normal, with the words passing through it, keeps the kernel quick to compile.
      const queue = wanted.map((word) => b.cell(word, 'word'));
      b.loop(0, queue.length, (i) => {
        b.store(buffer, m.add(start, i), normalFromWord(m, b.get(queue[0])));
        queue.slice(1).forEach((next, place) => b.set(queue[place], b.get(next)));
      });
    };
    const [first, end] = [Math.ceil(from / WORDS_PER_BLOCK), Math.floor(to / WORDS_PER_BLOCK)];
    if (end > first) b.loop(first, end, (block) => fillBlock(block, 0, WORDS_PER_BLOCK), { label: 'block' });
    const ragged = [from, to].filter((edge) => edge % WORDS_PER_BLOCK !== 0);
    for (const block of new Set(ragged.map((edge) => Math.floor(edge / WORDS_PER_BLOCK)))) {
      const start = block * WORDS_PER_BLOCK;
      fillBlock(block, Math.max(from - start, 0), Math.min(to - start, WORDS_PER_BLOCK));
    }
  }

  private fillTable(stages: Stages, length: number, quasi: Words, random: Words): void {
    const { b, table } = this;
    const { construction } = stages;
    const quasiEnd = stages.quasi?.dimension ?? 0;
    const fill = (buffer: Name, from: number, to: number): void => {
      b.reserve(buffer, to);
      this.fill(buffer, from, Math.min(to, quasiEnd), quasi);
      this.fill(buffer, Math.max(from, quasiEnd), to, random);
    };
    const constructed = construction ? construction.steps * construction.factors : 0;
    fill(table, constructed, length);
    if (!construction) return;
    const ranked = b.buffer('ranked', 'local');
    fill(ranked, 0, constructed);
    Object.assign(b.buffers, CONSTRUCTION_BUFFERS[construction.kind]);
    construct<Atom, Atom>(b, construction, ranked, table);
  }

  private match({ dimension }: Stages): void {
    const { b, table } = this;
    const { m } = b;
    b.buffers[MATCHES] = 'input';
    b.loop(0, dimension, (index) => {
      const at = m.shl(m.iadd(m.imul(index, BATCHES), this.batch), 1);
      b.store(table, index, m.mul(m.sub(b.load(table, index), b.load(MATCHES, at)), b.load(MATCHES, m.iadd(at, 1))));
    });
  }

  /** Gives the likelihood ratio. */
  private shift({ dimension }: Stages): Atom {
    const { b, table } = this;
    const { m } = b;
    b.buffers[SHIFTS] = 'input';
    const exponent = b.cell(0, 'exponent');
    b.loop(0, dimension, (index) => {
      const [z, shift] = [b.load(table, index), b.load(SHIFTS, index)];
      b.addTo(exponent, m.mul(shift, m.add(z, m.mul(0.5, shift))));
      b.store(table, index, m.add(z, shift));
    });
    return m.exp(m.neg(b.get(exponent)));
  }

  /** Merges or swaps in place. The draws after the merged ones are the fine path's own. */
  private coarsen({ lead, pairs, stride, swaps }: Coarsening, fine: PathNormals['at']): PathNormals['at'] {
    const { b, table } = this;
    const { m } = b;
    b.loop(0, pairs / stride, (step) =>
      b.loop(lead, lead + stride, (place) => {
        const first = m.iadd(m.imul(step, 2 * stride), place);
        const [early, late] = [b.load(table, first), b.load(table, m.iadd(first, stride))];
        if (swaps) [late, early].forEach((draw, half) => b.store(table, m.iadd(first, half * stride), draw));
        else b.store(table, m.iadd(m.imul(step, stride), place), m.mul(m.add(early, late), Math.SQRT1_2));
      }),
    );
    if (swaps || this.mostDraws <= lead + pairs) return fine;
    return (index) => fine(m.select(m.lt(index, lead + pairs), index, m.add(index, pairs)));
  }
}
