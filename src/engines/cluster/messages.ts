// What clients and workers send each other. Each `read` function trusts nothing about what it is given.
import { BATCHES, type Chunk, type Outcome, type Work } from '../../../runtime/backends/contract/contract.js';
import { RunError } from '../../../runtime/support/errors.js';
import type { Name } from '../../../runtime/ir/ir.js';
import type { Columns } from '../../../runtime/model/model.js';
import { showValue } from '../../../runtime/support/names.js';
import { fromJson } from '../../../runtime/support/serialise.js';
import { byName, demand, isBoolean, isRecord, isSpelledName, isText, keyOf } from '../../../runtime/ir/validate.js';
import { optional, validateFields, validateProgram, wholeFrom, type Test } from '../../../runtime/ir/validate.js';
import type { Range } from '../../../transform/analysis/ranges.js';
import type { Kernel } from '../../../transform/kernel/kernel.js';
import type { Fault } from '../../job/kernel-job.js';

/** The data of a BullMQ job. `kernel` and `work` name fields of the pass's plans. */
export interface Task {
  pass: string;
  task: number;
  version: string;
  backend: string;
  kernel: string;
  work: string;
  chunks: unknown[];
}

/** `thread` tells apart the threads of one worker. */
export type Reply = { task: number; worker: string; thread: number } & ({ outcomes: unknown[] } | { error: string });

/** Redis takes 512 MB in one value, and base64 adds a third. */
const MOST_NUMBERS = 2 ** 25;
/** The analyses take a path's place in its batch to be below this. */
const LARGEST_BATCH = 2 ** 16;
const MOST_CHUNKS = 2 ** 16;
const FAULTS: Record<Fault['fault'], true> = { check: true, memory: true, 'non-finite': true };

const isCount = wholeFrom(0, Number.MAX_SAFE_INTEGER);
const isPacked: Test = (text) => typeof text === 'string' && !/[^A-Za-z0-9+/=]/.test(text);
const widthOf = ({ outputs }: Work): number => outputs.reduce((sum, { length }) => sum + length, 0);

/** As bytes, so that every bit arrives. */
const pack = ({ buffer, byteOffset, byteLength }: Float64Array): string =>
  Buffer.from(buffer, byteOffset, byteLength).toString('base64');

function unpack(text: string): Float64Array {
  const bytes = new Uint8Array(Buffer.from(text, 'base64'));
  demand(bytes.length % Float64Array.BYTES_PER_ELEMENT === 0, 'numbers', 'they are cut short');
  return new Float64Array(bytes.buffer);
}

function mapColumns<From, To>(columns: Record<Name, From>, map: (column: From) => To): Record<Name, To> {
  return Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, map(column)]));
}
const unpackColumns = (packed: unknown): Columns => mapColumns(packed as Record<Name, string>, unpack);

function limitSize(count: number, what: string): void {
  if (count > MOST_NUMBERS)
    throw new RunError(
      `${what} of one job would be ${count} numbers, and a cluster takes ${MOST_NUMBERS}; run it on one machine`,
    );
}

/** Work or chunks, ready for JSON. */
export function writeInputs(holders: (Work | Chunk)[]): object[] {
  const columns = holders.flatMap(({ inputs = {} }) => Object.values(inputs));
  limitSize(
    columns.reduce((sum, { length }) => sum + length, 0),
    'the inputs',
  );
  return holders.map((holder) => ({ ...holder, inputs: holder.inputs && mapColumns(holder.inputs, pack) }));
}

export const writeOutcome = (outcome: Outcome): object =>
  'rows' in outcome ? { ...outcome, rows: pack(outcome.rows) } : outcome;

/** Whether a job's data says enough to be answered. */
export const isAddressed = (data: unknown): data is Pick<Task, 'pass' | 'task'> =>
  isRecord(data) && typeof data.pass === 'string' && /^[\w-]{1,64}$/.test(data.pass) && isCount(data.task);

export function readTask(data: unknown): Task {
  const chunks: Test = (list) => Array.isArray(list) && list.length >= 1 && list.length <= MOST_CHUNKS;
  const fields = {
    pass: isText,
    task: isCount,
    version: isText,
    backend: isText,
    kernel: isText,
    work: isText,
    chunks,
  };
  return validateFields<Task>(data, 'job', fields);
}

export function readKernel(text: string): Kernel {
  const kernel = validateFields<Kernel>(fromJson(text), 'kernel', { program: isRecord, bounds: byName(isRecord) });
  const { buffers } = validateProgram(kernel.program, ['draw', 'normal', 'exercise']);
  for (const [name, data] of Object.entries(kernel.bounds)) {
    const { low, high } = validateFields<Range>(data, 'bounds', {
      low: Number.isFinite,
      high: Number.isFinite,
      whole: isBoolean,
    });
    demand(buffers[name] === 'input', 'bounds', `${showValue(name)} is not an input`);
    demand(low <= high, 'bounds', `those of ${showValue(name)} are empty`);
  }
  return kernel;
}

export function readWork(text: string, { program: { buffers } }: Kernel): Work {
  const size = wholeFrom(1, LARGEST_BATCH);
  const fields = { inputs: byName(isPacked), outputs: Array.isArray, size, slice: size };
  const work = validateFields<Work>(JSON.parse(text), 'work', fields);
  demand(work.size % work.slice === 0, 'work', 'its slices do not make up a batch');
  const unfilled = new Set(Object.keys(buffers).filter((name) => buffers[name] === 'output'));
  for (const output of work.outputs) {
    validateFields(output, 'output', { name: isSpelledName, length: isCount });
    demand(unfilled.delete(output.name), 'work', `${showValue(output.name)} is not an output, or is listed twice`);
  }
  demand(unfilled.size === 0, 'work', 'it lacks an output of the kernel');
  return { ...work, inputs: unpackColumns(work.inputs) };
}

export function readChunks({ chunks }: Task, { program: { buffers } }: Kernel, work: Work): Chunk[] {
  limitSize(chunks.length * BATCHES * widthOf(work), 'the sums');
  const needed = Object.keys(buffers).filter((name) => buffers[name] === 'input' && !work.inputs[name]);
  const fields = {
    chunk: wholeFrom(0, 2 ** 31 - 1),
    batches: wholeFrom(1, BATCHES),
    inputs: optional(byName(isPacked)),
  };
  return chunks.map((data) => {
    const chunk = validateFields<Chunk>(data, 'chunk', fields);
    for (const name of needed)
      demand(chunk.inputs?.[name] !== undefined, 'chunk', `it lacks the input ${showValue(name)}`);
    return { ...chunk, inputs: chunk.inputs && unpackColumns(chunk.inputs) };
  });
}

export function readReply(text: string): Reply {
  const data: unknown = JSON.parse(text);
  const answer = isRecord(data) && 'error' in data ? { error: isText } : { outcomes: Array.isArray };
  return validateFields<Reply>(data, 'reply', { task: isCount, worker: isText, thread: isCount, ...answer });
}

/** One for each chunk, up to the first that has a fault. */
export function readOutcomes(sent: unknown[], work: Work, chunks: Chunk[]): Outcome[] {
  const firstFault = sent.findIndex((data) => isRecord(data) && 'fault' in data);
  const expected = firstFault < 0 ? chunks.length : Math.min(firstFault + 1, chunks.length);
  demand(sent.length === expected, 'reply', `it has ${sent.length} outcomes, not ${expected}`);
  return sent.map((data, i) => {
    if (i === firstFault)
      return validateFields<Fault>(data, 'fault', { fault: keyOf(FAULTS), batch: wholeFrom(0, BATCHES - 1) });
    const rows = unpack(validateFields<{ rows: string }>(data, 'outcome', { rows: isPacked }).rows);
    demand(rows.length === chunks[i].batches * widthOf(work), 'outcome', 'it has the wrong number of sums');
    return { rows };
  });
}
