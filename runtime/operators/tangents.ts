// The derivatives of one number along several directions.
import { plain } from '../ir/primitives.js';

const { scale } = plain;

/** 0 stands for all zeros. They are never changed, so values can share them. */
export type Tangents = readonly number[] | 0;

/** A pass carries at most this many directions, which bounds the memory of each number. */
const MOST_DIRECTIONS = 64;

/** The chain rule: each operand's tangents times its partial derivative. */
export function chain(left: Tangents, byLeft: number, right: Tangents, byRight: number): Tangents {
  if (left === 0) return right === 0 ? 0 : chain(right, byRight, 0, 0);
  if (right === 0 && byLeft === 1) return left;
  const sum = new Array<number>(left.length);
  if (right === 0) for (let i = 0; i < sum.length; i++) sum[i] = scale(left[i], byLeft);
  else for (let i = 0; i < sum.length; i++) sum[i] = scale(left[i], byLeft) + scale(right[i], byRight);
  return sum;
}

/** Input `first + i` has `units[i]` as its tangents. */
export interface Pass {
  first: number;
  units: number[][];
}

/** Cuts `count` inputs into passes, of which there is at least one. */
export function passesOver(count: number): Pass[] {
  return Array.from({ length: Math.ceil(count / MOST_DIRECTIONS) || 1 }, (_, pass) => {
    const first = pass * MOST_DIRECTIONS;
    const length = Math.min(MOST_DIRECTIONS, count - first);
    return { first, units: Array.from({ length }, (_, i) => Array.from({ length }, (_, j) => Number(i === j))) };
  });
}
