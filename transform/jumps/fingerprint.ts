// A number that tells two runs of a path apart, if any of some decisions differ between them.
import type { Program } from '../../runtime/ir/ir.js';
import { primitives } from '../../runtime/ir/primitives.js';
import { Builder } from '../core/builder.js';
import { inlineReplacing } from '../core/rewriter.js';
import type { Operation } from './decisions.js';

const HASH_FACTOR = 0x01000193;

export function fingerprintProgram(program: Program, decisions: Operation[]): Program {
  const b = new Builder();
  const { m } = b;
  const [hash, names] = [b.cell(1), new Set(decisions.map(({ to }) => to))];
  inlineReplacing(b, program, (s, args) => {
    if (s.kind !== 'op' || !names.has(s.to)) return undefined;
    const value = b.op(s.op, args);
    const isTest = primitives[s.op].signature === 'nnb';
    const whole = s.op === 'rem' ? m.div(args[0], args[1]) : s.op === 'atan2' ? m.sign(args[0]) : value;
    b.set(hash, m.imul(m.iadd(b.get(hash), isTest ? m.select(value, 1, 0) : whole), HASH_FACTOR));
    return value;
  });
  return b.finish(b.get(hash), program.sites);
}
