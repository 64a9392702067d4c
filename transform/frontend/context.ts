// The state of one pass over a model.
import { ts } from 'ts-morph';
import type { Atom, Block, Name, Site } from '../../runtime/ir/ir.js';
import type { Called } from '../calls/lower.js';
import { Builder } from '../core/builder.js';
import type { Section } from '../solvers/sections.js';
import type { Handler } from './exceptions.js';
import { isSolverSource } from './project.js';
import type { Group } from './recursion.js';
import type { Facts, Region } from './shapes.js';
import { Sharing } from './sharing.js';
import type { Slot } from './slots.js';
import { never, type Known, type Pass, type Scalar, type Value } from './values.js';

export interface Refusal {
  node: ts.Node;
  message: string;
}

/**
 * A constant has a value and a variable a slot. Before its declaration has run it has neither.
 * A variable that a closure carries off has both: it is kept in a record of its own, a box, which is the value.
 */
export interface Binding {
  value?: Value;
  slot?: Slot;
  /** Asks for the variable to be in a box from the next pass on. */
  box?: () => void;
  depth: number;
  /** Made while a module constant was evaluated, and so shared by all paths if a closure keeps it. */
  ofModule?: boolean;
}

export class Scope {
  readonly bindings = new Map<string, Binding>();
  constructor(readonly parent?: Scope) {}

  find(name: string): Binding | undefined {
    return this.bindings.get(name) ?? this.parent?.find(name);
  }
}

/** Where a `return`, `break` or `continue` leads. Its cell is true until something jumps there. */
export interface Target {
  kind: 'return' | 'break' | 'continue';
  labels: string[];
  /** Whether a jump without a label may take it. */
  implicit: boolean;
  isLoop?: boolean;
  block: Block;
  cell?: Name;
}

/** One inlined call. */
export interface Frame {
  key: string;
  node?: ts.Node;
  caller?: Frame;
  targets: Target[];
  result?: Slot;
  /** The value of a `return` that every path reaches. */
  direct?: Value;
  /** Takes what a generator yields. */
  yields?: Pass;
  /** Set on the frame around the body of a recursive function. */
  group?: Group;
}

export function siteOf(node: ts.Node, fileName: (file: string) => string): Site {
  const source = node.getSourceFile();
  const { line } = source.getLineAndCharacterOfPosition(node.getStart());
  const starts = source.getLineStarts();
  return {
    file: fileName(source.fileName),
    line: line + 1,
    text: source.text.slice(starts[line], starts[line + 1]).trim(),
  };
}

/** The keys of the visits to one place, and how many of those the pass has made. */
interface Visits {
  keys: string[];
  made: number;
  pass: symbol;
}

function entryOf<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}

export class Context {
  readonly b = new Builder();
  readonly m = this.b.m;
  /** Module constants are evaluated here, ahead of the model's body. */
  readonly prelude: Block = [];
  readonly sites: Site[] = [];
  readonly refusals: Refusal[] = [];
  /** Atoms that count, size or index something. Those in one group stand or fall together. */
  readonly counts: Atom[][] = [];
  /** Values that are known to be whole numbers, and loop indexes. */
  readonly wholes = new Set<Atom>();
  readonly indexes = new Set<Atom>();
  /** For each loop index that cannot be negative, the end of its loop. */
  readonly ends = new Map<Atom, Atom>();
  /** The lengths of arrays, which are within the limit on loops. */
  readonly lengths = new Set<Atom>();
  readonly knowns = new Map<string, Known>();
  readonly unbornUses: { key: string; node: ts.Node }[] = [];
  readonly constants = new Map<ts.Node, Value | 'pending'>();
  /** This pass's buffers and cells for each region, by purpose. */
  readonly storage = new Map<Region, Map<string, unknown>>();
  /** The blocks that solvers have marked, each before those around it. */
  readonly sections: Section[] = [];
  /** The calls of solvers that are being lowered. Within one, no routine is shared with code outside. */
  readonly solverCalls: ts.Node[] = [];
  /** The keys of a Map or a Set, each time that a change to it is lowered. */
  readonly changedKeys: Region[] = [];
  readonly called: Called = { routines: [], recursions: [] };
  readonly sharing = new Sharing(this);
  scope = new Scope();
  frame: Frame = { key: '', targets: [] };
  loopDepth = 0;
  /** How many calls of host code have been lowered. */
  lookUps = 0;
  /** The innermost `try` that would catch a throw. */
  handler?: Handler;
  /** The top-level statement that is being evaluated. */
  loading?: ts.Node;
  private readonly pass = Symbol();
  private readonly siteNumbers = new Map<string, number>();

  constructor(
    readonly facts: Facts,
    readonly checker: ts.TypeChecker,
    /** The user's source files, in the order in which they load. */
    readonly files: readonly ts.SourceFile[],
    readonly strings: string[],
    readonly fileName: (file: string) => string,
    /** Whether calls that are not recursive may share a routine. */
    readonly shares: boolean,
  ) {}

  get inModule(): boolean {
    return this.loading !== undefined;
  }

  /** Names this visit to a node, the same in every pass. */
  keyOf(node: ts.Node, purpose: string): string {
    const all = this.facts.at('keys', () => ({
      count: 0,
      byNode: new Map<ts.Node, Map<string, Map<string, Visits>>>(),
    }));
    const byPurpose = entryOf(all.byNode, node, () => new Map<string, Map<string, Visits>>());
    const byFrame = entryOf(byPurpose, purpose, () => new Map<string, Visits>());
    const visits = entryOf(byFrame, this.frame.key, (): Visits => ({ keys: [], made: 0, pass: this.pass }));
    if (visits.pass !== this.pass) [visits.pass, visits.made] = [this.pass, 0];
    return (visits.keys[visits.made++] ??= `#${all.count++}`);
  }

  /** Lowers code that only some passes reach, so that it takes no key from what follows. */
  apart<T>(node: ts.Node, purpose: string, lower: () => T): T {
    const { frame } = this;
    const { key } = frame;
    frame.key = this.keyOf(node, purpose);
    const result = lower();
    frame.key = key;
    return result;
  }

  fact<T>(node: ts.Node, purpose: string, make: () => T): T {
    return this.facts.at(this.keyOf(node, purpose), make);
  }

  /** A solver's own code stands on the line that calls it. */
  private shown(node: ts.Node): ts.Node {
    const call = this.solverCalls.at(-1);
    return call && isSolverSource(node.getSourceFile().fileName) ? call : node;
  }

  /** Gives the statements that follow this node's line. */
  locate(node: ts.Node): void {
    const shown = this.shown(node);
    const known = this.facts.at('sites', () => new Map<ts.Node, [string, Site]>());
    if (!known.has(shown)) {
      const site = siteOf(shown, this.fileName);
      known.set(shown, [`${site.file}:${site.line}`, site]);
    }
    const [key, site] = known.get(shown)!;
    if (!this.siteNumbers.has(key)) this.siteNumbers.set(key, this.sites.push(site) - 1);
    this.b.at = this.siteNumbers.get(key);
  }

  /** Records why a node cannot be compiled, and what to write instead. Lowering goes on, to find the rest. */
  refuse(node: ts.Node, message: string): Value {
    this.refusals.push({ node: this.shown(node), message });
    return never;
  }

  outlivesPath(binding: Binding): boolean {
    return binding.ofModule === true && !this.inModule;
  }

  string(text: string): Scalar {
    const codes = this.facts.at('strings', () => new Map<string, number>());
    return { kind: 'string', atom: entryOf(codes, text, () => this.strings.push(text) - 1) };
  }

  inScope<T>(scope: Scope, lower: () => T): T {
    const outer = this.scope;
    this.scope = scope;
    const result = lower();
    this.scope = outer;
    return result;
  }

  /** A loop over `[from, to)`, which must both be whole. */
  loop(from: Atom, to: Atom, pass: (index: Name) => void, options: { label?: string; while?: Name } = {}): void {
    this.loopDepth++;
    this.b.loop(
      from,
      to,
      (index) => {
        this.indexes.add(index);
        if (this.isNatural(from)) this.ends.set(index, to);
        pass(index);
      },
      options,
    );
    this.loopDepth--;
  }

  /** Whether the atom is a sum or product of whole literals and of atoms that pass the test. */
  private builtFrom(atom: Atom, passes: (atom: Name) => boolean, proved = new Set<Name>()): boolean {
    if (typeof atom !== 'string') return Number.isSafeInteger(atom);
    if (passes(atom) || proved.has(atom)) return true;
    const definition = this.b.definitions.get(atom);
    if (definition?.kind !== 'op' || !['add', 'sub', 'mul', 'neg', 'min', 'max'].includes(definition.op)) return false;
    // Any failure ends the whole search, so an atom that is met again has passed.
    proved.add(atom);
    return definition.args.every((arg) => this.builtFrom(arg, passes, proved));
  }

  isWhole(atom: Atom): boolean {
    return this.builtFrom(atom, (name) => this.wholes.has(name) || this.indexes.has(name));
  }

  /** Whether the atom is whole, and sure to be the same on every path. */
  isIndexSum(atom: Atom): boolean {
    return this.builtFrom(atom, (name) => this.indexes.has(name));
  }

  /** Whether the atom is a sum of loop indexes and literals, none of them negative. */
  isNatural(atom: Atom): boolean {
    if (typeof atom !== 'string') return Number(atom) >= 0;
    const definition = this.b.definitions.get(atom);
    const isSum = definition?.kind === 'op' && definition.op === 'add';
    return isSum ? definition.args.every((arg) => this.isNatural(arg)) : this.ends.has(atom);
  }

  whole(atom: Atom): Atom {
    this.wholes.add(atom);
    return atom;
  }
}
