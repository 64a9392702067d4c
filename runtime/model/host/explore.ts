// Runs a program on all its paths at once, to find the arguments that its host functions can be given.
// It is an abstract interpreter. A branch on a draw takes both sides, and states join again where their flags agree.
// Where paths drift too far apart to join, as in a recursion, it takes single walks instead.
// What it misses is missing from a table, which fails the path that needs it: it cannot make a number wrong.
import { blocksOf, definedBy, isName, OPEN_LOOP_LIMIT, stateWritten, walk } from '../../ir/ir.js';
import type { Atom, Block, Name, Statement, StatementOf } from '../../ir/ir.js';
import { primitives } from '../../ir/primitives.js';
import type { Host } from '../model.js';
import type { Coins } from './coins.js';
import { ANY, applyOp, combinations, isOne, oneOf, type Possible } from './possible.js';
import { elementOf, State } from './state.js';

export interface World {
  /** Undefined for a column whose values are to count as unknown. */
  column(name: Name): readonly number[] | undefined;
  /** Nothing unless the buffer is a table's `rows`. A call that is `certain` is made by every path that has not failed. */
  tableAt(buffer: Name): ((keys: number[], at: number | undefined, certain: boolean) => number) | undefined;
}

/** A loop with no known end and no host function is followed this far. Then what it changes becomes unknown. */
const MOST_GUESSES_WITHOUT_CALLS = 2 ** 4;
/** The most entries that one call of a host function adds to its table. */
const MOST_COMBINATIONS = 2 ** 16;
/** An exploration that is all or nothing stops after this many branches have gone both ways. */
const MOST_FORKS = 2 ** 12;
/** The most states that their flags keep apart. */
const MOST_STATES = 8;

/** Takes the states before a statement to those after it. It may reuse the list and its members. */
type Step = (states: State[]) => State[];

export class Explorer {
  /** Whether every call that a path can make has been found. */
  isComplete = true;
  /** Whether it stopped, as the paths had drifted apart. */
  isLost = false;
  private coins?: Coins;
  private allOrNothing = false;
  /** How many states there are. */
  private alive = 1;
  private forks = 0;
  private readonly slots = new Map<Atom, number>();
  private readonly buffers = new Map<Name, number>();
  private readonly literals: [number, Possible][] = [];
  /** Cells that are only ever set to `true` or `false`, as those of `return`, `break` and `continue` are. */
  private readonly flags = new Set<Name>();

  /** A loop that calls a host function is followed for `mostGuesses` passes after the first that may be its last. */
  constructor(
    private readonly host: Pick<Host, 'program' | 'allocators' | 'markers'>,
    private readonly world: World,
    private readonly mostGuesses: number,
  ) {
    const { program } = host;
    for (const [name, role] of Object.entries(program.buffers))
      if (role === 'local') this.buffers.set(name, this.buffers.size);
    walk(program.body, (s) => {
      if (s.kind === 'cell' && typeof s.args[0] === 'boolean') this.flags.add(s.cell);
      else if (s.kind === 'set' && isName(s.args[0])) this.flags.delete(s.cell);
    });
    for (const marker of host.markers) this.flags.add(marker);
  }

  /** With `allOrNothing`, it stops as soon as it is incomplete. */
  run(allOrNothing: boolean): void {
    this.allOrNothing = allOrNothing;
    const steps = this.steps(this.host.program.body, [], []);
    steps.reduce((states, step) => (states.length ? step(states) : states), [this.first()]);
  }

  private first(): State {
    const state = State.first(this.slots.size, this.buffers.size);
    for (const [slot, value] of this.literals) state.slots[slot] = value;
    return state;
  }

  /** Walks through the program, deciding by chance what the draws would, for as long as `goesOn` says. */
  walk(coins: Coins, goesOn: () => boolean): void {
    this.coins = coins;
    this.isComplete = false;
    const steps = this.steps(this.host.program.body, [], []);
    // What comes before the first toss is the same on every walk.
    let [start, shared] = [this.first(), 0];
    do {
      let states = [start.copy()];
      for (let i = shared; i < steps.length && states.length; i++) {
        states = steps[i](states);
        if (coins.tosses === 0 && states.length && blocksOf(this.host.program.body[i]).length)
          [start, shared] = [states[0].copy(), i + 1];
      }
      coins.endWalk(states.length === 0);
    } while (coins.tosses > 0 && goesOn());
  }

  private slot(atom: Atom): number {
    if (!this.slots.has(atom)) {
      if (!isName(atom)) this.literals.push([this.slots.size, atom]);
      this.slots.set(atom, this.slots.size);
    }
    return this.slots.get(atom)!;
  }

  /** `flags` and `live` are the names from outside that matter after the block, or in a later pass. */
  private steps(block: Block, flags: Name[], live: Name[]): Step[] {
    const lastUse = new Map<Atom, number>();
    block.forEach((s, i) => walk([s], (inner) => namesIn(inner).forEach((name) => lastUse.set(name, i))));
    let own: Name[] = [];
    return block.map((s, i) => {
      const isUsedFrom = (position: number) => (name: Name) => (lastUse.get(name) ?? -1) >= position;
      own = own.filter(isUsedFrom(i));
      if (s.kind !== 'if' && s.kind !== 'loop') {
        own.push(...definedBy(s));
        return this.simple(s);
      }
      const scope = (names: Name[]): Scope => ({
        flags: [...flags, ...names.filter((name) => this.flags.has(name))],
        live: [...live, ...names],
      });
      const [inside, after] = [scope(own), scope(own.filter(isUsedFrom(i + 1)))];
      const step = s.kind === 'if' ? this.branch(s, inside, after) : this.loop(s, inside, after);
      return (states: State[]) => (this.isLost || (this.allOrNothing && !this.isComplete) ? [] : step(states));
    });
  }

  private block(block: Block, flags: Name[], live: Name[]): Step {
    const steps = this.steps(block, flags, live);
    return (given) => {
      let states = given;
      for (let i = 0; i < steps.length && states.length; i++) states = steps[i](states);
      return states;
    };
  }

  /** A step that gives each state a value, or ends it by giving none. */
  private defining(name: Name, value: (state: State) => Possible | undefined): Step {
    const to = this.slot(name);
    return (states) => {
      for (let i = states.length - 1; i >= 0; i--) {
        const result = value(states[i]);
        if (result !== undefined) states[i].slots[to] = result;
        else this.alive -= states.splice(i, 1).length;
      }
      return states;
    };
  }

  private simple(s: Statement): Step {
    const args = s.args.map((arg) => this.slot(arg));
    const [a, b = a] = args;
    const given = ({ slots }: State): Possible[] => args.map((arg) => slots[arg]);
    if (s.kind === 'cell' || s.kind === 'set') return this.defining(s.cell, ({ slots }) => slots[a]);
    if (s.kind === 'check') return this.defining('', ({ slots }) => (slots[a] === false ? undefined : 0));
    if (s.kind === 'get') {
      const cell = this.slot(s.cell);
      return this.defining(s.to, ({ slots }) => slots[cell]);
    }
    if (s.kind === 'op') {
      const value = primitives[s.op].value as (a: unknown, b: unknown) => number | boolean;
      const isTest = primitives[s.op].signature.endsWith('b');
      return this.defining(s.to, (state) => {
        const [x, y] = [state.slots[a], state.slots[b]];
        if (args.length < 3 && isOne(x) && isOne(y)) return value(x, y);
        const result = applyOp(s.op, given(state));
        return result === ANY && isTest && this.coins ? this.coins.toss(s) : result;
      });
    }
    if (s.kind === 'store') {
      const buffer = this.buffers.get(s.buffer)!;
      return this.defining('', (state) => (state.store(buffer, state.slots[a], state.slots[b]), 0));
    }
    if (s.kind === 'reserve') {
      const buffer = this.buffers.get(s.buffer)!;
      return this.defining('', (state) => (state.reserve(buffer, state.slots[a]), 0));
    }
    if (s.kind !== 'load') return this.defining('to' in s ? s.to : '', () => ANY);
    const [local, call] = [this.buffers.get(s.buffer), this.world.tableAt(s.buffer)];
    if (local !== undefined) return this.defining(s.to, (state) => state.load(local, state.slots[a]));
    if (call) return this.defining(s.to, (state) => this.called(call, given(state), s.at));
    const column = this.world.column(s.buffer);
    return this.defining(s.to, ({ slots }) =>
      column && (column.length > 0 || slots[a] !== ANY) ? elementOf(column, slots[a]) : ANY,
    );
  }

  private called(call: NonNullable<ReturnType<World['tableAt']>>, keys: Possible[], at?: number): Possible | undefined {
    if (keys.every(isOne)) {
      const row = call(keys as number[], at, this.alive === 1 && this.isComplete);
      return row < 0 ? undefined : row;
    }
    const rows = combinations(keys, MOST_COMBINATIONS)
      ?.map((each) => call(each, at, false))
      .filter((row) => row >= 0);
    if (!rows) this.isComplete = false;
    return rows?.length === 0 ? undefined : rows ? oneOf(rows) : ANY;
  }

  /** The state twice over if the condition can go either way. */
  private sort(s: Statement, state: State, given: Possible, whenTrue: State[], whenFalse: State[]): void {
    const condition = given === ANY && this.coins ? this.coins.toss(s) : given;
    if (condition !== ANY) return void (condition ? whenTrue : whenFalse).push(state);
    this.alive++;
    if (this.allOrNothing && ++this.forks > MOST_FORKS) this.isComplete = false;
    whenTrue.push(state);
    whenFalse.push(state.copy());
  }

  /** Joins the states whose flags agree. */
  private merging({ flags, live }: Scope): Step {
    if (this.coins) return (states) => states;
    const pieces = flags.filter((name) => this.host.markers.includes(name));
    const [keys, slots, markers] = [flags, live, pieces].map((names) => names.map((name) => this.slot(name)));
    const buffers = [...this.buffers.values()];
    // Any free place will do for the next array or record, and one that is known keeps its contents exact.
    const tops = this.host.allocators.map((name) => this.slot(name));
    return (states) => {
      if (states.length < 2) return states;
      const kept: State[] = [];
      for (const state of states) {
        const twin = kept.find((other) => keys.every((key) => other.slots[key] === state.slots[key]));
        const into = twin ?? (kept.length === MOST_STATES ? kept.at(-1) : undefined);
        if (into && markers.some((marker) => into.slots[marker] !== state.slots[marker]))
          [this.isLost, this.isComplete] = [true, false];
        if (!into) kept.push(state);
        else {
          for (const top of tops)
            into.slots[top] = state.slots[top] = applyOp('max', [into.slots[top], state.slots[top]]);
          into.absorb(state, slots, buffers);
        }
      }
      this.alive -= states.length - kept.length;
      return kept;
    };
  }

  private branch(s: StatementOf<'if'>, inside: Scope, after: Scope): Step {
    const [then, otherwise] = blocksOf(s).map((block) => this.block(block, inside.flags, inside.live));
    const [condition, merge] = [this.slot(s.args[0]), this.merging(after)];
    return (states) => {
      const only = states.length === 1 ? states[0].slots[condition] : ANY;
      if (only !== ANY) return merge((only ? then : otherwise)(states));
      const [whenTrue, whenFalse]: State[][] = [[], []];
      for (const state of states) this.sort(s, state, state.slots[condition], whenTrue, whenFalse);
      return merge([...then(whenTrue), ...otherwise(whenFalse)]);
    };
  }

  private loop(s: StatementOf<'loop'>, inside: Scope, after: Scope): Step {
    const body = this.block(s.body, inside.flags, [...inside.live, s.index]);
    const [from, to, index, going] = [...s.args, s.index, s.while ?? true].map((atom) => this.slot(atom));
    const [mergeGoing, mergeDone] = [this.merging(inside), this.merging(after)];
    const [changed, stored] = [new Set<number>(), new Set<number>()];
    let [calls, usesIndex] = [false, false];
    walk(s.body, (inner) => {
      const state = stateWritten(inner);
      if (state && this.buffers.has(state)) stored.add(this.buffers.get(state)!);
      else if (state && inside.live.includes(state) && !this.host.allocators.includes(state))
        changed.add(this.slot(state));
      calls ||= inner.kind === 'load' && this.world.tableAt(inner.buffer) !== undefined;
      usesIndex ||= inner.args.includes(s.index);
    });
    const isOpen = s.args[1] === OPEN_LOOP_LIMIT + 1;
    const [slots, buffers] = [[...changed], [...stored]];

    return (given) => {
      let [states, done]: State[][] = [given, []];
      let previous: State | undefined;
      for (let pass = 0, guesses = 0; ; pass++) {
        const isWidening = !calls && guesses > MOST_GUESSES_WITHOUT_CALLS;
        const next: State[] = [];
        const left = done.length;
        for (const state of states) {
          const { slots: held } = state;
          held[index] = isWidening ? ANY : applyOp('add', [held[from], pass]);
          this.sort(s, state, applyOp('and', [held[going], applyOp('lt', [held[index], held[to]])]), next, done);
        }
        const mayHaveEnded = done.length > left;
        if (mayHaveEnded && (isOpen || next.some((state) => state.slots[to] === ANY))) guesses++;
        done = mergeDone(done);
        if (next.length === 0) return done;

        const earlier = previous;
        previous = mayHaveEnded && (isWidening || !usesIndex) ? next[0].copy() : undefined;
        if (previous) for (const state of next.slice(1)) previous.absorb(state, slots, buffers);
        const repeats = earlier && previous && !earlier.absorb(previous, slots, buffers, isWidening);
        const givesUp = calls && guesses > this.mostGuesses;
        if (repeats || givesUp) {
          this.isComplete &&= !givesUp;
          if (repeats && !isOpen) return mergeDone([...done, ...next]);
          this.alive -= next.length;
          return done;
        }
        if (isWidening && earlier) {
          previous = earlier;
          for (const state of next) state.absorb(earlier, slots, buffers);
        }
        states = mergeGoing(body(next));
      }
    };
  }
}

interface Scope {
  flags: Name[];
  live: Name[];
}

function namesIn(s: Statement): Atom[] {
  return [...s.args, ...('cell' in s ? [s.cell] : []), ...(s.kind === 'loop' && s.while ? [s.while] : [])];
}
