// Runs code, and the routines that it calls, as one loop over pieces of them. Each routine stands in the loop once,
// however many calls there are, and so is differentiated once. This is how recursion runs.
import { isName, OPEN_LOOP_LIMIT, walk, type Atom, type Block, type Name } from '../../runtime/ir/ir.js';
import { cellLinkage, Stack, type Linkage } from './linkage.js';
import { Cutter, type Cursor, type Piece } from './pieces.js';
import { callsIn, namesDefinedBy, resultFor, type Call, type Port, type Routine } from './routines.js';
import { Spill } from './spill.js';
import type { Workspace } from './workspace.js';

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

class Dispatcher {
  private readonly counter: Name;
  private readonly running: Name;
  private readonly linkage: Linkage;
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
    isRecursive: boolean,
  ) {
    const { b } = work;
    const bodies = [code, ...[...members].map(({ body }) => body)];
    const calls = bodies.flatMap(callsIn);
    [this.counter, this.running] = [b.cell(0, 'piece'), b.cell(true, 'calling')];
    const isReentered = calls.some(({ routine }) => !members.has(routine));
    this.linkage = isRecursive ? new Stack(work, isReentered) : cellLinkage(work, members);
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
      b.set(this.counter, this.linkage.leave(routine));
    });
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
    const { work, cutter, running, linkage } = this;
    const { b } = work;
    const { at } = b;
    b.within(cutter.cut(this.code, cutter.start()).block, () => b.set(running, false));
    const firstCallee = cutter.pieces.length;
    for (const routine of this.members) this.cutRoutine(routine);
    const spill = new Spill(
      work,
      cutter.pieces.map(({ block }) => block),
    );
    if (linkage instanceof Stack) linkage.findSaved(cutter.pieces.slice(firstCallee), spill);
    for (const { call, from, resume } of this.sites) {
      b.at = call.at;
      b.within(from.block, () => {
        linkage.enter(call.routine, resume);
        b.set(this.counter, this.entries.get(call.routine)!);
      });
    }
    const resumed = new Set(this.sites.map(({ resume }) => resume));
    const run = (piece: Piece): void => {
      if (resumed.has(piece)) linkage.resume(piece);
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
