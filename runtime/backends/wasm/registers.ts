// Where a kernel's values live. A uniform value is one scalar local; a varying one is a few 128-bit locals.
import { isName, type Atom, type Name } from '../../ir/ir.js';
import type { Kind } from '../../ir/kinds.js';
import type { MemoryPlan, VectorProgram } from '../contract/contract.js';
import { Interleaver } from '../contract/interleave.js';
import {
  extractLane,
  f64,
  getLocal,
  i32,
  load,
  OP,
  replaceLane,
  setLocal,
  type Bytes,
  type ValueType,
} from './encoding.js';

export const scalarType = (kind: Kind): 'f64' | 'i32' => (kind === 'real' ? 'f64' : 'i32');
/** A boolean is a 64-bit mask in each lane. */
export const lanesPerVector = (kind: Kind): number => (kind === 'int' ? 4 : 2);

const ARGUMENTS = 4;

export class Registers {
  readonly code: Interleaver<Bytes>;
  readonly locals: ValueType[] = [];
  readonly imports: { name: string; arity: number }[] = [];
  readonly constants: number[] = [];
  private readonly homes = new Map<Name, number[]>();
  private readonly spare: Record<ValueType, number[]> = { i32: [], f64: [], v128: [] };
  private readonly constantOffsets = new Map<string, number>();
  private scratch: number[] = [];

  constructor(
    readonly vector: VectorProgram,
    readonly plan: MemoryPlan,
  ) {
    this.code = new Interleaver(vector, this.vectorsOf('real'));
  }

  emit(...pieces: Bytes[]): void {
    for (const piece of pieces) this.code.scalar(piece);
  }

  /** A piece for each vector of `like`, or one if it is uniform. */
  write(like: Atom, pieces: Bytes[]): void {
    if (this.vector.isVarying(like)) this.code.vectors(pieces);
    else this.emit(pieces[0]);
  }

  local(type: ValueType): number {
    return this.spare[type].pop() ?? this.locals.push(type) - 1 + ARGUMENTS;
  }

  private free(locals: number[]): void {
    for (const local of locals) this.spare[this.locals[local - ARGUMENTS]].push(local);
  }

  /** Evaluates code into a local that lasts until the run ends, and gives the code that reads it. */
  hold(type: ValueType, ...code: Bytes[]): Bytes {
    const local = this.local(type);
    this.scratch.push(local);
    this.emit(...code, setLocal(local));
    return getLocal(local);
  }

  /** Locals are free again only now, as the code of a run is reordered. */
  endRun(): void {
    this.code.endRun();
    this.free(this.scratch);
    this.scratch = [];
  }

  vectorsOf(kind: Kind): number {
    return this.plan.lanes / lanesPerVector(kind);
  }

  /** The locals of a value or cell. */
  home(name: Name): number[] {
    if (!this.homes.has(name)) {
      const kind = this.vector.kinds.of(name);
      const varying = this.vector.isVarying(name);
      const length = varying ? this.vectorsOf(kind) : 1;
      this.homes.set(
        name,
        Array.from({ length }, () => this.local(varying ? 'v128' : scalarType(kind))),
      );
    }
    return this.homes.get(name)!;
  }

  /** Engines limit the number of locals, and compile faster with few. */
  release(name: Name): void {
    this.scratch.push(...(this.homes.get(name) ?? []));
    this.homes.delete(name);
  }

  scalar(atom: Atom, kind: Kind): Bytes {
    if (isName(atom)) return getLocal(this.home(atom)[0]);
    return kind === 'real' ? f64(atom as number) : i32(Number(atom));
  }

  /** V8 builds a vector constant from two integers each time, so one load from memory is quicker. */
  constant(words: ArrayLike<number>): Bytes {
    const key = Array.from(words).join();
    if (!this.constantOffsets.has(key)) {
      this.constantOffsets.set(key, this.plan.constantsAt + 4 * this.constants.length);
      for (let i = 0; i < 4; i++) this.constants.push(words[i % words.length]);
    }
    return this.hold('v128', i32(0), load('v128', this.constantOffsets.get(key)!));
  }

  /** The address of new room for a varying cell, among the constants. */
  room(cell: Name): number {
    const address = this.plan.constantsAt + 4 * this.constants.length;
    this.constants.push(...new Array<number>(4 * this.vectorsOf(this.vector.kinds.of(cell))).fill(0));
    return address;
  }

  /** The code for each vector of an atom, which is spread over the lanes if it is uniform. */
  vectors(atom: Atom, kind: Kind): Bytes[] {
    if (this.vector.isVarying(atom)) return this.home(atom as Name).map(getLocal);
    let spread: Bytes;
    if (!isName(atom)) {
      const words =
        kind === 'real'
          ? new Int32Array(Float64Array.of(atom as number).buffer)
          : [kind === 'int' ? Number(atom) : -Number(atom)];
      spread = this.constant(words);
    } else if (kind === 'bool') spread = this.hold('v128', i32(0), this.scalar(atom, kind), OP.i32.sub, OP.i32x4.splat);
    else spread = this.hold('v128', this.scalar(atom, kind), kind === 'real' ? OP.f64x2.splat : OP.i32x4.splat);
    return Array<Bytes>(this.vectorsOf(kind)).fill(spread);
  }

  lane(atom: Atom, kind: 'real' | 'int', lane: number): Bytes {
    if (!this.vector.isVarying(atom)) return this.scalar(atom, kind);
    const width = lanesPerVector(kind);
    return [
      ...getLocal(this.home(atom as Name)[Math.floor(lane / width)]),
      ...extractLane(scalarType(kind), lane % width),
    ];
  }

  /** The code for each vector of a value that is computed one lane at a time. */
  byLane(kind: 'real' | 'int', value: (lane: number) => Bytes): Bytes[] {
    const width = lanesPerVector(kind);
    return Array.from({ length: this.vectorsOf(kind) }, (_, vector) =>
      Array.from({ length: width }, (_unused, i) => [
        ...value(vector * width + i),
        ...(i ? replaceLane(scalarType(kind), i) : kind === 'real' ? OP.f64x2.splat : OP.i32x4.splat),
      ]).flat(),
    );
  }

  assign(name: Name, values: Bytes[]): void {
    this.write(
      name,
      this.home(name).map((local, i) => [...values[i], ...setLocal(local)]),
    );
  }

  importIndex(name: string, arity: number): number {
    const index = this.imports.findIndex((entry) => entry.name === name);
    return index >= 0 ? index : this.imports.push({ name, arity }) - 1;
  }
}
