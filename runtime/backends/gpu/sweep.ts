// Runs a shader over a list of chunks, and adds up its sums in double precision.
import { RunError } from '../../support/errors.js';
import type { Name } from '../../ir/ir.js';
import type { Columns } from '../../model/model.js';
import { BATCHES, type Chunk, type Outcome, type Work } from '../contract/contract.js';
import { REPORT, TOO_COARSE } from './contract.js';
import type { Dispatched, Shader, Span } from './shader.js';

/** The decisions that the host takes for a shader. */
export interface Decisions {
  /** The inputs that hold them. It is another object whenever they have grown. */
  readonly inputs: Columns;
  /** Takes those of path `k` of a batch. */
  learn(chunk: Chunk, batch: number, k: number): void;
}

/** The place in a row of `outputs` of each number in a row of those that are named. */
export function columnsIn(outputs: Work['outputs'], names: Name[]): number[] {
  let width = 0;
  const places = new Map(outputs.map(({ name, length }) => [name, Array.from({ length }, () => width++)]));
  return names.flatMap((name) => places.get(name)!);
}

export class Sweep {
  private readonly rows: Float64Array[];
  private readonly columns: number[];
  private readonly width: number;
  /** The first path that failed a check. */
  private failed = Infinity;

  constructor(
    private readonly shader: Shader,
    private readonly work: Work,
    private readonly chunks: Chunk[],
    private readonly options: { decisions?: Decisions; signal: AbortSignal },
  ) {
    this.width = work.outputs.reduce((sum, { length }) => sum + length, 0);
    this.columns = columnsIn(work.outputs, shader.directory.outputs);
    this.rows = chunks.map(({ batches }) => new Float64Array(batches * this.width));
  }

  /** An outcome for each chunk, up to the first that has a fault. */
  async run(): Promise<Outcome[]> {
    const { chunks, work } = this;
    await this.cover(0, ((chunks.length - 1) * BATCHES + chunks.at(-1)!.batches) * work.size);
    const outcomes: Outcome[] = [];
    for (const [i, rows] of this.rows.entries()) {
      const failed = Math.floor(this.failed / work.size) - i * BATCHES;
      const bad = rows.findIndex((sum) => !Number.isFinite(sum));
      const nonFinite = bad < 0 ? Infinity : Math.floor(bad / this.width);
      const batch = Math.min(failed, nonFinite);
      if (batch < BATCHES) return [...outcomes, { fault: batch === failed ? 'check' : 'non-finite', batch }];
      outcomes.push({ rows });
    }
    return outcomes;
  }

  /** Keeps two dispatches going, so that the device works while the host reads. Sums are added in order. */
  private async cover(from: number, to: number): Promise<void> {
    const { shader, work, chunks } = this;
    const { decisions, signal } = this.options;
    const pending: { span: Span; known?: Columns; done: Promise<Dispatched> }[] = [];
    for (let next = from; this.failed === Infinity && (next < to || pending.length > 0);) {
      while (next < to && pending.length < 2) {
        const [span, known] = [shader.spanOf(work, chunks, next, to), decisions?.inputs];
        const done = shader.dispatch({ ...work, inputs: { ...work.inputs, ...known } }, chunks, span, signal);
        done.catch(() => {});
        pending.push({ span, known, done });
        next = span.to;
      }
      const { span, known, done } = pending.shift()!;
      const result = await done;
      const lackedRoom = shader.makeRoom(result);
      if (this.learnFrom(span, result, known) || lackedRoom) await this.cover(span.from, span.to);
      else this.add(span, result);
    }
  }

  /** Whether a path lacked a decision that is now at hand. */
  private learnFrom({ from }: Span, { report }: Dispatched, known?: Columns): boolean {
    const { decisions } = this.options;
    const { size } = this.work;
    const lacking = report.subarray(REPORT.undecided, REPORT.needs).filter(Boolean);
    for (const noted of lacking) {
      const path = from + ~noted;
      const batch = Math.floor(path / size);
      decisions!.learn(this.chunks[Math.floor(batch / BATCHES)], batch % BATCHES, path % size);
    }
    return lacking.length > 0 && decisions!.inputs !== known;
  }

  private add({ from, to, members }: Span, { sums, report }: Dispatched): void {
    const { columns, width, shader } = this;
    const { size } = this.work;
    if (report[REPORT.coarse]) throw new RunError(TOO_COARSE, shader.device.program.sites[report[REPORT.coarse] - 2]);
    if (report[REPORT.failed]) this.failed = from + ~report[REPORT.failed];
    for (let path = from, at = 0; path < to; path += members, at += columns.length) {
      const batch = Math.floor(path / size);
      const [rows, row] = [this.rows[Math.floor(batch / BATCHES)], (batch % BATCHES) * width];
      for (let i = 0; row < rows.length && i < columns.length; i++) rows[row + columns[i]] += sums[at + i];
    }
  }
}
