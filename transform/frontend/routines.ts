// A function that is lowered once and called from several places. Its arguments and its result pass through slots, so
// they may be of any shape that a variable can hold.
import type { ts } from 'ts-morph';
import type { Atom, Block } from '../../runtime/ir/ir.js';
import { asStatement, blank, type Port, type Routine } from '../calls/routines.js';
import { positionalArguments, spreadArguments } from './calls.js';
import { boxBinding, constantBinding, depthOf } from './captures.js';
import { Scope, type Context, type Frame, type Refusal } from './context.js';
import { Shape } from './shapes.js';
import { OUTLIVES, Slot } from './slots.js';
import type { Value } from './values.js';

/** A function or a constructor, as one call finds it. */
export interface Callee {
  node: ts.Node;
  /** The same for all closures that can share a body, and from pass to pass. */
  identity: string;
  label: string;
  /** The names that it uses from its scope. */
  scope: Scope;
  names: string[];
  /** For each parameter, whether it is a rest parameter. */
  rests: boolean[];
  inline(scope: Scope, args: Value[], call: ts.Node): Value;
}

/** In a class's scope: the class that it extends. */
export const BASE = '[[base]]';

export const identityOf = (node: ts.Node): string => `${node.getSourceFile().fileName} ${node.pos} ${node.end}`;

interface Learned {
  shapes: Map<string, Shape>;
  /** The names of its scope that do not stand for the same thing at every call, and so are passed as arguments are. */
  passed: Set<string>;
  /** The leaves that may not be whole numbers. */
  fractions: Set<string>;
}

const RESULT = 'result';

export class Lowered {
  readonly routine: Routine;
  private readonly learned: Learned;
  private refusals?: Refusal[];

  /** The body may use what is in scope in `home`. `frame` is the one that it is lowered in. */
  constructor(
    private readonly context: Context,
    private readonly first: Callee,
    private readonly home: Block,
    private readonly frame: Frame,
  ) {
    this.routine = { label: first.label, parameters: [], body: [] };
    const blankSlate = (): Learned => ({ shapes: new Map(), passed: new Set(), fractions: new Set() });
    this.learned = context.facts.at(`routine ${frame.key}`, blankSlate);
  }

  private learn(set: Set<string>, item: string): void {
    this.context.facts.changed ||= !set.has(item);
    set.add(item);
  }

  /** Writing it fills `atoms`, and reading it adds to `ports`. */
  private slot(name: string, label: string, atoms: Map<string, Atom>, ports: Port[]): Slot {
    const { context } = this;
    const { shapes, fractions } = this.learned;
    if (!shapes.has(name)) shapes.set(name, new Shape());
    const read = (leaf: string, isBoolean: boolean): Atom => {
      const port = { leaf, isBoolean, name: context.b.fresh(leaf === name ? label : '') };
      ports.push(port);
      return isBoolean || fractions.has(leaf) ? port.name : context.whole(port.name);
    };
    const write = (leaf: string, atom: Atom, isBoolean: boolean): void => {
      atoms.set(leaf, atom);
      if (!isBoolean && !context.isWhole(atom)) this.learn(fractions, leaf);
    };
    return new Slot(context, shapes.get(name)!, { read, write, depth: context.b.depthOf(this.home) }, name);
  }

  /** Evaluates what a call passes, and gives the function that then makes the call. */
  prepare(callee: Callee, args: Value[], node: ts.Node): () => Value {
    const { context, routine } = this;
    const { b } = context;
    const given = new Map<string, Atom>();
    positionalArguments(context, callee.rests, args, node).forEach((value, i) =>
      this.slot(`argument ${i}`, '', given, []).write(value, node),
    );
    for (const name of callee.names) {
      const binding = callee.scope.find(name);
      if (binding !== this.first.scope.find(name) || depthOf(binding) > b.depthOf(this.home))
        this.learn(this.learned.passed, name);
      if (!this.learned.passed.has(name)) continue;
      binding?.box?.();
      if (binding?.value) this.slot(`scope ${name}`, '', given, []).write(binding.value, node);
      else context.refuse(node, OUTLIVES);
    }
    // The first call may stand in an error's message, whose refusals are dropped.
    if (this.refusals) context.refusals.push(...this.refusals);
    else this.lowerBody(node);
    return () => {
      context.locate(node);
      const values: Port[] = [];
      const atoms = routine.parameters.map((port) => given.get(port.leaf) ?? blank(port));
      b.block.push(asStatement({ kind: 'call', routine, args: atoms, values, at: b.at }));
      return this.slot(RESULT, routine.label, new Map(), values).read(node);
    };
  }

  private lowerBody(node: ts.Node): void {
    const { context, routine, first } = this;
    const { b, frame, loopDepth, refusals } = context;
    const refused = refusals.length;
    this.refusals = [];
    context.called.routines.push(routine);
    // It runs many times, as the body of a loop does.
    Object.assign(context, { frame: this.frame, loopDepth: loopDepth + 1 });
    const lower = (): void => {
      routine.body = b.block;
      const read = (name: string, label = ''): Value =>
        this.slot(name, label, new Map(), routine.parameters).read(node);
      const scope = new Scope(first.scope);
      for (const name of this.learned.passed) {
        const [value, { slot, ofModule } = { slot: undefined }] = [read(`scope ${name}`, name), scope.find(name)];
        const binding =
          slot && value.kind === 'compound' ? boxBinding(context, value) : constantBinding(context, value);
        scope.bindings.set(name, { ...binding, ofModule });
      }
      const args = first.rests.flatMap((isRest, i) => {
        const value = read(`argument ${i}`);
        return isRest && value.kind === 'compound' ? spreadArguments(context, value, node) : [value];
      });
      const results = new Map<string, Atom>();
      this.slot(RESULT, '', results, []).write(first.inline(scope, args, first.node), first.node);
      routine.results = results;
    };
    b.within(this.home, () => b.nested(lower));
    Object.assign(context, { frame, loopDepth });
    this.refusals = [...new Set(refusals.slice(refused))];
  }
}
