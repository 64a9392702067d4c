// Makes the operands of decisions opaque, so that no pass takes them for places where the payoff may jump or bend.
import { blocksOf, isName, walk } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, StatementOf } from '../../runtime/ir/ir.js';
import { primitives } from '../../runtime/ir/primitives.js';
import { derivativeFlow, type Graph } from '../analysis/activity.js';
import type { Builder } from '../core/builder.js';

/** An edge wherever a derivative flows, or would but for `stop`. */
export function valueFlow(body: Block): Graph {
  const graph = derivativeFlow({ body, buffers: {}, result: 0, sites: [] });
  walk(body, (s) => s.kind === 'op' && s.op === 'stop' && graph.add(s.args[0], s.to));
  return graph;
}

type Form = Pick<StatementOf<'op'>, 'op' | 'args'>;

/** The same value and derivative, from a test on opaque operands. Nothing, if the operation decides nothing. */
function hiddenForm({ m }: Builder, { op, args }: Form, hide: (atom: Atom) => Atom): Form | undefined {
  if (op === 'abs') return { op: 'mul', args: [args[0], m.sign(hide(args[0]))] };
  if (op === 'min' || op === 'max') {
    const [a, b] = args.map(hide);
    return { op: 'select', args: [m.or(op === 'min' ? m.lt(a, b) : m.lt(b, a), m.ne(a, a)), ...args] };
  }
  const { rules, signature } = primitives[op];
  return rules || signature[0] === 'b' || op === 'stop' || op === 'opaque' ? undefined : { op, args: args.map(hide) };
}

/** Hides each decision in the block that reads one of the names. Values keep their names. */
export function hideDecisions(b: Builder, block: Block, names: Set<Name>): void {
  const hide = (atom: Atom): Atom => b.m.opaque(atom);
  b.within(block, () => {
    for (const s of block.splice(0)) {
      b.at = s.at;
      if (s.kind === 'op' && s.args.some((arg) => isName(arg) && names.has(arg)))
        Object.assign(s, hiddenForm(b, s, hide));
      block.push(s);
      for (const inner of blocksOf(s)) hideDecisions(b, inner, names);
    }
  });
}
