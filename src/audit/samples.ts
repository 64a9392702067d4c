// The first batches of a run, kept, so that a bump can be compared with the Greeks on the very same paths.
import { BATCHES } from '../../runtime/backends/contract/contract.js';
import { byBatch } from '../run/collectors.js';
import type { Accumulator } from '../run/moments.js';
import { Simulator, type Estimator } from '../run/simulate.js';
import { pooled } from '../run/stream.js';

const MOST_SAMPLES = 2 ** 13;
const FEWEST_SAMPLES = 2 ** 7;
const MOST_NUMBERS = 2 ** 22;

/** The sum of some quantity over the paths of each sample. */
export type Series = Float64Array;

export class Samples {
  /** How many paths each sample has. */
  readonly paths: number[] = [];
  private readonly scales: number[] = [];
  private readonly capacity: number;
  private readonly rows: Map<string, number>;
  private readonly positions: Int32Array;
  private readonly sums: Float64Array;

  constructor(positions: Map<string, number>, batches: number) {
    this.capacity = Math.min(
      batches,
      MOST_SAMPLES,
      Math.max(Math.floor(MOST_NUMBERS / positions.size), FEWEST_SAMPLES),
    );
    this.rows = new Map([...positions.keys()].map((name, row) => [name, row]));
    this.positions = Int32Array.from(positions.values());
    this.sums = new Float64Array(this.capacity * positions.size);
  }

  get isFull(): boolean {
    return this.paths.length === this.capacity;
  }

  add(sample: Float64Array, paths: number): void {
    if (this.isFull) return;
    const { sums, positions, capacity } = this;
    const at = this.paths.push(paths) - 1;
    this.scales.push(1 / Math.sqrt(paths));
    for (let row = 0; row < positions.length; row++) sums[row * capacity + at] = sample[positions[row]];
  }

  seriesOf(name: string): Series {
    const start = this.rows.get(name)! * this.capacity;
    return this.sums.subarray(start, start + this.paths.length);
  }

  /** The sums of single batches of `size` paths, pooled as the samples are, for as many samples as they cover. */
  pooled(batches: Float64Array, size: number): Series {
    const series: number[] = [];
    for (let first = 0; series.length < this.paths.length;) {
      const end = first + Math.ceil(this.paths[series.length] / size);
      if (end > batches.length) break;
      let sum = 0;
      while (first < end) sum += batches[first++];
      series.push(sum);
    }
    return Float64Array.from(series);
  }

  /** How many paths the first `count` samples have. */
  pathsIn(count: number): number {
    let sum = 0;
    for (let i = 0; i < count; i++) sum += this.paths[i];
    return sum;
  }

  /** Of one path. */
  mean(series: Series): number {
    let sum = 0;
    for (let i = 0; i < series.length; i++) sum += series[i];
    return sum / this.pathsIn(series.length);
  }

  /** Each sample's distance from the mean, scaled to the spread of one path. */
  deviations(series: Series): Float64Array {
    const [mean, { paths, scales }, deviations] = [this.mean(series), this, new Float64Array(series.length)];
    for (let i = 0; i < series.length; i++) deviations[i] = (series[i] - paths[i] * mean) * scales[i];
    return deviations;
  }

  /** Of one path. */
  covariance(a: Series, b: Series): number {
    const [x, y] = [this.deviations(a), this.deviations(b)];
    let sum = 0;
    for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
    return sum / Math.max(x.length - 1, 1);
  }

  /** The standard deviation of one path. */
  spread(series: Series): number {
    return Math.sqrt(this.covariance(series, series));
  }
}

/** A run that keeps samples of the quantities at these positions. Ask for them once it has finished. */
export function recordedRun(
  estimator: Estimator,
  positions: Map<string, number>,
  isDone?: (run: Simulator) => boolean,
): { run: Simulator; samples(): Samples } {
  const jobs = estimator.summands.map(({ job }) => job);
  const { layout, bySet } = jobs[0].sampling;
  const samples = new Samples(positions, layout.chunks * BATCHES);
  const recording: Estimator = Object.create(estimator);
  recording.newAccumulator = (): Accumulator => {
    const own = estimator.newAccumulator();
    return {
      add: (sums, paths) => (own.add(sums, paths), samples.add(sums, paths)),
      estimate: (at) => own.estimate(at),
    };
  };
  // Reading an accumulator makes it take in the samples that are waiting.
  const settling = (source: { accumulator: Accumulator }) => (): Samples => (void source.accumulator, samples);
  if (!bySet) {
    const run = new Simulator(recording, isDone);
    return { run, samples: settling(run) };
  }
  // Quasi-random batches are not independent. Taking them to be so overstates the noise, which is safe.
  const batches = byBatch(recording, Math.min(layout.paths, MOST_SAMPLES * layout.size));
  const watch = (chunk: number, rows: Float64Array[]): void => {
    if (!samples.isFull)
      batches.add(
        chunk,
        jobs.map((job, j) => pooled(rows[j], job, chunk, batches.pool)),
      );
  };
  return { run: new Simulator(estimator, isDone, watch), samples: settling(batches) };
}
