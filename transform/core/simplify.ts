// Common subexpressions, hoisting, and forwarding of what cells and buffers are known to hold.
import { blocksOf, isName, sizeOf, stateIn, stateRead, stateWritten, walk } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../../runtime/ir/ir.js';
import { Varying } from '../analysis/varying.js';
import { removeDeadCode } from './dead-code.js';
import { Rewriter } from './rewriter.js';
import { ScopedMap } from './scoped-map.js';
import { SharingBuilder, spell } from './sharing-builder.js';

export interface SimplifyOptions {
  /** Trade readability for speed: hoist what is the same on every path out of branches too, and split cells. */
  eager?: boolean;
}

/** Of a buffer's elements. More would make a long table take quadratic time. */
const MOST_REMEMBERED = 64;

class Simplifier extends Rewriter {
  /** What each old cell holds, and each old buffer at each index, where that is known. */
  private readonly contents = new ScopedMap<Name, Map<string, Atom>>();
  /** Conditions that a branch or a check has settled. */
  private readonly truths = new ScopedMap<Name, boolean>();
  /** The depth of each cell's declaration. It is written out only when a nested block assigns to the cell. */
  private readonly depths = new Map<Name, number>();
  private readonly constants: Set<Name>;
  private readonly varying: Varying;

  constructor(
    override readonly b: SharingBuilder,
    program: Program,
    private readonly options: SimplifyOptions,
  ) {
    super(b);
    this.varying = new Varying(program);
    this.constants = constantCells(program);
  }

  override atom(old: Atom): Atom {
    const atom = super.atom(old);
    return isName(atom) ? (this.truths.get(atom) ?? atom) : atom;
  }

  private remember(state: Name, key: string, value: Atom, keep: (key: string) => boolean): void {
    const kept = [...(this.contents.get(state) ?? [])].filter(([other]) => keep(other));
    this.contents.set(state, new Map([...kept.slice(-MOST_REMEMBERED), [key, value]]));
  }

  private recall(state: Name, key: string, read: () => Atom): Atom {
    const known = this.contents.get(state)?.get(key);
    if (known !== undefined) return known;
    const value = read();
    this.remember(state, key, value, () => true);
    return value;
  }

  private current(cell: Name, label = ''): Atom {
    return this.recall(cell, '', () => this.b.get(this.name(cell), label || this.label(cell)));
  }

  protected override statement(s: Statement, args: Atom[]): void {
    const { b, names } = this;
    b.speculative =
      s.kind === 'op' && !this.varying.has(s.to) && (this.options.eager || b.open.some(({ isLoop }) => isLoop));
    switch (s.kind) {
      case 'cell':
        b.label(args[0], this.label(s.cell));
        this.depths.set(s.cell, b.open.length);
        names.delete(s.cell);
        return this.remember(s.cell, '', args[0], () => false);
      case 'get':
        return void names.set(s.to, this.current(s.cell, this.label(s.to)));
      case 'set':
        b.label(args[0], this.label(s.cell));
        if (spell(this.contents.get(s.cell)?.get('') ?? '') === spell(args[0])) return;
        if (names.has(s.cell)) super.statement(s, args);
        return this.remember(s.cell, '', args[0], () => false);
      case 'load':
        return void names.set(
          s.to,
          this.recall(s.buffer, spell(args[0]), () => b.load(s.buffer, args[0], this.label(s.to))),
        );
      case 'store':
        super.statement(s, args);
        return this.remember(s.buffer, spell(args[0]), args[1], (other) => !isName(args[0]) && !other.includes('%'));
      case 'check':
        super.statement(s, args);
        return void (isName(args[0]) && this.truths.set(args[0], true));
      case 'if':
        return isName(args[0]) ? this.branch(s, args[0]) : this.block(args[0] ? s.then : s.else);
      case 'loop':
        return this.loop(s, args);
      default:
        super.statement(s, args);
    }
  }

  /** Readies the outer cells that a branch or loop uses, and gives the state that it changes. */
  private prepare(s: Statement): Name[] {
    const { b, names } = this;
    const isOuter = (state: Name): boolean => (this.depths.get(state) ?? Infinity) <= b.open.length;
    const written = [...stateIn([s], stateWritten)].filter((state) => !this.constants.has(state));
    const stops = stateIn([s], (inner) => (inner.kind === 'loop' ? inner.while : undefined));
    for (const cell of new Set([...written, ...stops].filter(isOuter))) {
      const split = this.options.eager && this.depths.get(cell) === b.open.length;
      if (!names.has(cell) || split) names.set(cell, b.cell(this.current(cell), this.label(cell)));
    }
    const changing = new Set(written);
    for (const cell of stateIn([s], stateRead)) if (isOuter(cell) && !changing.has(cell)) this.current(cell);
    return written;
  }

  private inside(block: Block, truth?: [Name, boolean]): void {
    this.contents.scoped(() =>
      this.truths.scoped(() => {
        if (truth) this.truths.set(...truth);
        this.block(block);
      }),
    );
  }

  private branch(s: StatementOf<'if'>, condition: Name): void {
    const { b } = this;
    const written = this.prepare(s);
    const definition = b.definitions.get(condition);
    const negated = definition?.kind === 'op' && definition.op === 'not';
    const test = negated ? (definition.args[0] as Name) : condition;
    const [then, otherwise] = negated ? [s.else, s.then] : [s.then, s.else];
    b.if(
      test,
      () => this.inside(then, [test, true]),
      () => this.inside(otherwise, [test, false]),
    );

    const made = b.block.at(-1) as StatementOf<'if'>;
    if (
      blocksOf(made)
        .flat()
        .some(({ kind }) => kind !== 'set')
    )
      return written.forEach((state) => this.contents.delete(state));
    // Branches that only assign become selects.
    b.block.pop();
    b.at = s.at;
    b.speculative = false;
    for (const cell of written) {
      const sets = blocksOf(made).map((block) => block.findLast((set) => stateWritten(set) === this.names.get(cell)));
      if (!sets.some(Boolean)) continue;
      const [whenTrue, whenFalse] = sets.map((set) => set?.args[0] ?? this.current(cell));
      this.statement({ kind: 'set', cell, args: [] }, [b.m.select(test, whenTrue, whenFalse)]);
    }
  }

  private loop(s: StatementOf<'loop'>, [from, to]: Atom[]): void {
    if (!isName(from) && !isName(to) && !(from < to)) return;
    const stop = s.while && !(this.constants.has(s.while) && this.current(s.while) === true) ? s.while : undefined;
    for (const state of this.prepare({ ...s, while: stop })) this.contents.delete(state);
    const pass = (index: Name): void => {
      this.names.set(s.index, index);
      this.inside(s.body);
    };
    this.b.loop(from, to, pass, { label: this.label(s.index), while: stop && this.name(stop), reverse: s.reverse });
  }
}

/** Cells that only ever hold the one literal. */
function constantCells({ body }: Program): Set<Name> {
  const literals = new Map<Name, Atom>();
  walk(body, (s) => {
    if (s.kind === 'cell' && !isName(s.args[0])) literals.set(s.cell, s.args[0]);
    if (s.kind === 'set' && !Object.is(literals.get(s.cell), s.args[0])) literals.delete(s.cell);
  });
  return new Set(literals.keys());
}

const MOST_ROUNDS = 6;
/** A round takes about a second on a program of this many statements. */
const LARGE = 30_000;

export function simplify(given: Program, options: SimplifyOptions = {}): Program {
  let program = given;
  // A kernel is simplified at several stages, so each can stop once it gains little.
  const first = sizeOf(given.body);
  const worthwhile = first > LARGE ? 0.8 : options.eager ? 0.97 : 1;
  for (let round = 0, size = worthwhile < 1 ? first : Infinity; round < MOST_ROUNDS; round++) {
    const simplifier = new Simplifier(new SharingBuilder(program.buffers), program, options);
    program = removeDeadCode(simplifier.run(program));
    const count = sizeOf(program.body);
    if (count >= worthwhile * size) break;
    size = count;
  }
  return program;
}
