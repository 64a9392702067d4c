// Input checks. One that does not depend on a draw runs once, before the paths.

export function requirePositive(name: string, value: number): void {
  if (!(value > 0)) throw new Error(`${name} must be above 0, not ${value}`);
}

export function requireNonNegative(name: string, value: number): void {
  if (!(value >= 0)) throw new Error(`${name} must be 0 or more, not ${value}`);
}

export function requireAllPositive(name: string, values: readonly number[]): void {
  for (let i = 0; i < values.length; i++) {
    if (!(values[i] > 0)) throw new Error(`${name}[${i}] must be above 0, not ${values[i]}`);
  }
}

export function requireAllNonNegative(name: string, values: readonly number[]): void {
  for (let i = 0; i < values.length; i++) {
    if (!(values[i] >= 0)) throw new Error(`${name}[${i}] must be 0 or more, not ${values[i]}`);
  }
}

export function requireOneEach(name: string, length: number, others: string, count: number): void {
  if (length !== count)
    throw new Error(`${name} has ${length} entries, and needs one for each of the ${count} ${others}`);
}

export function requireRising(name: string, nodes: readonly number[]): void {
  if (nodes.length === 0) throw new Error(`${name} is empty`);
  for (let i = 1; i < nodes.length; i++) {
    if (!(nodes[i] > nodes[i - 1]))
      throw new Error(`${name} must rise, but ${name}[${i}] is ${nodes[i]} after ${nodes[i - 1]}`);
  }
}

/** A positive volatility for each of the `rows` and `columns`. */
export function requireGrid(
  vols: readonly (readonly number[])[],
  rows: string,
  height: number,
  columns: string,
  width: number,
): void {
  requireOneEach('vols', vols.length, rows, height);
  vols.forEach((row, i) => {
    requireOneEach('a row of vols', row.length, columns, width);
    row.forEach((vol, j) => {
      if (!(vol > 0)) throw new Error(`vols[${i}][${j}] must be above 0, not ${vol}`);
    });
  });
}

/** With nothing random left, the price itself has a corner at the strike. */
export function requireOffStrike(zeroInput: string, forward: number, strike: number): void {
  if (Math.abs(forward - strike) <= 1e-12 * Math.abs(strike)) {
    throw new Error(
      `with ${zeroInput} at 0 and the forward at the strike (${strike}), the Greeks do not exist; move either`,
    );
  }
}
