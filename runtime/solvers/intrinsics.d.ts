// What `compiled.ts` asks of the compiler. transform/solvers/ does it; there is no plain form.

/** `x`, with neither a derivative nor a dependence on draws and inputs. */
export function opaque(x: number): number;

/** How many times the tangent of this code has been taken: 0 in a gradient, 1 in a row of the Hessian. */
export function tangentCount(): number;

/** Runs `body`, none of whose decisions is a boundary of the path. */
export function searching<T>(body: () => T): T;

/** Runs `body`. Those of its decisions that depend on a number it has marked are no boundaries of the path. */
export function holding<T>(body: (mark: (x: number) => number) => T): T;

/** Runs `body` with `t` at 0. Within it, `slope(y)` is dy/dt. */
export function differentiating(body: (t: number, slope: (y: number) => number) => void): void;

/** Runs `body` only if it assigns to something that the rest of the model reads. */
export function forEffects(body: () => unknown): void;
