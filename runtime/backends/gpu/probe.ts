// WGSL does not promise that arithmetic makes or keeps NaN and Infinity. Hardware does, and a path that goes wrong
// fails a run only because it does. So each device is asked.
import { RunError } from '../../support/errors.js';
import type { Gpu } from './device.js';

const GIVEN = { zero: 0, huge: 3e38, infinite: Infinity, invalid: NaN };
const EXPECTED = {
  '1f / zero': Infinity,
  'zero / zero': NaN,
  'huge * huge': Infinity,
  'infinite - huge * huge': NaN,
  'infinite * zero': NaN,
  'invalid * zero': NaN,
  'invalid + huge': NaN,
  'invalid / huge': NaN,
  'floor(invalid)': NaN,
  '1f / infinite': 0,
};

const SHADER = `
@group(0) @binding(0) var<uniform> given: vec4f;
@group(0) @binding(2) var<storage, read_write> results: array<f32>;
@compute @workgroup_size(1) fn main() {
  ${Object.keys(GIVEN).map((name, i) => `let ${name} = given[${i}];`).join(' ')}
  ${Object.keys(EXPECTED).map((expression, i) => `results[${i}] = ${expression};`).join(' ')}
}`; // prettier-ignore

export async function checkArithmetic(gpu: Gpu): Promise<void> {
  const pipeline = await gpu.pipeline(SHADER, 1);
  const expected = Object.entries(EXPECTED);
  const bytes = 4 * expected.length;
  const results = await gpu.submit(bytes, (encoder, staging) => {
    const bindings = [gpu.binding('launch', 16), gpu.binding('inputs', 4), gpu.binding('sums', bytes)];
    gpu.device.queue.writeBuffer(bindings[0].buffer, 0, Float32Array.from(Object.values(GIVEN)));
    gpu.compute(encoder, pipeline, bindings, 1);
    encoder.copyBufferToBuffer(bindings[2].buffer, 0, staging, 0, bytes);
  });
  new Float32Array(results).forEach((result, i) => {
    const [expression, truth] = expected[i];
    if (Object.is(result, truth)) return;
    throw new RunError(
      `the adapter '${gpu.name}' gives ${result} for ${expression}, not ${truth}, so a path could fail unnoticed; use backend 'wasm'` +
        ' (on a Mac, macOS 15 or later also cures this)',
    );
  });
}
