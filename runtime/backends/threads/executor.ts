// Runs compiled kernels on one thread.
import type { recentTable } from '../../support/cache.js';
import type { Name } from '../../ir/ir.js';
import type { Columns } from '../../model/model.js';
import type { Chunk, Code, MemoryPlan, Outcome, Work } from '../contract/contract.js';
import type { createSupport, Failure } from '../js/support.js';

export interface Executor {
  /** `key` names the code, so that what it took to load it and to size its memory is kept. Vector code sums each `pool` batches into one row. */
  run(key: number, code: Code, work: Work, chunks: Chunk[], pool?: number): Outcome[];
}

type Kernel = (chunk: number, firstBatch: number, from: number, to: number) => number;

/** Workers get this function as text, so it must not use anything outside itself. */
export function createExecutor(
  supportFor: typeof createSupport,
  tableOf: typeof recentTable,
  memoryLimit: number,
): Executor {
  const PAGE = 2 ** 16;
  const loaded = tableOf<number, { call: unknown; capacities: number[] }>(64);
  let memory: WebAssembly.Memory | undefined;

  function loadVector(code: Exclude<Code, { kind: 'js' }>): Kernel {
    const block = (memory ??= new WebAssembly.Memory({ initial: 1 }));
    if (code.kind === 'native') {
      const koffi = process.getBuiltinModule('node:module').createRequire(code.loader)(code.loader);
      const kernel = koffi.load(code.library).func('int kernel(void *memory, int chunk, int batch, int from, int to)');
      return (chunk, firstBatch, from, to) => kernel(block.buffer, chunk, firstBatch, from, to);
    }
    const maths = Object.getOwnPropertyNames(Math).map((name) => [name, Math[name as 'exp']]);
    const host = {
      ...Object.fromEntries(maths),
      rem: (a: number, b: number) => a % b,
      toInt: (a: number) => a | 0,
      memory: block,
    };
    return new WebAssembly.Instance(code.module, { host }).exports.kernel as Kernel;
  }

  /** Places the buffers, with the inputs filled and the locals zeroed, and gives their offsets; nothing if too big. */
  function layOut(plan: MemoryPlan, capacities: number[], inputs: Columns, work: Work): number[] | undefined {
    const lengths = plan.buffers.map(({ name, role }, i) =>
      role === 'local'
        ? (capacities[i] ??= 4)
        : role === 'input'
          ? inputs[name].length
          : work.outputs.find((output) => output.name === name)!.length,
    );
    let end = plan.constantsAt + plan.constants.length;
    const offsets = plan.buffers.map(({ bytes }, i) => {
      const offset = 64 * Math.ceil(end / 64);
      end = offset + bytes * Math.max(lengths[i], 1);
      return offset;
    });
    if (end > memoryLimit) return undefined;
    memory!.grow(Math.max(0, Math.ceil((end - memory!.buffer.byteLength) / PAGE)));
    const { buffer } = memory!;
    new Uint8Array(buffer, 0, offsets.at(-1)).fill(0).set(plan.constants, plan.constantsAt);
    new Uint32Array(buffer).set(
      offsets.flatMap((offset, i) => [offset, lengths[i]]),
      2,
    );
    plan.buffers.forEach(({ name, role, isInt }, i) => {
      if (role === 'input') new (isInt ? Int32Array : Float64Array)(buffer, offsets[i], lengths[i]).set(inputs[name]);
    });
    return offsets;
  }

  const widthOf = (work: Work): number => work.outputs.reduce((sum, { length }) => sum + length, 0);

  /** Adds `count` neighbouring lanes of each entry to a row. Gives 0 if all is finite, and else NaN. */
  function addLanes(
    rows: Float64Array,
    row: number,
    sums: Float64Array,
    start: number,
    length: number,
    lanes: number,
    count: number,
  ): number {
    let zero = 0;
    for (let i = 0, first = start; i < length; i++, first += lanes) {
      let sum = rows[row + i];
      for (let lane = 0; lane < count; lane++) sum += sums[first + lane];
      zero += (rows[row + i] = sum) * 0;
    }
    return zero;
  }

  function runVector(
    kernel: Kernel,
    plan: MemoryPlan,
    capacities: number[],
    work: Work,
    chunks: Chunk[],
    pool: number,
  ): Outcome[] {
    const { lanes } = plan;
    const width = widthOf(work);
    const positions = work.outputs.map(({ name }) => plan.buffers.findIndex((buffer) => buffer.name === name));
    let offsets: number[] | undefined;
    const runChunk = ({ chunk, batches, inputs }: Chunk): Outcome => {
      const rows = new Float64Array(Math.ceil(batches / pool) * width);
      if (inputs) offsets = undefined;
      for (let batch = 0; batch < batches;) {
        offsets ??= layOut(plan, capacities, { ...work.inputs, ...inputs }, work);
        if (!offsets) return ((capacities.length = 0), { fault: 'memory', batch });
        let status = 0;
        for (let from = 0; from < work.size && status === 0; from += work.slice)
          status = kernel(chunk, batch, from, from + work.slice);
        if (status < 0) return { fault: 'check', batch };
        if (status > 0) {
          capacities[status - 1] = Math.max(
            new Int32Array(memory!.buffer)[0],
            Math.ceil(capacities[status - 1] * (capacities[status - 1] < 2 ** 22 ? 4 : 1.5)),
          );
          offsets = undefined;
          continue;
        }
        const sums = new Float64Array(memory!.buffer);
        const used = Math.min(lanes, batches - batch);
        let column = 0;
        let zero = 0;
        for (let output = 0; output < positions.length; output++) {
          const { length } = work.outputs[output];
          const start = offsets[positions[output]] / 8;
          for (let lane = 0; lane < used; lane += pool) {
            const row = Math.floor((batch + lane) / pool) * width + column;
            zero += addLanes(rows, row, sums, start + lane, length, lanes, Math.min(pool, used - lane));
          }
          sums.fill(0, start, start + length * lanes);
          column += length;
        }
        if (zero !== 0) return { fault: 'non-finite', batch };
        batch += lanes;
      }
      return { rows };
    };
    return untilFault(chunks, runChunk);
  }

  function runScalar(kernel: (buffers: Columns, support: object) => void, work: Work, chunks: Chunk[]): Outcome[] {
    const width = widthOf(work);
    const support = { ...supportFor(memoryLimit), chunk: 0, batch: 0, from: 0, to: 0 };
    const sums = new Float64Array(width);
    const outputs: Record<Name, Float64Array> = {};
    work.outputs.reduce(
      (start, { name, length }) => ((outputs[name] = sums.subarray(start, start + length)), start + length),
      0,
    );
    return untilFault(chunks, ({ chunk, batches, inputs }) => {
      const rows = new Float64Array(batches * width);
      const buffers = { ...work.inputs, ...inputs, ...outputs };
      support.chunk = chunk;
      for (let batch = 0; batch < batches; batch++) {
        sums.fill(0);
        support.batch = batch;
        try {
          for (support.from = 0; support.from < work.size; support.from = support.to) {
            support.to = support.from + work.slice;
            kernel(buffers, support);
          }
        } catch (thrown) {
          if (!(thrown as Failure).failure) throw thrown;
          return { fault: (thrown as Failure).failure, batch };
        }
        if (!sums.every(Number.isFinite)) return { fault: 'non-finite', batch };
        rows.set(sums, batch * width);
      }
      return { rows };
    });
  }

  function untilFault(chunks: Chunk[], run: (chunk: Chunk) => Outcome): Outcome[] {
    const outcomes: Outcome[] = [];
    chunks.every((chunk) => 'rows' in outcomes[outcomes.push(run(chunk)) - 1]);
    return outcomes;
  }

  return {
    run(key, code, work, chunks, pool = 1) {
      const { call, capacities } = loaded(key, () => ({
        call: code.kind === 'js' ? new Function('buffers', 'support', code.source) : loadVector(code),
        capacities: [],
      }));
      if (code.kind === 'js') return runScalar(call as Parameters<typeof runScalar>[0], work, chunks);
      return runVector(call as Kernel, code.plan, capacities, work, chunks, pool);
    },
  };
}
