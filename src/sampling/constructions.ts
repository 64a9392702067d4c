// The numbers that the bridge and the principal components are built from.
import type { Columns } from '../../runtime/model/model.js';
import { plain } from '../../runtime/ir/primitives.js';
import {
  CHIRP,
  construct,
  FILTER,
  fourier,
  MATRIX,
  ROOTS,
  SHARES,
  SPECTRUM,
  spectrumLength,
  SPLITS,
  type Construction,
  type Machine,
} from '../../transform/random/constructions.js';

/** A butterfly of the fast transform takes about as long as this many terms of the plain product with the matrix. */
const BUTTERFLY_COST = 4;

const isFastQuicker = (steps: number, length = spectrumLength(steps)): boolean =>
  BUTTERFLY_COST * length * Math.log2(length) < steps ** 2;

export const constructionOf = (name: 'bridge' | 'pca', steps: number, factors: number): Construction => ({
  kind: name === 'bridge' ? name : isFastQuicker(steps) ? 'fast' : 'dense',
  steps,
  factors,
});

const onHost = (buffers: Columns): Machine<number, boolean> => ({
  m: plain,
  loop(from, to, pass) {
    for (let i = from; i < to; i++) pass(i);
  },
  load: (buffer, index) => buffers[buffer][index],
  store: (buffer, index, value) => void (buffers[buffer][index] = value),
  reserve: (buffer, length) => void (buffers[buffer] ??= new Float64Array(length)),
});

/** Long spans are split first. */
function bridgeInputs(steps: number): Columns {
  const splits: number[] = [];
  const shares: number[] = [];
  const spans = [[0, steps]];
  for (const [first, length] of spans) {
    if (length < 2) continue;
    const left = Math.ceil(length / 2);
    splits.push(first, first + left);
    shares.push(Math.sqrt(left / length), Math.sqrt((length - left) / length));
    spans.push([first, left], [first + left, length - left]);
  }
  return { [SPLITS]: Float64Array.from(splits), [SHARES]: Float64Array.from(shares) };
}

/** The cosine and sine of `whole` parts of a turn of `parts`. Whole turns are taken off exactly. */
function turned(whole: number, parts: number): [number, number] {
  const angle = (2 * Math.PI * (whole % parts)) / parts;
  return [Math.cos(angle), Math.sin(angle)];
}

const pairs = (length: number, make: (i: number) => number[]): Float64Array =>
  Float64Array.from(Array.from({ length }, (_, i) => make(i)).flat());

/** The eigenvectors of a Brownian path's covariance are sines, so those of its increments are these cosines. */
function denseInputs(steps: number): Columns {
  const period = 2 * steps + 1;
  const entry = (step: number, rank: number): number =>
    (2 / Math.sqrt(period)) * turned((2 * step + 1) * (2 * rank + 1), 4 * period)[0];
  return { [MATRIX]: Float64Array.from({ length: steps ** 2 }, (_, i) => entry(Math.floor(i / steps), i % steps)) };
}

function fastInputs(steps: number): Columns {
  const [period, length] = [2 * steps + 1, spectrumLength(steps)];
  const scale = 2 / Math.sqrt(period) / length;
  const roots = pairs(length / 2, (i) => turned(-i, length));
  const filter = pairs(length, (i) => turned(-(Math.min(i, length - i) ** 2), 2 * period).map((x) => x * scale));
  fourier(onHost({ [ROOTS]: roots, [SPECTRUM]: filter }), length, false);
  return { [ROOTS]: roots, [FILTER]: filter, [CHIRP]: pairs(steps, (i) => turned((2 * i + 1) ** 2, 8 * period)) };
}

export const constructionInputs = ({ kind, steps }: Construction): Columns =>
  ({ bridge: bridgeInputs, dense: denseInputs, fast: fastInputs })[kind](steps);

/** The construction as a function on the host. Draws beyond it stay as they are. */
export function constructing(construction: Construction): (ranked: Float64Array) => Float64Array {
  const buffers = constructionInputs(construction);
  const machine = onHost(buffers);
  return (ranked) => {
    Object.assign(buffers, { ranked, timed: ranked.slice() });
    construct(machine, construction, 'ranked', 'timed');
    return buffers.timed;
  };
}
