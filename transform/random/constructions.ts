// Orthogonal maps from normals in order of importance to normals in order of time. Each is written against a machine,
// so that it runs in a kernel and on the host alike.
import type { Name } from '../../runtime/ir/ir.js';
import type { Ops } from '../../runtime/math/ops.js';

export interface Machine<T, B = T> {
  m: Ops<T, B>;
  loop(from: number, to: number, pass: (index: T) => void): void;
  load(buffer: Name, index: T | number): T;
  store(buffer: Name, index: T | number, value: T | number): void;
  reserve(buffer: Name, length: number): void;
}

/** `dense` and `fast` are two ways to the same principal components. */
export interface Construction {
  kind: 'bridge' | 'dense' | 'fast';
  steps: number;
  factors: number;
}

/** Inputs of the bridge: for each split of a span, its first step and its middle one; and the roots of their shares. */
export const SPLITS: Name = 'splits%kernel';
export const SHARES: Name = 'shares%kernel';
/** Input of `dense`: a row for each step. */
export const MATRIX: Name = 'matrix%kernel';
/** Inputs of `fast`, and its working space. All hold complex numbers, as pairs. */
export const ROOTS: Name = 'roots%kernel';
export const CHIRP: Name = 'chirp%kernel';
export const FILTER: Name = 'filter%kernel';
export const SPECTRUM: Name = 'spectrum%kernel';

export const CONSTRUCTION_BUFFERS = {
  bridge: { [SPLITS]: 'input', [SHARES]: 'input' },
  dense: { [MATRIX]: 'input' },
  fast: { [ROOTS]: 'input', [CHIRP]: 'input', [FILTER]: 'input', [SPECTRUM]: 'local' },
} as const;

type Pair<T> = [T | number, T | number];

function pairAt<T, B>(b: Machine<T, B>, buffer: Name, index: T | number): [T, T] {
  const first = b.m.shl(index, 1);
  return [b.load(buffer, first), b.load(buffer, b.m.iadd(first, 1))];
}

function storePair<T, B>(b: Machine<T, B>, index: T | number, pair: Pair<T>): void {
  pair.forEach((part, i) => b.store(SPECTRUM, b.m.iadd(b.m.shl(index, 1), i), part));
}

const times = <T, B>(m: Ops<T, B>, [a, b]: Pair<T>, [c, d]: Pair<T>): [T, T] => [
  m.sub(m.mul(a, c), m.mul(b, d)),
  m.add(m.mul(a, d), m.mul(b, c)),
];

/** The length of a circular convolution that holds a plain one over this many steps. */
export const spectrumLength = (steps: number): number => 2 ** Math.ceil(Math.log2(2 * steps - 1));

/** The Fourier transform of SPECTRUM, in place and unscaled. Frequencies are in bit-reversed order, either way. */
export function fourier<T, B>(b: Machine<T, B>, length: number, inverse: boolean): void {
  const { m } = b;
  const last = Math.log2(length) - 1;
  b.loop(0, last + 1, (stage) => {
    const halfBits = inverse ? stage : m.isub(last, stage);
    const half = m.shl(1, halfBits);
    b.loop(0, length / 2, (butterfly) => {
      const within = m.bitAnd(butterfly, m.isub(half, 1));
      const low = m.isub(m.shl(butterfly, 1), within);
      const high = m.iadd(low, half);
      const root = pairAt(b, ROOTS, m.shl(within, m.isub(last, halfBits)));
      const [x, given] = [pairAt(b, SPECTRUM, low), pairAt(b, SPECTRUM, high)];
      const y = inverse ? times(m, given, [root[0], m.neg(root[1])]) : given;
      const difference: Pair<T> = [m.sub(x[0], y[0]), m.sub(x[1], y[1])];
      storePair(b, low, [m.add(x[0], y[0]), m.add(x[1], y[1])]);
      storePair(b, high, inverse ? difference : times(m, difference, root));
    });
  });
}

/** One factor's normals, by rank, and its results, by step. */
interface Factor<T> {
  steps: number;
  source(rank: T | number): T;
  result(step: T): T;
  put(step: T | number, value: T | number): void;
}

type Build = <T, B>(b: Machine<T, B>, factor: Factor<T>) => void;

const BUILDS: Record<Construction['kind'], Build> = {
  // The first step of a span holds the span's whole increment, scaled to unit variance, until the span is split.
  bridge(b, { steps, source, result, put }) {
    const { m } = b;
    put(0, source(0));
    b.loop(0, steps - 1, (split) => {
      const [[first, middle], [left, right]] = [pairAt(b, SPLITS, split), pairAt(b, SHARES, split)];
      const [later, earlier] = times(m, [result(first), source(m.iadd(split, 1))], [right, left]);
      put(first, earlier);
      put(middle, later);
    });
  },
  dense(b, { steps, source, put }) {
    const { m } = b;
    b.loop(0, steps, (step) => {
      const term = (rank: number): typeof step =>
        m.mul(b.load(MATRIX, m.iadd(m.imul(step, steps), rank)), source(rank));
      put(step, Array.from({ length: steps }, (_, rank) => term(rank)).reduce(m.add));
    });
  },
  // The sine transform has the odd period 2 * steps + 1, so it is taken as Bluestein's convolution with a chirp.
  fast(b, { steps, source, put }) {
    const { m } = b;
    const length = spectrumLength(steps);
    b.reserve(SPECTRUM, 2 * length);
    b.loop(0, steps, (rank) => {
      const [real, imaginary] = pairAt(b, CHIRP, rank);
      storePair(b, rank, [m.mul(real, source(rank)), m.mul(imaginary, source(rank))]);
    });
    b.loop(steps, length, (i) => storePair(b, i, [0, 0]));
    fourier(b, length, false);
    b.loop(0, length, (i) => storePair(b, i, times(m, pairAt(b, SPECTRUM, i), pairAt(b, FILTER, i))));
    fourier(b, length, true);
    b.loop(0, steps, (step) => put(step, times(m, pairAt(b, SPECTRUM, step), pairAt(b, CHIRP, step))[0]));
  },
};

/** Factors are interleaved in both buffers, so that each gets its share of the best dimensions. */
export function construct<T, B>(b: Machine<T, B>, { kind, steps, factors }: Construction, from: Name, to: Name): void {
  const build = (factor: T | number): void => {
    const place = (i: T | number): T | number => (factors === 1 ? i : b.m.iadd(b.m.imul(i, factors), factor));
    BUILDS[kind](b, {
      steps,
      source: (rank) => b.load(from, place(rank)),
      result: (step) => b.load(to, place(step)),
      put: (step, value) => b.store(to, place(step), value),
    });
  };
  if (factors === 1) build(0);
  else b.loop(0, factors, build);
}
