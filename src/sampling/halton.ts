// Halton points. Each digit is multiplied by a random factor, or neighbouring large bases would move in step.
import { threefry } from '../../runtime/math/threefry.js';
import { plain } from '../../runtime/ir/primitives.js';
import { twoWords } from '../../runtime/model/random.js';
import { STREAMS } from '../job/sampling.js';
import type { Points } from './points.js';

function firstPrimes(count: number): number[] {
  const primes: number[] = [];
  for (let n = 2; primes.length < count; n++) {
    const decisive = primes.find((prime) => prime * prime > n || n % prime === 0);
    if (decisive === undefined || n % decisive !== 0) primes.push(n);
  }
  return primes;
}

export function haltonPoints(dimension: number, seed: number): Points {
  const bases = firstPrimes(dimension);
  const factors = bases.map((base, d) =>
    Array.from({ length: Math.ceil(32 / Math.log2(base)) }, (_, place) => {
      const [word] = threefry(plain, [d, place, 0, STREAMS.halton], twoWords(seed));
      return 1 + ((word >>> 0) % (base - 1));
    }),
  );
  return (first, count) => {
    const points = new Float64Array(count * dimension);
    bases.forEach((base, d) => {
      const own = factors[d];
      // The last digit steps on its own; the others are worked out only when it wraps.
      for (let i = 0; i < count;) {
        let higher = 0;
        let rest = Math.floor((first + i) / base);
        for (let place = 1, unit = 2 ** 32 / base; rest > 0; place++, rest = Math.floor(rest / base))
          higher += (((rest % base) * own[place]) % base) * (unit /= base);
        const digit = (first + i) % base;
        let permuted = (digit * own[0]) % base;
        for (const end = Math.min(count, i + base - digit), unit = 2 ** 32 / base; i < end; i++) {
          points[i * dimension + d] = (higher + permuted * unit) | 0;
          permuted += permuted + own[0] < base ? own[0] : own[0] - base;
        }
      }
    });
    return points;
  };
}
