// Sorts the dates of a model into rights, by running some of the fitting paths here with answers of our own. Two dates
// belong to one right if exercise at the first changes what the holder is asked at the second.
import { supportWith, tracing } from '../../runtime/backends/js/evaluate.js';
import { normalAt } from '../../runtime/model/random.js';
import { cached } from '../../runtime/support/cache.js';
import { describeAt, InputError } from '../../runtime/support/errors.js';
import { Pacer } from '../../runtime/support/pacer.js';
import { aligned } from '../../transform/exercise/align.js';
import type { ExerciseDate, Slots } from '../../transform/exercise/calls.js';
import { printed, type Integrand } from '../job/integrand.js';
import type { FitRun } from './measure.js';
import { datedIntegrand, EXERCISE_STREAMS, siteOf } from './paths.js';
import type { Sample, Visits } from './sample.js';

/** A right that can be used more than once, with an entry of the state that counts its uses. */
export interface Counter {
  /** For each call that serves the right: which entry that is, and what it holds after 0, 1, 2, ... uses. */
  byCall: Map<number, { entry: number; counts: number[] }>;
  uses: number;
}

export interface Rights {
  /** Names the right that a date belongs to. One that only an earlier exercise opens stands alone. */
  at(date: ExerciseDate): number | string;
  /** Whether each right adds to the result what it would add alone, and its past matters only by its count of uses. */
  areSeparate: boolean;
  counters: Map<number | string, Counter>;
  /** Whether a path can exercise more than once. */
  areSeveral: boolean;
}

/** A path is run once for each of its dates, so the number of paths keeps within a budget of questions. */
const PROBES = { fewest: 4, most: 128, questions: 2 ** 17 };
/** The trials of several exercises say yes at one date in each of these. */
const STRIDES = [1, 2, 3, 7, 17];
const ROUNDING = 1e-9;

const UNCOUNTED =
  'earlier exercises use up the right to exercise here, but the state does not show it; ' +
  'pass the number of rights left, as in holder.exercises(value, spot, left)';

type Answer = (slot: number) => boolean;

interface Outcome {
  result: number;
  /** The value and the state at each slot where exercise was allowed, in order. */
  asked: Map<number, number[]>;
}

interface Probe {
  run(answer: Answer): Outcome;
  held: Outcome;
  /** Of exercising at one slot alone. */
  gains: Map<number, number>;
}

const isSame = (a: number[], b?: number[]): boolean => b !== undefined && a.every((x, i) => x === b[i]);

function runnerOf(dated: Integrand, seed: number, path: number): Probe['run'] {
  const program = cached(aligned, dated.prepared).path;
  const normals: number[] = [];
  const normal = (index: number): number => (normals[index] ??= normalAt(seed, path, EXERCISE_STREAMS.fit, index));
  return (answer) => {
    const asked: Outcome['asked'] = new Map();
    const exercises = (_call: number, slot: number, ...variables: number[]): boolean =>
      variables[0] !== -Infinity && (asked.set(slot, variables), answer(slot));
    const support = supportWith({ normal, exercises });
    return { result: tracing(program.sites, () => printed(program)(dated.pathInputs, support)), asked };
  };
}

class Sorter {
  readonly probes: Probe[] = [];
  opensDates = false;
  /** For each right and call, the states that were seen after each number of uses. */
  private readonly states = new Map<number, Map<number, number[][][]>>();
  private readonly parents: number[];

  constructor(
    private readonly integrand: Integrand,
    private readonly slots: Slots,
  ) {
    this.parents = Array.from({ length: slots.count }, (_, slot) => slot);
  }

  rightOf(slot: number): number {
    const { parents } = this;
    while (parents[slot] !== slot) slot = parents[slot] = parents[parents[slot]];
    return slot;
  }

  /** Exercises at each date alone. */
  explore(seed: number, path: number): void {
    const run = runnerOf(datedIntegrand(this.integrand, this.slots), seed, path);
    const [held, gains] = [run(() => false), new Map<number, number>()];
    for (const slot of held.asked.keys()) {
      const { result, asked } = run((own) => own === slot);
      gains.set(slot, result - held.result);
      held.asked.forEach((variables, other) => {
        if (!isSame(variables, asked.get(other))) this.parents[this.rightOf(other)] = this.rightOf(slot);
      });
      this.opensDates ||= [...asked.keys()].some((other) => !held.asked.has(other));
    }
    this.probes.push({ run, held, gains });
  }

  private note(slot: number, used: number, [, ...state]: number[]): void {
    const [right, { call }] = [this.rightOf(slot), this.slots.dateAt(slot)];
    const byCall = this.states.get(right) ?? new Map<number, number[][][]>();
    const byUses = byCall.get(call) ?? [];
    (byUses[used] ??= []).push(state);
    this.states.set(right, byCall.set(call, byUses));
  }

  /** Whether each exercise gains what it would if those of its right before it had come first, and no others at all. */
  addsUp({ run, held, gains }: Probe, answer: Answer): boolean {
    const { result, asked } = run(answer);
    const [parts, uses] = [[held.result, -result], new Map<number, number>()];
    for (const [slot, variables] of asked) {
      if (!answer(slot)) continue;
      const right = this.rightOf(slot);
      const used = uses.get(right) ?? 0;
      uses.set(right, used + 1);
      const afterHead = (last?: number): Outcome => {
        let left = used;
        return run((own) => own === last || (this.rightOf(own) === right && left-- > 0));
      };
      const before = used === 0 ? held : afterHead();
      if (!isSame(variables, before.asked.get(slot))) return false;
      parts.push(used === 0 ? gains.get(slot)! : afterHead(slot).result - before.result);
      this.note(slot, used, variables);
    }
    const lost = [...held.asked.keys()].find((slot) => !asked.has(slot) && !uses.has(this.rightOf(slot)));
    if (lost) throw new InputError(describeAt(siteOf(this.integrand, this.slots.dateAt(lost).call), UNCOUNTED));
    const [sum, size] = [parts.reduce((a, b) => a + b), parts.reduce((a, b) => a + Math.abs(b), 0)];
    return Math.abs(sum) <= ROUNDING * size;
  }

  /** Undefined if some right has several uses, and no entry of its state is a count of them. */
  counters(): Rights['counters'] | undefined {
    const counters: Rights['counters'] = new Map();
    for (const [right, byCall] of this.states) {
      const counter: Counter = {
        byCall: new Map(),
        uses: Math.max(...[...byCall.values()].map(({ length }) => length)),
      };
      if (counter.uses === 1) continue;
      for (const [call, byUses] of byCall) {
        const countsIn = (entry: number): number[] => byUses.map(([state]) => state[entry]);
        const isCount = (entry: number): boolean =>
          new Set(countsIn(entry)).size === counter.uses &&
          byUses.every((states) => states.every((state) => state[entry] === states[0][entry]));
        const entry = byUses[0]?.[0].findIndex((_, i) => isCount(i)) ?? -1;
        if (entry < 0 || countsIn(entry).includes(undefined!)) return undefined;
        counter.byCall.set(call, { entry, counts: countsIn(entry) });
      }
      counters.set(right, counter);
    }
    return counters;
  }
}

export async function rightsOf(integrand: Integrand, slots: Slots, sample: Sample, run: FitRun): Promise<Rights> {
  const { repeating, dates, never } = sample;
  if (repeating === undefined) return { at: () => 0, areSeparate: true, counters: new Map(), areSeveral: false };
  const [sorter, pacer] = [new Sorter(integrand, slots), new Pacer()];
  const explore = async (path: number): Promise<void> => {
    await pacer.pace(run.options.signal);
    sorter.explore(run.seed, path);
  };
  const count = Math.min(Math.max(PROBES.questions / dates.length ** 2, PROBES.fewest), PROBES.most, never.length);
  for (const path of [repeating, ...Array(Math.floor(count)).keys()]) await explore(path);
  for (const { date, rows } of dates)
    if (!sorter.probes.some(({ gains }) => gains.has(slots.of(date)))) await explore(rows[0]);

  let addsUp = !sorter.opensDates;
  for (const [i, probe] of sorter.probes.entries()) {
    await pacer.pace(run.options.signal);
    const answers = STRIDES.map(
      (stride): Answer =>
        (slot) =>
          (slot + i) % stride === 0,
    );
    addsUp &&= [...answers, (slot: number) => probe.gains.get(slot) !== 0].every((own) => sorter.addsUp(probe, own));
  }
  const counters = addsUp ? sorter.counters() : undefined;
  const at: Rights['at'] = (date) => (slots.has(date) ? sorter.rightOf(slots.of(date)) : `${date.call} ${date.passes}`);
  // An answer that changes nothing, as before a lock-out ends, is not an exercise.
  const live = new Set(dates.filter((visits) => visits.gains().some(Boolean)).map(({ date }) => at(date)));
  const areSeveral = !counters || counters.size > 0 || live.size > 1;
  return { at, areSeparate: counters !== undefined, counters: counters ?? new Map(), areSeveral };
}

/** The dates of each right, in order. */
export function byRight(dates: Visits[], rights: Rights): Visits[][] {
  const groups = new Map<number | string, Visits[]>();
  for (const visits of dates) {
    const right = rights.at(visits.date);
    if (!groups.has(right)) groups.set(right, []);
    groups.get(right)!.push(visits);
  }
  return [...groups.values()];
}
