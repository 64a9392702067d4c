import { Queue } from 'bullmq';
import { price } from 'pathwise';
import { cluster } from 'pathwise/cluster';
import { describe, expect, it, vi } from 'vitest';
import { printBody } from '../../../runtime/backends/js/print.js';
import { toJson } from '../../../runtime/support/serialise.js';
import {
  readChunks,
  readKernel,
  readOutcomes,
  readWork,
  writeInputs,
  writeOutcome,
} from '../../../src/engines/cluster/messages.js';
import { plansKey, PREFIX, queueName, repliesKey } from '../../../src/engines/cluster/store.js';
import { VERSION } from '../../../src/core/version.js';
import { loadCase } from '../../support/models.js';
import { describeWithRedis, promiseWorker, startRedis, until, workerAt } from './support.js';

vi.mock('../../../runtime/backends/js/print.js', { spy: true });

// Doubles its input. Every text in it holds the word 'marked'.
const [IN, OUT] = ['marked "in"%marked', 'marked\nout%marked'];
const kernel = {
  program: {
    buffers: { [IN]: 'input', [OUT]: 'output' },
    body: [
      { kind: 'load', to: 'marked%1', buffer: IN, args: [0], at: 0 },
      { kind: 'op', to: 'marked%2', op: 'lt', args: [0, 'marked%1'] },
      { kind: 'check', message: 'marked', args: ['marked%2'] },
      { kind: 'op', to: 'marked%3', op: 'mul', args: ['marked%1', 2] },
      { kind: 'store', buffer: OUT, args: [0, 'marked%3'] },
    ],
    result: 0,
    sites: [{ file: 'marked.ts', line: 1, text: 'marked' }],
  },
  bounds: {},
};
const work = { inputs: { [IN]: Float64Array.of(21) }, outputs: [{ name: OUT, length: 1 }], size: 1, slice: 1 };
const chunk = { chunk: 0, batches: 1 };
const workText = (changes) => JSON.stringify({ ...writeInputs([work])[0], ...changes });

describe('reading messages', () => {
  it('keeps every bit of the inputs', () => {
    const inputs = { [IN]: Float64Array.of(7, -0, NaN, -Infinity, 5e-324).subarray(1) };
    expect(readWork(workText(writeInputs([{ ...work, inputs }])[0]), kernel).inputs).toEqual(inputs);
  });

  it.each([
    [{ bounds: { [IN]: { low: 2, high: 1, whole: true } } }, /are empty/],
    [{ bounds: { [IN]: { low: '0', high: 1, whole: true } } }, /'low' cannot be "0"/],
    [{ bounds: { [OUT]: { low: 0, high: 1, whole: true } } }, /is not an input/],
    [{ program: { ...kernel.program, body: [{ kind: 'draw', to: 'z%1', args: [] }] } }, /'draw' is not allowed/],
    [{ source: '' }, /unknown field "source"/],
  ])('refuses a bad kernel (%#)', (changes, message) => {
    expect(() => readKernel(toJson({ ...kernel, ...changes }))).toThrow(message);
  });

  it.each([
    [{ slice: 0 }, /'slice' cannot be 0/],
    [{ size: 4, slice: 3 }, /do not make up a batch/],
    [{ size: 2 ** 20 }, /'size' cannot be/],
    [{ inputs: { [IN]: [21] } }, /'inputs' cannot be/],
    [{ inputs: { [IN]: 'AAAA' } }, /cut short/],
    [{ outputs: [] }, /lacks an output/],
    [{ outputs: [{ name: IN, length: 1 }] }, /is not an output/],
    [{ outputs: [...work.outputs, ...work.outputs] }, /listed twice/],
    [{ outputs: [{ name: OUT, length: -1 }] }, /'length' cannot be -1/],
  ])('refuses bad work (%#)', (changes, message) => expect(() => readWork(workText(changes), kernel)).toThrow(message));

  it.each([
    [{ batches: 33 }, {}, /'batches' cannot be 33/],
    [{ chunk: 0.5 }, {}, /'chunk' cannot be 0.5/],
    [{}, { inputs: {} }, /lacks the input/],
    [{}, { outputs: [{ name: OUT, length: 2 ** 30 }] }, /a cluster takes/],
  ])('refuses a bad chunk (%#)', (changes, toWork, message) => {
    expect(() => readChunks({ chunks: [{ ...chunk, ...changes }] }, kernel, { ...work, ...toWork })).toThrow(message);
  });

  it('refuses a reply that does not fit its task', () => {
    const rows = (length) => writeOutcome({ rows: new Float64Array(length) });
    const read = (sent) => () => readOutcomes(sent, work, [chunk, chunk]);
    expect(read([rows(1)])).toThrow(/1 outcomes, not 2/);
    expect(read([rows(1), rows(2)])).toThrow(/wrong number of sums/);
    expect(read([{ fault: 'other', batch: 0 }])).toThrow(/'fault' cannot be/);
    expect(read([{ fault: 'check', batch: 3 }])()).toEqual([{ fault: 'check', batch: 3 }]);
  });
});

describeWithRedis('a worker', () => {
  async function asker() {
    const { url, admin } = await startRedis();
    await workerAt(url);
    const queue = new Queue(queueName('contained'), { connection: admin, prefix: PREFIX });
    let passes = 0;
    const ask = async (changes = {}, text = toJson(kernel)) => {
      const pass = `test-${passes++}`;
      await admin.hset(plansKey(pass), { k: text, w: workText() });
      const task = { pass, task: 0, version: VERSION, backend: 'js', kernel: 'k', work: 'w', chunks: [chunk] };
      await queue.add('chunks', { ...task, ...changes });
      return JSON.parse(await until(async () => (await admin.lpop(repliesKey(pass))) ?? expect.fail('no reply')));
    };
    return { ask, queue };
  }

  it('puts no text of a job in the code that it generates', async () => {
    const { ask } = await asker();
    expect(readOutcomes((await ask()).outcomes, work, [chunk])).toEqual([{ rows: Float64Array.of(42) }]);
    const source = printBody.mock.results.at(-1).value;
    expect(source).toContain('support.fail');
    expect(source).not.toContain('marked');
  });

  it('answers a bad job with the reason, and goes on', async () => {
    const { ask, queue } = await asker();
    await queue.add('chunks', 'not a task');
    expect((await ask({ version: '0.0.1' })).error).toMatch(/from Pathwise version "0.0.1"/);
    expect((await ask({ backend: 'native' })).error).toMatch(/backend "native" is not allowed/);
    expect((await ask({ chunks: [] })).error).toMatch(/invalid job: 'chunks'/);
    expect((await ask({}, 'not JSON')).error).toMatch(/JSON/);
    expect((await ask({}, toJson(kernel).replace('"mul"', '"times"'))).error).toMatch(/statement 4: 'op' cannot be/);
    expect((await ask({ backend: 'wasm' })).outcomes).toHaveLength(1);
  });

  it("is sent none of the model's names or source", async () => {
    const { url, admin } = await startRedis();
    const { model, params } = await loadCase('finance/european');
    await promiseWorker(admin);
    const controller = new AbortController();
    const run = price(model, params, { signal: controller.signal, ...cluster(url) });
    const plans = await until(async () => {
      const values = await admin.hvals((await admin.keys(plansKey('*')))[0]);
      expect(values).toHaveLength(2);
      return values.join();
    });
    controller.abort();
    await expect(run).rejects.toThrow(/abort/);
    expect(plans).toContain('"op":"exp"');
    expect(plans).not.toMatch(/strike|maturity|european|drift/);
  });
});
