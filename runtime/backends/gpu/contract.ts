// What the host and a generated shader agree on. One invocation runs one path, in single precision.
import type { BufferRole, Name, Program } from '../../ir/ir.js';
import type { Kinds } from '../../ir/kinds.js';

/** Single precision holds every whole number below this. */
export const LARGEST_EXACT = 2 ** 24;

/** A store to one of these tells the host something about the path. */
export const SIGNALS = {
  /** The path met a decision that the host has not taken yet. */
  undecided: 'undecided%device',
};

/** The message of the checks that guard digits, and are no part of the model. */
export const TOO_COARSE =
  "backend 'gpu' computes in single precision, which has lost the digits that this needs: whole numbers are exact " +
  "below 2^24, and angles useful below 2^16; keep the number smaller, or use backend 'wasm'";

/** A kernel for the one path `from`. */
export interface DeviceProgram {
  program: Program;
  kinds: Kinds;
  /** Upper bounds for one path, huge or infinite where a count is not known: local lengths, tape words, operations. */
  lengths: Record<Name, number>;
  tape: number;
  operations: number;
}

export const buffersOf = ({ program: { buffers } }: DeviceProgram, role: BufferRole): Name[] =>
  Object.keys(buffers).filter((name) => buffers[name] === role);

export const WORKGROUP = 64;

/**
 * The uniform `launch`, in 32-bit words. A dispatch runs `lanes` paths, from `start` in its first chunk. They are summed
 * in `groups` runs of `members` paths. Neighbouring lanes belong to neighbouring groups, so the sums read side by side.
 * The last three are constants, which the driver's compiler must not know.
 */
export const LAUNCH = ['lanes', 'groups', 'members', 'start', 'sizeBits', 'columns', 'infinity', 'nan', 'two'] as const;

/**
 * The storage `report`, in words that only ever grow. A path is noted as the complement of its position, so the first
 * wins whatever the order. After these come the room that each local and the tape asked for.
 */
export const REPORT = { failed: 0, coarse: 1, cutShort: 2, undecided: 3, needs: 19 };

/**
 * Where things are in the storage `inputs`. It starts with the first word of each output, and the first word and the
 * capacity of each local and of the tape; those count words of a path's own memory, and word w of lane i is at
 * w * lanes + i. A row for each chunk follows: its number, its batches, and where each input is.
 */
export class Directory {
  readonly inputs: Name[];
  readonly outputs: Name[];
  readonly locals: Name[];
  readonly rowsAt: number;
  readonly rowWords: number;
  readonly reportWords: number;

  constructor(device: DeviceProgram) {
    [this.inputs, this.outputs, this.locals] = (['input', 'output', 'local'] as const).map((role) =>
      buffersOf(device, role),
    );
    this.rowsAt = this.localAt(this.locals.length + 1);
    this.rowWords = 2 + this.inputs.length;
    this.reportWords = REPORT.needs + this.locals.length + 1;
  }

  /** The tape counts as the last local. */
  localAt(position: number): number {
    return this.outputs.length + 2 * position;
  }
}
