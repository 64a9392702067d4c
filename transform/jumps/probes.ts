// The variants of a path that the boundary terms are made from.
import { companion, type Atom, type Name, type Program } from '../../runtime/ir/ir.js';
import { Builder } from '../core/builder.js';
import { replacing } from '../core/rewriter.js';
import { simplify } from '../core/simplify.js';
import type { Split } from '../staging/split.js';
import { fingerprint, watching, type DecisionSite } from './decisions.js';

/** Input: the half-width of the window in each slot. */
export const WINDOWS: Name = 'windows%jumps';
/** A store of `key` at `site` here says that a decision fell within its window. */
export const NEAR: Name = 'near%jumps';
/** Input: the key of the decision to probe. */
export const TARGET: Name = 'target%jumps';
/** What a probe finds, in the order of FINDINGS. */
export const FOUND: Name = 'found%jumps';
export const FINDINGS = ['payoff', 'gap', 'reached', 'fresh', 'window', 'before', 'size'] as const;
export type Findings = Record<(typeof FINDINGS)[number], Atom>;
/** Output of a survey: how many numbers follow, then the slot and the gap of each decision. */
export const SURVEY: Name = 'survey%jumps';

/** Probes read inputs that are nudged apart, so that two boundaries meet only if they are one. */
export const nudged = (buffer: Name): Name => companion(buffer, 'nudged');

/** The path itself, which also reports the decisions that fall within their windows. */
export function screened(path: Program, sites: DecisionSite[]): Program {
  const b = new Builder({ [WINDOWS]: 'input', [NEAR]: 'output' });
  const { m } = b;
  const result = watching(b, path, sites, ({ site, key, slot, gap, fresh }) =>
    b.if(m.lt(m.abs(gap), b.load(WINDOWS, slot)), () => b.if(fresh, () => b.store(NEAR, site, key))),
  );
  return b.finish(result, path.sites);
}

/** A path whose result is the gap of the target. `before` is the fingerprint of the decisions ahead of it. */
export function probe(path: Program, sites: DecisionSite[]): Program {
  const b = new Builder({ [WINDOWS]: 'input', [TARGET]: 'input', [FOUND]: 'output' });
  const { m } = b;
  const target = b.load(TARGET, 0);
  const [gap, reached, fresh, window, before, size, running] = Array.from({ length: 7 }, () => b.cell(0));
  const payoff = watching(b, path, sites, (decision) => {
    b.if(m.eq(decision.key, target), () => {
      b.set(gap, decision.gap);
      b.set(reached, 1);
      b.set(fresh, m.select(decision.fresh, 1, 0));
      b.set(window, b.load(WINDOWS, decision.slot));
      b.set(before, b.get(running));
      b.set(size, decision.size);
    });
    b.addTo(running, fingerprint(m, decision));
  });
  [payoff, ...[gap, reached, fresh, window, before, size].map((cell) => b.get(cell))].forEach((value, i) =>
    b.store(FOUND, i, value),
  );
  const program = simplify(b.finish(b.get(gap), path.sites));
  // As a local it takes no part in the derivative of the gap.
  return { ...program, buffers: { ...program.buffers, [FOUND]: 'local' } };
}

/** The path's inputs that a nudge moves. What the setup makes can move with no derivative, as for a solver's search. */
export const movedByNudge = ({ setup, path }: Split, active: Name[]): Name[] => [
  ...new Set([...active, ...Object.keys(path.buffers).filter((name) => setup.buffers[name] === 'output')]),
];

export function readingNudged(program: Program, buffers: Name[]): Program {
  return replacing(program, (s, [index], b): Atom | undefined => {
    if (s.kind !== 'load' || !buffers.includes(s.buffer)) return undefined;
    b.buffers[nudged(s.buffer)] = 'input';
    return b.load(nudged(s.buffer), index);
  });
}

export function surveying(path: Program, sites: DecisionSite[]): Program {
  const b = new Builder({ [SURVEY]: 'output' });
  const { m } = b;
  const end = b.cell(1);
  const result = watching(b, path, sites, ({ slot, gap, fresh }) =>
    b.if(fresh, () => {
      const at = b.get(end);
      b.set(end, m.add(at, 2));
      b.reserve(SURVEY, b.get(end));
      b.store(SURVEY, at, slot);
      b.store(SURVEY, m.add(at, 1), gap);
    }),
  );
  b.store(SURVEY, 0, m.sub(b.get(end), 1));
  return simplify(b.finish(result, path.sites));
}
