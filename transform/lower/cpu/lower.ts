// From a kernel to the form that each kind of back end takes.
// The passes under `lower/` know lanes, number formats and which primitives a target lacks. They know no calculus, and
// print no code.
import type { VectorProgram } from '../../../runtime/backends/contract/contract.js';
import type { Program } from '../../../runtime/ir/ir.js';
import { simplify } from '../../core/simplify.js';
import { expand, LIBRARY, MACHINE, VECTOR, VECTOR_POWER } from '../common/expand.js';
import type { Kernel } from '../../kernel/kernel.js';
import { vectorise } from './masks.js';
import { narrow } from '../common/narrow.js';
import { foldRanges } from '../../staging/specialise.js';

export function forJavaScript({ program, bounds }: Kernel): Program {
  return simplify(expand(foldRanges(program, bounds), LIBRARY));
}

export function forVectors({ program, bounds }: Kernel): VectorProgram {
  const plain = expand(expand(foldRanges(program, bounds), LIBRARY), MACHINE);
  const spelled = expand(expand(plain, VECTOR_POWER, 'varying'), VECTOR, 'varying');
  return vectorise(narrow(simplify(spelled, { eager: true }), bounds));
}
