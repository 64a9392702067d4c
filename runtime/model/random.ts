// Draws are addressed, not streamed: each is a pure function of the seed, the path and its index.
import { InputError } from '../support/errors.js';
import { normalFromWord, threefry } from '../math/threefry.js';
import type { Random } from './model.js';
import type { Ops } from '../math/ops.js';
import { plain } from '../ir/primitives.js';

/** 32-bit words. Streams keep pilot runs and the like apart from the main run, which is stream 0. */
export interface Address<T> {
  seed: [T, T];
  path: [T, T];
  stream: T;
}

export const WORDS_PER_BLOCK = 4;

/** The words of draws `4 * block` to `4 * block + 3`. */
export function wordsAt<T, B>(m: Ops<T, B>, { seed, path, stream }: Address<T>, block: T | number): T[] {
  return threefry(m, [...path, block, stream], seed);
}

/** The low and the high word of a whole number. */
export const twoWords = (whole: number): [number, number] => [whole | 0, (whole / 2 ** 32) | 0];

/** The pseudo-random normals of one path, in order: those that kernels draw. */
export function pathNormals(seed: number, path: number, stream = 0): () => number {
  const address = { seed: twoWords(seed), path: twoWords(path), stream };
  let words: number[] = [];
  let drawn = 0;
  return () => {
    if (drawn % WORDS_PER_BLOCK === 0) words = wordsAt(plain, address, drawn / WORDS_PER_BLOCK);
    return normalFromWord(plain, words[drawn++ % WORDS_PER_BLOCK]);
  };
}

/** One of them, without those before it. */
export function normalAt(seed: number, path: number, stream: number, index: number): number {
  const address = { seed: twoWords(seed), path: twoWords(path), stream };
  return normalFromWord(plain, wordsAt(plain, address, Math.floor(index / WORDS_PER_BLOCK))[index % WORDS_PER_BLOCK]);
}

export function randomFrom(next: () => number): Random {
  return {
    normal: (mean?: number, sd?: number) => (mean === undefined ? next() : mean + sd! * next()),
    uniform: () => plain.normCdf(next()),
  };
}

/** An `rng` that gives these standard normals, in order. */
export function replay(normals: ArrayLike<number>): Random {
  if (typeof normals?.length !== 'number') throw new InputError('replay needs an array of normals');
  let drawn = 0;
  return randomFrom(() => {
    if (drawn >= normals.length)
      throw new InputError(`the path needs more than the ${normals.length} normals given to replay`);
    if (!Number.isFinite(normals[drawn]))
      throw new InputError(`normal ${drawn} given to replay is not a finite number`);
    return normals[drawn++];
  });
}
