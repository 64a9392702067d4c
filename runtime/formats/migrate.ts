// Brings the IR of a module that an earlier release generated up to the current format, one format at a time.
import { mapBlocks, type Block } from '../ir/ir.js';
import type { ModelIr } from '../model/model.js';

/** Format 1 called the primitive `customDerivative` `link`. */
function fromFormatOne(ir: ModelIr): ModelIr {
  const renamed = (block: Block): Block =>
    block.map((s) =>
      s.kind === 'op' && (s.op as string) === 'link' ? { ...s, op: 'customDerivative' } : mapBlocks(s, renamed),
    );
  return { ...ir, program: { ...ir.program, body: renamed(ir.program.body) } };
}

/** Entry `i` turns format `i + 1` into format `i + 2`. None may change the IR that it is given. */
const MIGRATIONS = [fromFormatOne];

/** The version of the IR, and of the way that generated functions are called. */
export const FORMAT = MIGRATIONS.length + 1;

export const migrate = (ir: ModelIr, format: number): ModelIr =>
  MIGRATIONS.slice(format - 1).reduce((older, step) => step(older), ir);
