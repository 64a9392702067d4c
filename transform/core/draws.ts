// Brings draws into the forms that differentiation and kernels need.
import type { Program } from '../../runtime/ir/ir.js';
import { Builder } from './builder.js';
import { inlineReplacing, replacing } from './rewriter.js';

/** Writes each `normal(mean, sd)` as arithmetic on a standard normal. */
export function standardDraws(program: Program): Program {
  return replacing(program, (s, [mean, sd], b) =>
    s.kind === 'draw' && mean !== undefined ? b.m.add(mean, b.m.mul(sd, b.ask('draw', []))) : undefined,
  );
}

/** Turns standard draws into normals with an index, which can be read again and in any order. */
export function numberDraws(program: Program): Program {
  const b = new Builder();
  const drawn = b.cell(0, 'drawn');
  const result = inlineReplacing(b, program, (s) => {
    if (s.kind !== 'draw') return undefined;
    const z = b.ask('normal', [b.get(drawn)], 'z');
    b.addTo(drawn, 1);
    return z;
  });
  return b.finish(result, program.sites);
}
