// What a kernel reports of a path's outputs, beside the payoff.
import type { Atom, Name } from '../../../runtime/ir/ir.js';
import type { Builder } from '../../core/builder.js';
import type { Replace } from '../../core/rewriter.js';

/** Output: the sum of each output; or its value on each path of the batch, after the paths' likelihood ratios. */
export const REPORTED: Name = 'reported%kernel';

export interface Report {
  /** Where the path stores its outputs. Without it, the payoff is the one output. */
  buffer?: Name;
  /** The paths in a batch, if each is reported by itself. */
  size?: number;
  /** Whether the payoff is needed too. */
  keepsPayoff?: boolean;
}

/** For path `k` of a batch. `replace` takes the path's statements, and `finish` its payoff. */
export function reporter(
  b: Builder,
  { buffer, size, keepsPayoff }: Report,
  k: Atom,
  weight: Atom,
): { replace: Replace; finish(payoff: Atom): void } {
  const { m } = b;
  b.buffers[REPORTED] = 'output';
  const report = (output: Atom, value: Atom): void => {
    if (size === undefined) b.addAt(REPORTED, output, m.mul(weight, value));
    else b.store(REPORTED, m.add(m.mul(m.add(output, 1), size), k), value);
  };
  if (size !== undefined) report(-1, weight);
  return {
    replace(s, [index, value]) {
      if (!('buffer' in s) || s.buffer !== buffer) return undefined;
      if (s.kind === 'store') report(index, value);
      return keepsPayoff ? undefined : s.kind === 'load' ? 0 : null;
    },
    finish: (payoff) => void (buffer === undefined && report(0, payoff)),
  };
}
