import type { Atom } from '../../runtime/ir/ir.js';
import type { Ops } from '../../runtime/math/ops.js';

const signed = (bits: number) => (m: Ops<Atom>, x: Atom) => m.shr(m.shl(x, 32 - bits), 32 - bits);
const unsigned = (bits: number) => (m: Ops<Atom>, x: Atom) => m.bitAnd(x, 2 ** bits - 1);

/** What each typed array makes of a number that is stored in it. */
export const TYPED_ARRAYS: Record<string, (m: Ops<Atom>, x: Atom) => Atom> = {
  Float64Array: (_m, x) => x,
  Float32Array: (m, x) => m.fround(x),
  Int32Array: (m, x) => m.toInt(x),
  Int16Array: signed(16),
  Int8Array: signed(8),
  Uint32Array: (m, x) => m.unsigned(x),
  Uint16Array: unsigned(16),
  Uint8Array: unsigned(8),
};
