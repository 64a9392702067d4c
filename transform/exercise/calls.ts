// The places where a model asks its holder. A date is one such call, on one pass of each loop around it.
// This folder rewrites those calls: to record them, to follow a rule, or to nest paths in them. It fits no rule.
import { blocksOf, type Atom, type Block, type Name, type Program, type StatementOf } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import { Builder } from '../core/builder.js';
import { Rewriter } from '../core/rewriter.js';

export interface Call {
  statement: StatementOf<'exercise'>;
  /** Outermost first. */
  loops: StatementOf<'loop'>[];
}

/** How many passes of each loop reach a call, and how many entries its state has. */
export interface CallExtent {
  extents: number[];
  width: number;
}

export interface ExerciseDate {
  call: number;
  passes: number[];
}

export const callsOf = (program: Program): Call[] => cached(findCalls, program);

function findCalls(program: Program): Call[] {
  const within = (block: Block, loops: Call['loops']): Call[] =>
    block.flatMap((s) =>
      s.kind === 'exercise'
        ? [{ statement: s, loops }]
        : blocksOf(s).flatMap((inner) => within(inner, s.kind === 'loop' ? [...loops, s] : loops)),
    );
  return within(program.body, []);
}

/** Negative if a path that has both dates meets `a` first. */
export function compareDates(calls: Call[], a: ExerciseDate, b: ExerciseDate): number {
  const depth = calls[a.call].loops.findIndex(
    (loop, i) => loop === calls[b.call].loops[i] && a.passes[i] !== b.passes[i],
  );
  return depth < 0 ? a.call - b.call : a.passes[depth] - b.passes[depth];
}

/** Numbers every date that the shapes allow, from 1. Slot 0 stands for any other. */
export class Slots {
  readonly starts = [1];
  readonly count: number;

  constructor(readonly shapes: CallExtent[]) {
    for (const { extents } of shapes) this.starts.push(this.starts.at(-1)! + extents.reduce((a, b) => a * b, 1));
    this.count = this.starts.at(-1)!;
  }

  has({ call, passes }: ExerciseDate): boolean {
    return this.shapes[call].extents.every((extent, i) => passes[i] < extent);
  }

  of({ call, passes }: ExerciseDate): number {
    return this.starts[call] + this.shapes[call].extents.reduce((sum, extent, i) => sum * extent + passes[i], 0);
  }

  dateAt(slot: number): ExerciseDate {
    const call = this.starts.findLastIndex((start) => start <= slot);
    let rest = slot - this.starts[call];
    const passes = this.shapes[call].extents.toReversed().map((extent) => {
      const pass = rest % extent;
      rest = (rest - pass) / extent;
      return pass;
    });
    return { call, passes: passes.reverse() };
  }
}

interface Visit {
  call: number;
  passes: Atom[];
  value: Atom;
  width: Atom;
  /** Zero past the end of the state. */
  state(index: number): Atom;
}

class Visitor extends Rewriter {
  constructor(
    b: Builder,
    private readonly calls: Call[],
    private readonly answer: (visit: Visit) => Atom,
  ) {
    super(b);
  }

  protected override statement(s: Block[number], args: Atom[]): void {
    if (s.kind !== 'exercise') return super.statement(s, args);
    const { b } = this;
    const call = this.calls.findIndex(({ statement }) => statement === s);
    const passes = this.calls[call].loops.map((loop) => b.m.sub(this.atom(loop.index), this.atom(loop.args[0])));
    const state = (index: number): Atom => {
      if (!s.buffer) return args[index + 1] ?? 0;
      const entry = b.cell(0);
      b.if(b.m.lt(index, args[1]), () => b.set(entry, b.load(s.buffer!, index)));
      return b.get(entry);
    };
    const width = s.buffer ? args[1] : args.length - 1;
    this.names.set(s.to, this.answer({ call, passes, value: args[0], width, state }));
  }
}

/** What a call is once dated. */
export interface Question {
  call: number;
  slot: Atom;
  /** The value, then the state. */
  variables: Atom[];
}

export const questionIn = ([call, slot, ...variables]: Atom[]): Question => ({ call: call as number, slot, variables });

/** Spells out each call's date and state in its args, for `questionIn`, so that they survive any simplifying. */
export function dated(program: Program, { shapes, starts }: Pick<Slots, 'shapes' | 'starts'>): Program {
  const b = new Builder(program.buffers);
  const { m } = b;
  return new Visitor(b, callsOf(program), ({ call, passes, value, state }) => {
    const { extents, width } = shapes[call];
    const inside = passes.reduce<Atom>((all, pass, i) => m.and(all, m.lt(pass, extents[i])), true);
    const offset = passes.reduce<Atom>((sum, pass, i) => m.add(i && m.mul(sum, extents[i]), pass), 0);
    const slot = m.select(inside, m.add(starts[call], offset), 0);
    return b.exercise([call, slot, value, ...Array.from({ length: width }, (_, i) => state(i))]);
  }).run(program);
}

/** The most calls and exercises on a path; then, for each call, the most entries in its state and passes of each loop. */
export const MOST: Name = 'most%exercise';

export const mostAt = (calls: Call[], call: number): number =>
  calls.slice(0, call).reduce((sum, { loops }) => sum + 1 + loops.length, 2);

/** A program that keeps its maxima in MOST. If it `explores`, each path exercises with a chance of its own; else none. */
export function measuring(program: Program, explores: boolean): Program {
  const b = new Builder({ ...program.buffers, [MOST]: 'output' });
  const { m } = b;
  const calls = callsOf(program);
  const [asked, exercised] = [b.cell(0), b.cell(0)];
  const raise = (at: number, to: Atom): void => b.store(MOST, at, m.max(b.load(MOST, at), to));
  const level = explores && m.mul(3, b.ask('draw', []));
  new Visitor(b, calls, ({ call, passes, width }) => {
    [width, ...passes.map((pass) => m.add(pass, 1))].forEach((size, i) => raise(mostAt(calls, call) + i, size));
    const answer = explores && m.lt(b.ask('draw', []), level);
    b.addTo(asked, 1);
    b.addTo(exercised, m.select(answer, 1, 0));
    return answer;
  }).inline(program);
  [asked, exercised].forEach((count, i) => raise(i, b.get(count)));
  return b.finish(0, program.sites);
}
