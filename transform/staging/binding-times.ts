// A binding-time analysis: which values the setup can compute, and on which of the loops around it each one depends.
//
// A value is static if all paths that reach it, on given passes of those loops, give it the same number. The analysis
// follows cells and buffers statement by statement, as the setup will run them: see setup.ts.
import { isName, OPEN_LOOP_LIMIT, stateIn, stateWritten } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../../runtime/ir/ir.js';
import { isOfOutputs } from '../../runtime/model/outputs.js';
import type { Ranges } from '../analysis/ranges.js';
import { Builder } from '../core/builder.js';
import { BufferUses } from './buffer-uses.js';
import { Conditions } from './conditions.js';

type Loop = StatementOf<'loop'>;
type Branch = StatementOf<'if'>;

/** Bit d is set if a value depends on the pass of the loop at depth d. So `|` joins two of them. */
export type Dependence = bigint;
export const DYNAMIC: Dependence = -1n;
export const bitOf = (depth: number): Dependence => 1n << BigInt(depth);

/** The most passes that the setup makes of a loop that no path may reach, or that all paths may leave early. */
export const MOST_SPECULATIVE_PASSES = 2 ** 16;

/**
 * How the setup runs a loop:
 * - `exact`: as every path does.
 * - `longest`: as a path that no draw makes leave.
 * - `once`: one pass, for what depends on none, as it cannot tell where the loop ends.
 */
export type LoopForm = 'exact' | 'longest' | 'once';

/** A branch that ends the body of a loop. Its side `stay` goes on to the next pass, and the other does not. */
export interface Exit {
  loop: Loop;
  stay: boolean;
}

export class BindingTimes {
  readonly uses: BufferUses;
  readonly conditions: Conditions;
  readonly exits = new Map<Statement, Exit>();
  /** The assignments, stores, reservations and checks that the setup makes. */
  readonly effects = new Set<Statement>();
  /** For each load, the dependence of all that its buffer then holds. */
  readonly contents = new Map<Statement, Dependence>();
  private readonly values = new Map<Name, Dependence>();
  private readonly state = new Map<Name, Dependence>();
  private readonly forms = new Map<Loop, LoopForm>();
  /** What each loop's cells and buffers depend on at the end of a pass. */
  private readonly carried = new Map<Loop, Map<Name, Dependence>>();
  private readonly written = new Map<Block, Name[]>();
  private readonly withStaticExit = new Set<Loop>();
  private depth = 0;
  private changed = true;

  /** Unless it may `speculate`, all is dynamic that a draw can make a path skip. */
  constructor(
    program: Program,
    readonly ranges: Ranges,
    readonly speculate: boolean,
  ) {
    this.uses = new BufferUses(program);
    this.conditions = new Conditions(program, (atom) => this.of(atom) !== DYNAMIC);
    while (this.changed) {
      this.changed = false;
      const { exits, effects, contents, values, state, withStaticExit } = this;
      for (const table of [exits, effects, contents, values, state, withStaticExit]) table.clear();
      for (const [buffer, role] of Object.entries(program.buffers)) state.set(buffer, role === 'output' ? DYNAMIC : 0n);
      this.block(program.body);
    }
  }

  of(atom: Atom): Dependence {
    return isName(atom) ? (this.values.get(atom) ?? DYNAMIC) : 0n;
  }

  formOf(loop: Loop): LoopForm {
    return this.forms.get(loop) ?? 'exact';
  }

  private writtenIn(block: Block): Name[] {
    if (!this.written.has(block)) this.written.set(block, [...stateIn(block, stateWritten)]);
    return this.written.get(block)!;
  }

  private held(state: Name): Dependence {
    return isOfOutputs(state) ? DYNAMIC : (this.state.get(state) ?? 0n);
  }

  private forget(block: Block): void {
    for (const state of this.writtenIn(block)) this.state.set(state, DYNAMIC);
  }

  /** The block ends the body of the loop `ending`. It is `chosen` if a draw decides whether it runs. */
  private block(block: Block, ending?: Loop, chosen = false): void {
    if (chosen && !this.speculate) return this.forget(block);
    for (const s of block) {
      if (s.kind === 'if') this.branch(s, s === block.at(-1) ? ending : undefined);
      else if (s.kind === 'loop') this.loop(s);
      // A `throw` that a draw leads to is no check of the params.
      else if (!(chosen && s.kind === 'check' && s.args[0] === false)) this.statement(s);
    }
  }

  private statement(s: Statement): void {
    let own = s.args.reduce((all, arg) => all | this.of(arg), 0n);
    switch (s.kind) {
      case 'op':
        return void this.values.set(s.to, own);
      case 'get':
        return void this.values.set(s.to, this.held(s.cell));
      case 'load':
        this.contents.set(s, this.held(s.buffer));
        return void this.values.set(s.to, own | this.held(s.buffer));
      case 'store':
      case 'reserve':
        if (!this.uses.startsAfresh(s)) own |= this.held(s.buffer);
        this.state.set(s.buffer, own);
        break;
      case 'cell':
      case 'set':
        this.state.set(s.cell, own);
        break;
      case 'check':
        break;
      default:
        return;
    }
    if (own !== DYNAMIC) this.effects.add(s);
  }

  private noteExit(s: Branch, loop?: Loop): Exit | undefined {
    const leaves = (block: Block): boolean =>
      block.some((inner) => inner.kind === 'set' && inner.cell === loop?.while && inner.args[0] === false);
    if (!loop || !(leaves(s.then) || leaves(s.else))) return undefined;
    const exit = { loop, stay: leaves(s.else) };
    this.exits.set(s, exit);
    if (this.conditions.possibly(new Builder().m, s.args[0], exit.stay, (old) => old) !== true)
      this.withStaticExit.add(loop);
    return exit;
  }

  private branch(s: Branch, ending?: Loop): void {
    const [condition, exit] = [this.of(s.args[0]), this.noteExit(s, ending)];
    if (condition === DYNAMIC) {
      // The setup runs both sides, the one that stays in its loop last. Only that side leads to the next pass.
      const [first, second] = exit?.stay ? [s.else, s.then] : [s.then, s.else];
      this.block(first, undefined, true);
      this.forget(first);
      this.block(second, exit?.loop, true);
      return void (exit ?? this.forget(second));
    }
    const written = [...new Set([...this.writtenIn(s.then), ...this.writtenIn(s.else)])];
    const before = written.map((state) => this.held(state));
    this.block(s.then, ending);
    const afterThen = written.map((state) => this.held(state));
    written.forEach((state, i) => this.state.set(state, before[i]));
    this.block(s.else, ending);
    written.forEach((state, i) => this.state.set(state, this.held(state) | afterThen[i] | condition));
  }

  private loop(s: Loop): void {
    const [from, to] = s.args.map((arg) => this.of(arg));
    const [form, bit, written] = [this.formOf(s), bitOf(this.depth), this.writtenIn(s.body)];
    const pass = form === 'once' ? DYNAMIC : bit;
    const carried = this.carried.get(s) ?? this.carried.set(s, new Map()).get(s)!;
    const history = pass | from | (s.reverse ? to : 0n);
    const atStart = written.map((state) => this.held(state) | (carried.get(state) ?? 0n) | history);
    written.forEach((state, i) => this.state.set(state, atStart[i]));
    let count = from | to | (s.while ? this.held(s.while) : 0n);

    this.values.set(s.index, pass);
    this.depth++;
    this.block(s.body, s, form !== 'exact');
    this.depth--;

    if (s.while) count |= this.held(s.while);
    written.forEach((state, i) => {
      const all = atStart[i] | this.held(state);
      if (all !== atStart[i]) this.changed = true;
      carried.set(state, all);
      this.state.set(state, (all | count) === DYNAMIC ? DYNAMIC : (all | count) & ~bit);
    });
    if (form === 'once' || count !== DYNAMIC) return;
    const needed = from !== DYNAMIC && this.hasStaticEnd(s) ? 'longest' : 'once';
    this.forms.set(s, needed);
    this.changed ||= needed !== form;
  }

  private hasStaticEnd(s: Loop): boolean {
    const passes = this.ranges.passes(s);
    if (s.reverse || !this.speculate) return false;
    if (passes <= MOST_SPECULATIVE_PASSES) return true;
    const isCounted = isName(s.args[1]) && passes > OPEN_LOOP_LIMIT;
    return this.of(s.args[1]) !== DYNAMIC && (isCounted || this.withStaticExit.has(s));
  }
}
