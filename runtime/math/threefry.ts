// Threefry-4x32, the counter-based generator of Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as
// 1, 2, 3" (2011). It only adds, rotates and xors, which every SIMD instruction set does well. Words are signed.
import type { BranchingOps, Ops } from './ops.js';
import { centredQuantile } from './normal.js';

const KEY_PARITY = 0x1bd11bda;
/** The rotations of each round's two mixes; they repeat after eight rounds. */
const ROTATIONS = [[10, 26], [11, 21], [13, 27], [23, 5], [6, 20], [17, 11], [25, 10], [18, 20]]; // prettier-ignore

/** Four random words for a counter of four words. A key of fewer than four words is padded with zeros. */
export function threefry<T, B>(
  m: Ops<T, B>,
  counter: readonly (T | number)[],
  key: readonly (T | number)[],
  rounds = 13,
): T[] {
  const parity = key.reduce((all, word) => m.bitXor(all, word), KEY_PARITY);
  const schedule = [key[0], key[1], key[2] ?? 0, key[3] ?? 0, parity];
  const plus = (a: T | number, b: T | number): T | number => (b === 0 ? a : m.iadd(a, b));
  const mix = (sum: T | number, word: T | number, bits: number): T =>
    m.bitXor(m.bitOr(m.shl(word, bits), m.shrU(word, 32 - bits)), sum);

  let [a, b, c, d] = counter;
  for (let round = 0; round <= rounds; round++) {
    if (round % 4 === 0) {
      const injection = round / 4;
      a = plus(a, schedule[injection % 5]);
      b = plus(b, schedule[(injection + 1) % 5]);
      c = plus(c, schedule[(injection + 2) % 5]);
      d = plus(d, plus(schedule[(injection + 3) % 5], injection));
    }
    if (round === rounds) break;
    const [first, second] = ROTATIONS[round % 8];
    if (round % 2 === 0) {
      b = mix((a = m.iadd(a, b)), b, first);
      d = mix((c = m.iadd(c, d)), d, second);
    } else {
      d = mix((a = m.iadd(a, d)), d, first);
      b = mix((c = m.iadd(c, b)), b, second);
    }
  }
  return [a, b, c, d] as T[];
}

/** The standard normal quantile at (unsigned(word) + 1/2) / 2^32. Complementing the word negates it exactly. */
export function normalFromWord<T, B>(m: BranchingOps<T, B>, word: T): T {
  const fromMiddle = m.bitXor(word, -(2 ** 31));
  return centredQuantile(m, m.add(m.mul(fromMiddle, 2 ** -32), 2 ** -33));
}
