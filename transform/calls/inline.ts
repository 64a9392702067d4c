// Removes the calls that are left once batches have become loops. Each is inlined, which lets every later pass see its
// own arguments; but where that would make the program many times its source, they run in one dispatch loop.
import { append, blocksOf, walk, type Atom, type Block, type Name, type Statement } from '../../runtime/ir/ir.js';
import type { Primitive } from '../../runtime/ir/primitives.js';
import { dispatch } from './dispatch.js';
import { Held } from './order.js';
import { asCall, blank, callsIn, DRAWS, effectsOf, namesDefinedBy, resultFor, routinesFrom } from './routines.js';
import type { Routine } from './routines.js';
import { renamed, renamedPorts, type Workspace } from './workspace.js';

/** About how many statements a vector back end spells each of these out in. */
const SPELLED: Partial<Record<Primitive, number>> = {
  exp: 20,
  log: 25,
  pow: 60,
  normCdf: 70,
  normPdf: 25,
  normInv: 70,
};
/** Inlined calls may add this many statements to a block, a few seconds of compiling, or make it this many times larger. */
const [MOST_ADDED, MOST_GROWTH] = [10_000, 4];

/** The values that later statements can use. A branch that is always taken hides none of its own. */
function valuesAfter(s: Statement): Name[] {
  if (s.kind === 'if' && s.args[0] === true) return s.then.flatMap(valuesAfter);
  return s.kind === 'loop' || s.kind === 'cell' ? [] : namesDefinedBy(s);
}

export class Inliner {
  private readonly sizes = new Map<Routine, number>();
  private readonly expanded = new Map<Routine, Routine>();

  constructor(
    private readonly work: Workspace,
    private readonly random: Set<Name>,
  ) {}

  private ownSize(block: Block): number {
    let size = 0;
    walk(block, (s) => (size += (s.kind === 'op' && this.random.has(s.to) && SPELLED[s.op]) || 1));
    return size;
  }

  /** What inlining all of a block's calls would add to it. */
  private addedSize(block: Block): number {
    return callsIn(block).reduce((sum, { routine }) => {
      if (!this.sizes.has(routine)) this.sizes.set(routine, this.ownSize(routine.body) + this.addedSize(routine.body));
      return sum + this.sizes.get(routine)!;
    }, 0);
  }

  /** Rewrites the block to have no calls. */
  expand(block: Block): void {
    if (this.addedSize(block) > MOST_ADDED) {
      const parts = this.setupFirst(block.splice(0));
      for (const part of parts) append(block, this.shareAmong(part));
    }
    for (const s of block.splice(0)) {
      const call = asCall(s);
      for (const inner of blocksOf(s)) this.expand(inner);
      if (!call) {
        block.push(s);
        continue;
      }
      const callee = this.withoutCalls(call.routine);
      const names = new Map<Name, Atom>(callee.parameters.map(({ name }, i) => [name, call.args[i]]));
      this.work.rename(callee.body, names);
      append(block, this.work.copy(callee.body, names));
      this.work.b.at = call.at;
      const define = (): void =>
        call.values.forEach((port) => this.work.define(port.name, renamed(resultFor(callee, port), names)));
      append(block, this.work.write(define));
    }
  }

  /** The routine keeps its own body, which a dispatch loop may yet need. */
  private withoutCalls(routine: Routine): Routine {
    if (!this.expanded.has(routine)) {
      const body = this.work.copy(routine.body, new Map());
      this.expand(body);
      this.expanded.set(routine, { ...routine, body });
    }
    return this.expanded.get(routine)!;
  }

  /** The statements that no draw affects and that can go first, and the others. One loop must not hold both. */
  private setupFirst(block: Block): Block[] {
    const [setup, path] = [[] as Block, new Held()];
    for (const s of block) {
      const { reads, writes } = effectsOf([s]);
      const isRandom = writes.has(DRAWS) || [...reads, ...writes].some((name) => this.random.has(name));
      if (isRandom || path.blocks(s)) path.add(s);
      else setup.push(s);
    }
    return [setup, path.statements];
  }

  /** Puts the statements from the first call to the last in a dispatch loop, if that is worth it. */
  private shareAmong(block: Block): Block {
    // A loop of the user's stays one, and its body is looked at by itself.
    const outsideLoops = (s: Statement): Block =>
      s.kind === 'loop' ? [] : [s, ...blocksOf(s).flat().flatMap(outsideLoops)];
    const callsOf = (s: Statement): Block => outsideLoops(s).filter(asCall);
    const hasCall = (s: Statement): boolean => callsOf(s).length > 0;
    const [first, end] = [block.findIndex(hasCall), block.findLastIndex(hasCall) + 1];
    const span = block.slice(first, end);
    const calls = span.flatMap(callsOf);
    const once = [...routinesFrom(calls)].reduce((sum, { body }) => sum + this.ownSize(body), this.ownSize(span));
    if (this.addedSize(calls) <= Math.max(MOST_ADDED, MOST_GROWTH * once)) return block;
    // A lone branch is looked at by itself too, since what it holds may have a setup of its own.
    if (span.length === 1 && span[0].kind === 'if' && span[0].then.length + span[0].else.length > calls.length)
      return block;
    this.work.b.at = calls[0].at;
    return [...block.slice(0, first), ...this.work.write(() => this.writeLoop(span)), ...block.slice(end)];
  }

  /** The loop runs copies. What the span defines for later statements is passed out of it in cells. */
  private writeLoop(span: Block): void {
    const { work } = this;
    const { b } = work;
    const names = new Map<Name, Atom>();
    const exports = new Map<Name, Name>();
    const exporting = span.flatMap((s): Block => {
      if (s.kind === 'cell') {
        names.set(s.cell, s.cell);
        b.block.push({ ...s, args: [blank(work.port(s.cell))] });
        return [{ ...s, kind: 'set' }];
      }
      const sets = valuesAfter(s).map((name): Statement => {
        exports.set(name, work.cellFor(work.port(name)));
        return { kind: 'set', cell: exports.get(name)!, args: [name] };
      });
      return [s, ...sets];
    });
    const originals = [...routinesFrom(span)];
    for (const { parameters } of originals) for (const { name } of parameters) names.set(name, work.twin(name));
    for (const block of [exporting, ...originals.map(({ body }) => body)]) work.rename(block, names);
    const copies = new Map(originals.map((routine) => [routine, { ...routine }]));
    for (const copy of copies.values()) {
      copy.parameters = renamedPorts(copy.parameters, names);
      copy.body = work.copy(copy.body, names, copies);
      copy.results = new Map([...copy.results!].map(([leaf, atom]) => [leaf, renamed(atom, names)]));
    }
    dispatch(work, work.copy(exporting, names, copies), new Set(copies.values()), false);
    for (const [name, cell] of exports) work.defineFrom(name, cell);
  }
}
