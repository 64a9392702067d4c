// A compiled kernel on a device: lays out its memory, sizes its dispatches, and runs one.
import { RunError } from '../../support/errors.js';
import type { Name } from '../../ir/ir.js';
import type { Columns } from '../../model/model.js';
import { BATCHES, type Chunk, type Work } from '../contract/contract.js';
import { Directory, LAUNCH, REPORT, WORKGROUP, type DeviceProgram } from './contract.js';
import type { Gpu } from './device.js';
import { printShader } from './print.js';
import { MOST_MEMBERS, sumsPerWorkgroup, sumsShader } from './shaders.js';

/** A bound above this many words is most likely a loop's limit, which no path reaches; room is then found by trying. */
const LIKELY_WORDS = 2 ** 16;
const FIRST_GUESS = 64;
/** Dispatches keep to the usual memory, and take more only to have enough lanes to fill a GPU. */
const [USUAL_BYTES, MOST_BYTES, ENOUGH_LANES] = [2 ** 27, 2 ** 29, 2 ** 15];
/** Drivers reset a GPU after about two seconds. The first dispatch is sized by operations, and later ones by time. */
const [TARGET_MS, FIRST_OPERATIONS] = [100, 2 ** 26];
const CONSTANTS = { infinity: 0x7f800000, nan: 0x7fc00000, two: 2 };

/** The paths `from` up to `to`, counted through a list of chunks. They are summed in groups of `members`. */
export interface Span {
  from: number;
  to: number;
  members: number;
}

export interface Dispatched {
  /** A row for each group. */
  sums: Float32Array;
  report: Uint32Array;
}

/** Where each output and local starts in a path's memory. The outputs come first and the tape last. */
function layOutPath(
  directory: Directory,
  outputs: Work['outputs'],
  capacities: number[],
): { header: number[]; columns: number; zeroed: number; words: number } {
  let words = 0;
  const place = (length: number): number => (words += length) - length;
  const header = directory.outputs.map((name) => place(outputs.find((output) => output.name === name)!.length));
  const columns = words;
  header.push(...capacities.flatMap((capacity) => [place(capacity), capacity]));
  return { header, columns, zeroed: words - capacities.at(-1)!, words };
}

/** The words of each local, and then of the tape, to try first. */
const firstCapacities = (device: DeviceProgram, { locals }: Directory): number[] =>
  [...locals.map((name) => device.lengths[name] ?? 0), device.tape].map((most) =>
    most <= LIKELY_WORDS ? Math.ceil(most) : FIRST_GUESS,
  );

export class Shader {
  readonly directory: Directory;
  private readonly code: string;
  private capacities: number[];
  /** How many lanes take about TARGET_MS. */
  private pace: number;
  private lastDone = 0;

  constructor(
    private readonly gpu: Gpu,
    readonly device: DeviceProgram,
  ) {
    this.directory = new Directory(device);
    this.code = printShader(device);
    this.capacities = firstCapacities(device, this.directory);
    this.pace = FIRST_OPERATIONS / device.operations;
  }

  private tooBig(what: string): RunError {
    const limit = `${this.gpu.largestBinding / 2 ** 20} MiB`;
    this.capacities = firstCapacities(this.device, this.directory);
    return new RunError(
      `the model is too big for this GPU: ${what} more than the ${limit} of a storage buffer; use fewer steps or smaller arrays, or use backend 'wasm'`,
    );
  }

  /** The most that one dispatch can take from the start of these paths. */
  spanOf(work: Work, chunks: Chunk[], from: number, to: number): Span {
    const { largestBinding, device } = this.gpu;
    const bytes = 4 * layOutPath(this.directory, work.outputs, this.capacities).words;
    const room = Math.floor(largestBinding / bytes);
    if (room < 1) throw this.tooBig('the arrays and the reverse sweep of one path need');
    // Groups do not depend on the pace, so neither do the sums.
    let members = Math.min(work.size, MOST_MEMBERS);
    while (members > room || from % members || to % members) members /= 2;
    const chunkPaths = work.size * BATCHES;
    const first = Math.floor(from / chunkPaths);
    const ownBytes = this.directory.inputs.reduce(
      (sum, name) => sum + 4 * (chunks[first].inputs?.[name]?.length ?? 0),
      0,
    );
    const lanes = Math.min(
      (first + Math.ceil(largestBinding / 4 / ownBytes)) * chunkPaths - from,
      to - from,
      room,
      Math.max(USUAL_BYTES / bytes, Math.min(MOST_BYTES / bytes, ENOUGH_LANES)),
      Math.max(this.pace, WORKGROUP),
      device.limits.maxComputeWorkgroupsPerDimension * WORKGROUP,
    );
    return { from, to: from + members * Math.max(1, Math.floor(lanes / members)), members };
  }

  /** Makes the room that a dispatch asked for, and says whether it asked. */
  makeRoom({ report }: Dispatched): boolean {
    const needs = report.subarray(REPORT.needs);
    this.capacities = this.capacities.map((capacity, i) =>
      needs[i] > capacity ? Math.max(needs[i], Math.ceil(capacity * (capacity < LIKELY_WORDS ? 2 : 1.25))) : capacity,
    );
    return needs.some(Boolean);
  }

  private pack(header: number[], inputs: Columns, chunks: Chunk[]): Int32Array<ArrayBuffer> {
    const { directory, device } = this;
    const starts = new Map<Name, Map<Float64Array, number>>(directory.inputs.map((name) => [name, new Map()]));
    let words = directory.rowsAt + chunks.length * directory.rowWords;
    const startOf = (name: Name, values: Float64Array): number => {
      const known = starts.get(name)!;
      if (!known.has(values)) known.set(values, (words += values.length) - values.length);
      return known.get(values)!;
    };
    const rows = chunks.flatMap(({ chunk, batches, inputs: own }) => [
      chunk,
      batches,
      ...directory.inputs.map((name) => startOf(name, own?.[name] ?? inputs[name])),
    ]);
    if (4 * words > this.gpu.largestBinding) throw this.tooBig('its inputs need');
    const ints = new Int32Array(words);
    const reals = new Float32Array(ints.buffer);
    ints.set(header.concat(rows));
    for (const [name, known] of starts)
      known.forEach((start, values) => (device.kinds.of(name) === 'int' ? ints : reals).set(values, start));
    return ints;
  }

  private adjustPace(lanes: number, submitted: number): void {
    const now = performance.now();
    const affordable = (lanes * TARGET_MS) / Math.max(now - Math.max(submitted, this.lastDone), 1);
    this.lastDone = now;
    // A short dispatch says little about a long one.
    this.pace = affordable < lanes ? affordable : Math.max(this.pace, Math.min(affordable, 4 * lanes));
  }

  /** `span` must come from `spanOf` with no wait between. */
  async dispatch(work: Work, chunks: Chunk[], span: Span, signal: AbortSignal): Promise<Dispatched> {
    const { gpu, directory } = this;
    const { device } = gpu;
    const { from, to, members } = span;
    const { header, columns, zeroed, words } = layOutPath(directory, work.outputs, this.capacities);
    const [lanes, chunkPaths] = [to - from, work.size * BATCHES];
    const groups = lanes / members;
    const inputs = this.pack(
      header,
      work.inputs,
      chunks.slice(Math.floor(from / chunkPaths), Math.ceil(to / chunkPaths)),
    );
    const [start, sizeBits] = [from % chunkPaths, Math.log2(work.size)];
    const fields = { lanes, groups, members, start, sizeBits, columns, ...CONSTANTS };
    const reportBytes = 4 * directory.reportWords;
    const sumsBytes = 4 * groups * columns;
    const [paths, adder] = await Promise.all([gpu.pipeline(this.code, 2), gpu.pipeline(sumsShader(members), 1)]);

    let submitted = 0;
    const encode = (encoder: GPUCommandEncoder, results: GPUBuffer): void => {
      const launch = gpu.binding('launch', 4 * LAUNCH.length);
      const given = gpu.binding('inputs', inputs.byteLength);
      const memory = gpu.binding('memory', 4 * words * lanes);
      const report = gpu.binding('report', reportBytes);
      const sums = gpu.binding('sums', sumsBytes);
      device.queue.writeBuffer(launch.buffer, 0, Uint32Array.from(LAUNCH.map((field) => fields[field])));
      device.queue.writeBuffer(given.buffer, 0, inputs);
      encoder.clearBuffer(memory.buffer, 0, 4 * zeroed * lanes);
      encoder.clearBuffer(report.buffer, 0, reportBytes);
      gpu.compute(encoder, paths, [launch, given, memory, report], Math.ceil(lanes / WORKGROUP));
      gpu.compute(encoder, adder, [launch, memory, sums], Math.ceil((groups * columns) / sumsPerWorkgroup(members)));
      encoder.copyBufferToBuffer(report.buffer, 0, results, 0, reportBytes);
      encoder.copyBufferToBuffer(sums.buffer, 0, results, reportBytes, sumsBytes);
      submitted = performance.now();
    };
    const bytes = await gpu.submit(reportBytes + sumsBytes, encode, signal);
    const report = new Uint32Array(bytes, 0, reportBytes / 4);
    if (report[REPORT.cutShort])
      throw new RunError(
        `the adapter '${gpu.name}' cut a path's loops short, as Mesa's llvmpipe does after 65,535 passes in all; use fewer steps, another driver, or backend 'wasm'`,
      );
    // Paths that ran out of room stopped early.
    if (!report.subarray(REPORT.needs).some(Boolean)) this.adjustPace(lanes, submitted);
    return { report, sums: new Float32Array(bytes, reportBytes) };
  }
}
