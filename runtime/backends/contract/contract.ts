// Where estimators and back ends meet. A back end runs a kernel over chunks of paths and returns sums. It knows no
// calculus, no statistics and no sampler: they are all in the kernel, which is plain IR.
//
// A chunk is BATCHES batches, and a batch is `size` paths in a row. A batch runs its paths in order in one lane and
// adds to output buffers of its own. So the sums are the same whatever the number of lanes, threads or machines.
import type { Atom, BufferRole, Name, Program, StatementOf } from '../../ir/ir.js';
import type { Kind, Kinds } from '../../ir/kinds.js';
import type { Columns } from '../../model/model.js';
import { primitives } from '../../ir/primitives.js';

export const BATCHES = 32;

/** The most memory that a thread uses for the arrays and the tape of the paths that it runs at once. */
export const MEMORY_LIMIT = 2 ** 30;

/** A kernel whose branches, loop bounds, lengths and checks are the same in every lane. */
export interface VectorProgram {
  program: Program;
  kinds: Kinds;
  isVarying(atom: Atom): boolean;
}

/**
 * Compiled vector code works in one block of memory. It starts with a 32-bit word in which the code can ask for room,
 * one that is unused, and an offset and a capacity for each buffer. The last buffer is the tape, measured in bytes.
 * The code is called as `(chunk, firstBatch, from, to)`, and returns 0, FAILED, or 1 + the buffer that needs room.
 * An element of a varying buffer is one number for each lane, side by side.
 */
export interface MemoryPlan {
  lanes: number;
  buffers: { name: Name; role: BufferRole; isInt: boolean; bytes: number }[];
  /** For code that loads its constants: the bytes to place at `constantsAt`. */
  constants: Uint8Array;
  constantsAt: number;
}

export const FAILED = -1;

/** Compiled code, in a form that can be posted to a worker. */
export type Code =
  | { kind: 'js'; source: string }
  | { kind: 'wasm'; module: WebAssembly.Module; plan: MemoryPlan }
  | { kind: 'native'; library: string; loader: string; plan: MemoryPlan };

/** What a kernel runs on. */
export interface Work {
  inputs: Columns;
  /** The output buffers, in the order in which they make up a batch's row. */
  outputs: { name: Name; length: number }[];
  /** Paths in a batch. */
  size: number;
  /** Paths in one call of the kernel, which keeps a call short. */
  slice: number;
}

export interface Chunk {
  chunk: number;
  /** How many of its batches have paths. */
  batches: number;
  /** Inputs that differ from chunk to chunk. */
  inputs?: Columns;
}

/** A row of sums for each batch; or the batch at or after which a path failed, or gave a sum that is not finite. */
export type Outcome = { rows: Float64Array } | { fault: 'check' | 'memory' | 'non-finite'; batch: number };

export function planMemory({ program, kinds, isVarying }: VectorProgram, lanes: number): MemoryPlan {
  const buffers = Object.entries(program.buffers).map(([name, role]) => {
    const isInt = kinds.of(name) === 'int';
    return { name, role, isInt, bytes: isInt ? 4 : isVarying(name) ? 8 * lanes : 8 };
  });
  buffers.push({ name: 'tape', role: 'local', isInt: false, bytes: 1 });
  return { lanes, buffers, constants: new Uint8Array(), constantsAt: 64 * Math.ceil((8 + 8 * buffers.length) / 64) };
}

/** Where a buffer's offset is in the header. Its capacity follows. */
export const headerOf = (position: number): number => 8 + 8 * position;

/** The kind that each argument of an operation has, or as a literal takes. */
export function operandKinds(kinds: Kinds, { op, args }: StatementOf<'op'>): Kind[] {
  const { signature } = primitives[op];
  if (signature === 'nnb') return args.map(() => kinds.common(args));
  const named = { n: 'real', i: 'int', b: 'bool', t: kinds.common(args.slice(-2)) } as const;
  return args.map((_, i) => named[signature[i] as keyof typeof named]);
}

/** Where each value of a frame goes, from the top of the tape. Frames keep vectors aligned. */
export function frameLayout(
  { kinds, isVarying }: VectorProgram,
  lanes: number,
  values: Atom[],
  alignment: number,
): { offsets: number[]; bytes: number } {
  const sizes = values.map((value) => (isVarying(value) ? lanes * (kinds.of(value) === 'int' ? 4 : 8) : 8));
  const offsets: number[] = [];
  let bytes = 0;
  for (const i of [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a])) {
    offsets[i] = bytes;
    bytes += sizes[i];
  }
  return { offsets, bytes: alignment * Math.ceil(bytes / alignment) };
}
