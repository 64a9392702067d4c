// The arithmetic that every number type offers: plain numbers, IR atoms, duals and tape values.
// Code written against it, such as a derivative rule or `exp`, stands once and serves them all.
// This folder has such code alone, and does not know which number type runs it.

export type UnaryName =
  | 'neg' | 'abs' | 'sqrt' | 'cbrt' | 'exp' | 'expm1' | 'log' | 'log1p' | 'log2' | 'log10'
  | 'sin' | 'cos' | 'tan' | 'asin' | 'acos' | 'atan' | 'sinh' | 'cosh' | 'tanh' | 'asinh' | 'acosh' | 'atanh'
  | 'normCdf' | 'normPdf' | 'normInv' | 'floor' | 'ceil' | 'round' | 'trunc' | 'sign' | 'fround' | 'stop'
  | 'opaque' | 'tangentCount'
  | 'toInt' | 'exactInt' | 'toReal' | 'highest' | 'unsigned' | 'clz32' | 'powerOfTwo' | 'exponentOf' | 'mantissaOf'; // prettier-ignore

export type BinaryName =
  | 'add' | 'sub' | 'mul' | 'div' | 'rem' | 'pow' | 'min' | 'max' | 'atan2' | 'hypot' | 'scale' | 'looseMul'
  | 'bitAnd' | 'bitOr' | 'bitXor' | 'shl' | 'shr' | 'shrU' | 'imul' | 'iadd' | 'isub'; // prettier-ignore

export type ComparisonName = 'lt' | 'le' | 'eq' | 'ne' | 'inBounds';

/** `T` is the number type and `B` the type of its comparisons. */
export type Ops<T, B = T> = Record<UnaryName, (a: T | number) => T> &
  Record<BinaryName, (a: T | number, b: T | number) => T> &
  Record<ComparisonName, (a: T | number, b: T | number) => B> &
  Record<'and' | 'or', (a: B, b: B) => B> & {
    not(a: B): B;
    any(a: B): B;
    select(condition: B, whenTrue: T | number, whenFalse: T | number): T;
    customDerivative(value: T | number, argument: T | number, partial: T | number): T;
  };

/** Arithmetic with a lazy choice, for maths whose rare cases should cost nothing until they occur. */
export type BranchingOps<T, B = T> = Ops<T, B> & {
  /** `value`, or `rare()` where the condition holds. */
  unless(value: T | number, condition: B, rare: () => T): T;
};
