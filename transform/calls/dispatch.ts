// Runs code, and the routines that it calls, as one loop over an explicit stack. Each routine stands in the loop once,
// however many calls there are, and so is differentiated once. This is how recursion runs.
import { isName, OPEN_LOOP_LIMIT, walk, type Atom, type Block, type Name } from '../../runtime/ir/ir.js';
import { Cutter, type Cursor, type Piece } from './pieces.js';
import { callsIn, namesDefinedBy, resultFor, type Call, type Port, type Routine } from './routines.js';
import { Spill } from './spill.js';
import type { Workspace } from './workspace.js';

/** JavaScript's own stack, on which the unchanged function runs, holds not many more. */
export const DEEPEST_CALL = 5_000;

const TOO_DEEP = `calls are nested ${DEEPEST_CALL} deep here, the limit; check that the recursion ends, or write it as a loop`;
const TOO_MANY = `this call is still running after ${OPEN_LOOP_LIMIT} steps, the limit; keep the results that it computes again and again`;

/** A row of up to this many pieces is tested one by one, and a longer one by halves. */
const LONGEST_ROW = 6;

/** The parameters that only ever hold one value from outside, such as the params when they are passed on. */
function fixedParameters(bodies: Block[], members: Set<Routine>): Map<Name, Atom> {
  const calls = bodies.flatMap(callsIn).filter(({ routine }) => members.has(routine));
  // Undefined until a call is seen to pass something; null once two may differ.
  const held = new Map<Atom, Atom | null | undefined>();
  for (const body of bodies) walk(body, (s) => namesDefinedBy(s).forEach((name) => held.set(name, null)));
  for (const { parameters } of members) for (const { name } of parameters) held.set(name, undefined);
  for (let changed = true; changed;) {
    changed = false;
    for (const { routine, args } of calls) {
      routine.parameters.forEach(({ name }, i) => {
        const [old, given] = [held.get(name), held.has(args[i]) ? held.get(args[i]) : args[i]];
        if (old === null || given === undefined || Object.is(old, given)) return;
        held.set(name, old === undefined ? given : null);
        changed = true;
      });
    }
  }
  return new Map([...held].flatMap(([name, atom]) => (isName(name) && atom != null ? [[name, atom]] : [])));
}

/** For each piece, the names that it or a later one needs from before it. */
function liveNames(pieces: Piece[], { homes, imports }: Spill): Map<Piece, Set<Name>> {
  const live = new Map(pieces.map((piece) => [piece, new Set(imports.get(piece.block))]));
  for (let changed = true; changed;) {
    changed = false;
    for (const piece of pieces.toReversed()) {
      const own = live.get(piece)!;
      const { size } = own;
      for (const next of piece.next)
        for (const name of live.get(next)!) if (homes.get(name) !== piece.block) own.add(name);
      changed ||= own.size > size;
    }
  }
  return live;
}

class Dispatcher {
  private readonly counter: Name;
  private readonly running: Name;
  private readonly depth: Name;
  /** At each depth, the piece to go back to. */
  private readonly returns: Name;
  private readonly cutter: Cutter;
  private readonly fixed: Map<Name, Atom>;
  private readonly parameters = new Map<Name, Name>();
  private readonly results = new Map<Routine, Map<string, Port & { cell: Name }>>();
  private readonly entries = new Map<Routine, number>();
  /** The end of each call's piece, which is written once the callee's first piece and the live names are known. */
  private readonly sites: { call: Call; from: Cursor; resume: Piece }[] = [];

  constructor(
    private readonly work: Workspace,
    private readonly code: Block,
    private readonly members: Set<Routine>,
    private readonly isRecursive: boolean,
  ) {
    const { b } = work;
    const bodies = [code, ...[...members].map(({ body }) => body)];
    const calls = bodies.flatMap(callsIn);
    [this.counter, this.running] = [b.cell(0, 'piece'), b.cell(true, 'calling')];
    // A call of an enclosing recursion can start this one again, which must leave the stack below it as it is.
    const isReentered = calls.some(({ routine }) => !members.has(routine));
    this.depth = isReentered ? b.cellAtStart(b.root, 0, 'depth') : b.cell(0, 'depth');
    this.returns = work.table('returns');
    this.fixed = fixedParameters(bodies, members);
    for (const routine of members) {
      this.results.set(routine, new Map());
      for (const port of routine.parameters) {
        if (this.fixed.has(port.name)) work.define(port.name, this.fixed.get(port.name)!);
        else this.parameters.set(port.name, work.cellFor(port));
      }
    }
    for (const { routine, values } of calls) {
      const results = this.results.get(routine);
      for (const port of values)
        if (results && !results.has(port.leaf)) results.set(port.leaf, { ...port, cell: work.cellFor(port) });
    }
    const isCut = ({ routine }: Call): boolean => members.has(routine);
    this.cutter = new Cutter(b, this.counter, isCut, (call, from) => this.cutAt(call, from));
  }

  private cutAt(call: Call, from: Cursor): Cursor {
    const { work, parameters } = this;
    const { b } = work;
    b.within(from.block, () =>
      call.routine.parameters.forEach(
        ({ name }, i) => parameters.has(name) && b.set(parameters.get(name)!, call.args[i]),
      ),
    );
    const resume = this.cutter.start();
    from.piece.next.push(resume.piece);
    this.sites.push({ call, from, resume: resume.piece });
    const results = this.results.get(call.routine)!;
    b.within(resume.block, () =>
      call.values.forEach(({ leaf, name }) => work.defineFrom(name, results.get(leaf)!.cell)),
    );
    return resume;
  }

  private cutRoutine(routine: Routine): void {
    const { work, cutter, parameters } = this;
    const { b } = work;
    const start = cutter.start();
    this.entries.set(routine, start.piece.number);
    b.within(start.block, () =>
      routine.parameters.forEach(({ name }) => parameters.has(name) && work.defineFrom(name, parameters.get(name)!)),
    );
    b.within(cutter.cut(routine.body, start).block, () => {
      for (const port of this.results.get(routine)!.values()) b.set(port.cell, resultFor(routine, port));
      b.addTo(this.depth, -1);
      b.set(this.counter, b.load(this.returns, b.get(this.depth)));
    });
  }

  /** Ends each call's piece, and gives what each piece after a call must take back from the stack. */
  private link(spill: Spill, firstCallee: number): Map<Piece, () => void> {
    const { work } = this;
    const { b } = work;
    const live = this.isRecursive ? liveNames(this.cutter.pieces, spill) : undefined;
    // A buffer for each name keeps apart what has a derivative and what has none.
    const stacks = new Map<Name, Name>();
    const restores = new Map<Piece, () => void>();
    for (const { call, from, resume } of this.sites) {
      const names = live && resume.number >= firstCallee ? [...live.get(resume)!] : [];
      const saved = names.map((name) => {
        if (!stacks.has(name)) stacks.set(name, work.table(`${b.labelOf(name) || 'value'}_saved`));
        return { ...work.port(name), cell: spill.cells.get(name)!, stack: stacks.get(name)! };
      });
      b.at = call.at;
      b.within(from.block, () => {
        const depth = b.get(this.depth);
        const deeper = b.m.add(depth, 1);
        if (this.isRecursive) b.check(b.m.lt(depth, DEEPEST_CALL), TOO_DEEP);
        for (const stack of [this.returns, ...saved.map((each) => each.stack)]) b.reserve(stack, deeper);
        b.store(this.returns, depth, resume.number);
        for (const each of saved) work.store(each.stack, depth, b.get(each.cell), each);
        b.set(this.depth, deeper);
        b.set(this.counter, this.entries.get(call.routine)!);
      });
      restores.set(resume, () =>
        saved.forEach((each) => b.set(each.cell, work.load(each.stack, b.get(this.depth), each))),
      );
    }
    return restores;
  }

  /** The pieces stand in order, so a jump forwards is taken within the same pass. */
  private row(pieces: Piece[], write: (piece: Piece) => void): void {
    const { b } = this.work;
    const { m } = b;
    if (pieces.length <= LONGEST_ROW) {
      for (const piece of pieces) b.if(m.eq(b.get(this.counter), piece.number), () => write(piece));
      return;
    }
    for (const half of [pieces.slice(0, pieces.length >> 1), pieces.slice(pieces.length >> 1)]) {
      const number = b.get(this.counter);
      b.if(m.and(m.le(half[0].number, number), m.le(number, half.at(-1)!.number)), () => this.row(half, write));
    }
  }

  write(): void {
    const { work, cutter, running } = this;
    const { b } = work;
    const { at } = b;
    b.within(cutter.cut(this.code, cutter.start()).block, () => b.set(running, false));
    const firstCallee = cutter.pieces.length;
    for (const routine of this.members) this.cutRoutine(routine);
    const spill = new Spill(
      work,
      cutter.pieces.map(({ block }) => block),
    );
    const restores = this.link(spill, firstCallee);
    const run = (piece: Piece): void => {
      restores.get(piece)?.();
      spill.write(piece.block);
    };
    b.at = at;
    b.loop(0, OPEN_LOOP_LIMIT + 1, () => this.row(cutter.pieces, run), { label: 'step', while: running });
    b.check(b.m.not(b.get(running)), TOO_MANY);
  }
}

/** Writes the loop into the builder's current block. It uses up the code and the routines' bodies. */
export function dispatch(work: Workspace, code: Block, members: Set<Routine>, isRecursive: boolean): void {
  new Dispatcher(work, code, members, isRecursive).write();
}
