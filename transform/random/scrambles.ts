// Randomises a coordinate of a quasi-random point, so that it is uniform and the point set keeps its evenness.
import type { Ops } from '../../runtime/math/ops.js';

export type QuasiSampler = 'sobol' | 'lattice' | 'halton';

const SWAPPED_BITS = [0x55555555, 0x33333333, 0x0f0f0f0f, 0x00ff00ff, 0x0000ffff];

export function reverseBits<T, B>(m: Ops<T, B>, word: T): T {
  return SWAPPED_BITS.reduce(
    (x, mask, i) => m.bitOr(m.bitAnd(m.shrU(x, 2 ** i), mask), m.shl(m.bitAnd(x, mask), 2 ** i)),
    word,
  );
}

/** `key` is uniform, and `salt` is independent of it. All are 32-bit words. */
type Scramble = <T, B>(m: Ops<T, B>, word: T, key: T, salt: T) => T;

export const SCRAMBLES: Record<QuasiSampler, Scramble> = {
  // Owen's nested scramble as a hash, after Laine and Karras, with Vegdahl's multipliers. The word comes with its bits
  // reversed, so that a carry lets each digit depend on the digits before it alone.
  sobol: (m, word, key, salt) => {
    const stir = (x: typeof word, even: number): typeof word => m.bitXor(x, m.imul(x, even));
    const odd = m.bitOr(m.shrU(m.imul(salt, 0x9e3779b1 | 0), 8), 1);
    return reverseBits(m, stir(stir(m.imul(m.iadd(stir(word, 0x3d20adea), key), odd), 0x05526c56), 0x53a22864));
  },
  // A shift, then the baker's map, which makes the integrand periodic.
  lattice: (m, word, key) => {
    const shifted = m.iadd(word, key);
    return m.bitXor(m.shl(shifted, 1), m.shr(shifted, 31));
  },
  halton: (m, word, key) => m.iadd(word, key),
};
