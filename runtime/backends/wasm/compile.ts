// The WebAssembly back end: statements, memory and control flow.
import {
  definedBy,
  isName,
  walk,
  type Atom,
  type Block,
  type Name,
  type Statement,
  type StatementOf,
} from '../../ir/ir.js';
import { RunError } from '../../support/errors.js';
import {
  FAILED,
  frameLayout,
  headerOf,
  planMemory,
  type MemoryPlan,
  type VectorProgram,
} from '../contract/contract.js';
import {
  branch,
  branchIf,
  encodeModule,
  getLocal,
  i32,
  joined,
  load,
  OP,
  setLocal,
  store,
  type Bytes,
  type ValueType,
} from './encoding.js';
import { operation } from './operations.js';
import { Registers, scalarType } from './registers.js';

/**
 * Four vectors of two doubles in flight hide the latency of each, and share the scalar work. A kernel that is too long
 * with four takes two, which nearly halves its code.
 */
const LANES = [8, 4];
/** No local is used twice within a run of statements, so a run must not be too long. */
const LONGEST_RUN = 256;
/** A little under the limits that WebAssembly's JavaScript interface sets on one function. */
const MOST = { bytes: 7_650_000, locals: 49_990 };
const TOO_LARGE =
  "the model's path is too long for WebAssembly; move formulas that are written out many times into a function or a loop, or use backend 'native' or 'js'";
const PLACES = { chunk: 0, batch: 1, from: 2, to: 3 };

/**
 * The varying cells that a reverse loop carries from pass to pass. There are too many for the registers, and V8
 * spills far less if they are kept in memory from the start.
 */
function sweptCells({ program, isVarying }: VectorProgram): Set<Name> {
  const cells = new Set<Name>();
  walk(program.body, (s) => {
    if (s.kind !== 'loop' || !s.reverse) return;
    const own = new Set<Name>();
    walk(s.body, (inner) => {
      if (inner.kind === 'cell') own.add(inner.cell);
      if (inner.kind === 'set' && isVarying(inner.cell) && !own.has(inner.cell)) cells.add(inner.cell);
    });
  });
  return cells;
}

class Compiler {
  private readonly positions = new Map<Name, number>();
  private readonly bases = new Map<Name, Bytes>();
  /** The address of each cell that is kept in memory. */
  private readonly carried = new Map<Name, number>();
  private readonly tape: number;
  private readonly tapeEnd: number;

  constructor(private readonly r: Registers) {
    const { buffers } = r.plan;
    buffers.forEach(({ name }, position) => this.positions.set(name, position));
    // Reading an offset from the header at each use is as quick as a spilled local, and leaves the registers free.
    buffers.forEach(({ name }, position) => this.bases.set(name, [...i32(0), ...load('i32', headerOf(position))]));
    for (const cell of sweptCells(r.vector)) this.carried.set(cell, r.room(cell));
    [this.tape, this.tapeEnd] = [r.local('i32'), r.local('i32')];
    r.emit(this.bases.get('tape')!, setLocal(this.tape));
    r.emit(getLocal(this.tape), this.capacity('tape'), OP.i32.add, setLocal(this.tapeEnd));
  }

  private position(buffer: Name): number {
    return this.positions.get(buffer)!;
  }

  private capacity(buffer: Name): Bytes {
    return [...i32(0), ...load('i32', headerOf(this.position(buffer)) + 4)];
  }

  private typeOf(atom: Atom): ValueType {
    return this.r.vector.isVarying(atom) ? 'v128' : scalarType(this.r.vector.kinds.of(atom));
  }

  /** The code for an atom, in the form of a cell or value that it goes to. */
  private as(target: Atom, atom: Atom): Bytes[] {
    const { r } = this;
    const kind = r.vector.kinds.of(target);
    return r.vector.isVarying(target) ? r.vectors(atom, kind) : [r.scalar(atom, kind)];
  }

  block(block: Block): void {
    const lastUse = new Map<Name, Statement>();
    for (const s of block) {
      definedBy(s).forEach((name) => lastUse.set(name, s));
      walk([s], (inner) => {
        const used = [...inner.args, 'cell' in inner ? inner.cell : 0, inner.kind === 'loop' ? (inner.while ?? 0) : 0];
        for (const name of used) if (isName(name) && lastUse.has(name)) lastUse.set(name, s);
      });
    }
    const ending = new Map<Statement, Name[]>();
    for (const [name, s] of lastUse) if (!ending.get(s)?.push(name)) ending.set(s, [name]);
    block.forEach((s, position) => {
      if (this.r.code.start(s) || position % LONGEST_RUN === 0) this.r.endRun();
      this.statement(s);
      ending.get(s)?.forEach((name) => this.r.release(name));
    });
    this.r.endRun();
  }

  private statement(s: Statement): void {
    const { r } = this;
    const [first] = s.args;
    switch (s.kind) {
      case 'op':
        return r.assign(s.to, operation(r, s));
      case 'cell':
      case 'set':
        if (!this.carried.has(s.cell)) return r.assign(s.cell, this.as(s.cell, first));
        return r.write(
          s.cell,
          this.as(s.cell, first).map((part, i) => [
            ...i32(0),
            ...part,
            ...store('v128', this.carried.get(s.cell)! + 16 * i),
          ]),
        );
      case 'get':
        if (!this.carried.has(s.cell)) return r.assign(s.to, this.as(s.to, s.cell));
        return r.assign(
          s.to,
          r.home(s.to).map((_, i) => [...i32(0), ...load('v128', this.carried.get(s.cell)! + 16 * i)]),
        );
      case 'place': {
        const given = getLocal(PLACES[s.of]);
        return r.assign(
          s.to,
          s.of === 'batch' ? r.byLane('int', (lane) => [...given, ...i32(lane), ...OP.i32.add]) : [given],
        );
      }
      case 'load':
      case 'store':
        return this.access(s);
      case 'reserve':
        r.emit(
          this.capacity(s.buffer),
          r.scalar(first, 'int'),
          OP.i32.lt,
          OP.if,
          i32(0),
          r.scalar(first, 'int'),
          store('i32', 0),
        );
        return r.emit(i32(1 + this.position(s.buffer)), OP.return, OP.end);
      case 'check':
        return r.emit(r.scalar(first, 'bool'), OP.i32.eqz, OP.if, i32(FAILED), OP.return, OP.end);
      case 'if':
        r.emit(r.scalar(first, 'bool'), OP.if);
        this.block(s.then);
        if (s.else.length) r.emit(OP.else);
        this.block(s.else);
        return r.emit(OP.end);
      case 'loop':
        return this.loop(s);
      case 'push':
      case 'pop':
        return this.frame(s);
      default:
        throw new Error(`a kernel cannot hold '${s.kind}'`);
    }
  }

  private access(s: StatementOf<'load' | 'store'>): void {
    const { r } = this;
    const [index, value] = s.args;
    const { bytes, isInt } = r.plan.buffers[this.position(s.buffer)];
    const kind = isInt ? 'int' : 'real';
    const base = r.hold('i32', this.bases.get(s.buffer)!);
    const address = (at: Bytes): Bytes => [...base, ...at, ...i32(Math.log2(bytes)), ...OP.i32.shl, ...OP.i32.add];
    if (r.vector.isVarying(index)) {
      const place = (lane: number): Bytes => address(r.lane(index, 'int', lane));
      const offset = (lane: number): number => (r.vector.isVarying(s.buffer) ? 8 * lane : 0);
      if (s.kind === 'load')
        return r.assign(
          s.to,
          r.byLane(kind, (lane) => [...place(lane), ...load(scalarType(kind), offset(lane))]),
        );
      for (let lane = 0; lane < r.plan.lanes; lane++)
        r.emit(place(lane), r.lane(value, 'real', lane), store('f64', offset(lane)));
      return;
    }
    const [place, start] = isName(index)
      ? [r.hold('i32', address(r.scalar(index, 'int'))), 0]
      : [base, Math.min(Math.max(Number(index), 0) * bytes, 2 ** 31)];
    const type = this.typeOf(s.buffer);
    if (s.kind === 'load')
      r.assign(
        s.to,
        r.home(s.to).map((_, i) => [...place, ...load(type, start + 16 * i)]),
      );
    else
      r.write(
        s.buffer,
        this.as(s.buffer, value).map((part, i) => [...place, ...part, ...store(type, start + 16 * i)]),
      );
  }

  private loop(s: StatementOf<'loop'>): void {
    const { r } = this;
    const [from, to] = s.args.map((arg) => r.scalar(arg, 'int'));
    const [index] = r.home(s.index);
    const step = [...getLocal(index), ...i32(s.reverse ? -1 : 1), ...OP.i32.add, ...setLocal(index)];
    r.emit(s.reverse ? to : from, setLocal(index), OP.block, OP.loop);
    r.emit(...(s.reverse ? [getLocal(index), from] : [to, getLocal(index)]), OP.i32.le, branchIf(1));
    if (s.while) r.emit(r.scalar(s.while, 'bool'), OP.i32.eqz, branchIf(1));
    if (s.reverse) r.emit(step);
    this.block(s.body);
    r.emit(s.reverse ? [] : step, branch(0), OP.end, OP.end);
  }

  private frame(s: StatementOf<'push' | 'pop'>): void {
    const { r } = this;
    const values = s.kind === 'push' ? s.args : s.values;
    const { offsets, bytes } = frameLayout(r.vector, r.plan.lanes, values, 16);
    if (s.kind === 'pop') r.emit(getLocal(this.tape), i32(bytes), OP.i32.sub, setLocal(this.tape));
    const top = r.hold('i32', getLocal(this.tape));
    if (s.kind === 'pop') {
      const parts = (value: Name, at: number): Bytes[] =>
        r.home(value).map((_, i) => [...top, ...load(this.typeOf(value), at + 16 * i)]);
      return s.values.forEach((value, i) => r.assign(value, parts(value, offsets[i])));
    }
    const next = r.hold('i32', top, i32(bytes), OP.i32.add);
    r.emit(next, getLocal(this.tapeEnd), OP.i32.gtU, OP.if, i32(1 + this.position('tape')), OP.return, OP.end);
    values.forEach((value, v) =>
      r.write(
        value,
        this.as(value, value).map((part, i) => [...top, ...part, ...store(this.typeOf(value), offsets[v] + 16 * i)]),
      ),
    );
    r.emit(next, setLocal(this.tape));
  }
}

export interface Assembled {
  bytes: Uint8Array<ArrayBuffer>;
  plan: MemoryPlan;
}

/** With the first of the numbers of lanes at which the kernel fits. */
export function assembleWasm(vector: VectorProgram, choices = LANES): Assembled {
  for (const lanes of choices) {
    const r = new Registers(vector, planMemory(vector, lanes));
    new Compiler(r).block(vector.program.body);
    r.emit(i32(0));
    const pieces = r.code.endRun();
    const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
    if (length + 2 * r.locals.length > MOST.bytes || r.locals.length > MOST.locals) continue;
    const bytes = encodeModule(r.imports, r.locals, joined(pieces));
    return { bytes, plan: { ...r.plan, constants: new Uint8Array(Int32Array.from(r.constants).buffer) } };
  }
  throw new RunError(TOO_LARGE);
}
