// `return`, `break` and `continue` become flags, and the code that they skip goes under an `if`.
import type { Atom, Block, Name } from '../../runtime/ir/ir.js';
import type { Context, Target } from './context.js';

/** How a statement can end. */
export interface Flow {
  jumps: Target[];
  /** Whether any path gets past it. */
  continues: boolean;
  /** The block that ends with just the paths that get past it, where there is one. */
  resume?: Block;
}

export const onward: Flow = { jumps: [], continues: true };

export function newTarget(context: Context, kind: Target['kind'], more: Partial<Target> = {}): Target {
  return { kind, labels: [], implicit: true, block: context.b.block, ...more };
}

const FLAG_NAMES = { return: 'running', break: 'going', continue: 'staying' };

export function flagOf(context: Context, target: Target): Name {
  return (target.cell ??= context.b.cellAtStart(target.block, true, FLAG_NAMES[target.kind]));
}

export function jumpTo(context: Context, target: Target): Flow {
  const { targets } = context.frame;
  for (const left of targets.slice(targets.indexOf(target))) {
    if (left === target || left.isLoop) context.b.set(flagOf(context, left), false);
  }
  return { jumps: [target], continues: false };
}

/** Lowers code that can jump to `target`, which leads to the end of it. */
export function withTarget(context: Context, target: Target, lower: () => Flow): Flow {
  context.frame.targets.push(target);
  const flow = lower();
  context.frame.targets.pop();
  if (!flow.jumps.includes(target)) return flow;
  return { jumps: flow.jumps.filter((other) => other !== target), continues: true };
}

const union = (a: Target[], b: Target[]): Target[] => [...new Set([...a, ...b])];

/** Lowers `next` for the paths that get past `first`. */
export function andThen(context: Context, first: Flow, next: () => Flow): Flow {
  const { b, m } = context;
  if (!first.continues) return first;
  if (first.jumps.length === 0) return next();
  let { resume } = first;
  if (!resume) {
    const unjumped = first.jumps.reduce<Atom>((all, target) => m.and(all, b.get(flagOf(context, target))), true);
    resume = b.nested(() => {});
    b.block.push({ kind: 'if', args: [unjumped], then: resume, else: [], at: b.at });
  }
  const second = b.within(resume, next);
  return {
    jumps: union(first.jumps, second.jumps),
    continues: second.continues,
    resume: second.jumps.length ? second.resume : resume,
  };
}

/** As `andThen`, for any number of steps. Each stands within the block of the one before, and so sees its constants. */
export function inSequence(context: Context, steps: (() => Flow)[]): Flow {
  const { b } = context;
  let [jumps, latest, block] = [[] as Target[], onward, b.block];
  for (const step of steps) {
    const next = (): Flow => {
      block = b.block;
      return (latest = step());
    };
    b.within(block, () => andThen(context, latest, next));
    jumps = union(jumps, latest.jumps);
  }
  return { ...latest, jumps, resume: jumps.length && !latest.jumps.length ? block : latest.resume };
}

export function branch(context: Context, condition: Atom, whenTrue: () => Flow, whenFalse: () => Flow): Flow {
  if (typeof condition === 'boolean') return condition ? whenTrue() : whenFalse();
  const { b } = context;
  const sides: (Flow & { block: Block })[] = [];
  const side = (lower: () => Flow) => (): void => void sides.push({ ...lower(), block: b.block });
  b.if(condition, side(whenTrue), side(whenFalse));
  const open = sides.filter(({ continues }) => continues);
  return {
    jumps: union(sides[0].jumps, sides[1].jumps),
    continues: open.length > 0,
    resume: open.length !== 1 ? undefined : open[0].jumps.length ? open[0].resume : open[0].block,
  };
}
