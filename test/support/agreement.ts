// Holds compiled code against the unchanged function and its finite differences.
import { adjoint, greeks, replay, tangent } from 'pathwise';
import { pathNormals, randomFrom } from '../../runtime/model/random.js';

/** The places of the numbers in a value, as lists of keys. */
export function placesIn(value, place = []) {
  if (typeof value === 'number') return [place];
  if (typeof value !== 'object' || value === null) return [];
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  return Object.entries(value).flatMap(([key, item]) => placesIn(item, [...place, isList ? Number(key) : key]));
}

export const at = (value, place) => place.reduce((inner, key) => inner?.[key], value);

/** A copy of the params with each of the places changed. */
function changed(params, places, change) {
  const copy = structuredClone(params);
  places.forEach((place, i) => (at(copy, place.slice(0, -1))[place.at(-1)] = change(at(params, place), i)));
  return copy;
}

/** The draws that a function takes on a seeded path. */
export function drawsOf(model, params, seed, path) {
  const [next, draws] = [pathNormals(seed, path), []];
  model(
    params,
    randomFrom(() => draws[draws.push(next()) - 1]),
  );
  return draws;
}

/** Lists start with the value, and have the derivatives after it. Errors are relative to the largest entry, or to 1. */
function assertClose(label, places, actual, expected, tolerance, slack = []) {
  const scale = Math.max(1, ...expected.map(Math.abs).filter(Number.isFinite));
  expected.forEach((truth, i) => {
    if (truth === undefined || Math.abs(actual[i] - truth) <= tolerance * scale + (slack[i] ?? 0)) return;
    throw new Error(`${label}: ${i ? places[i - 1].join('.') : 'the value'} is ${actual[i]}, not ${truth}`);
  });
}

const STEP = 2 ** -20;

/** A model, its params, and the places in them that must have a Greek. */
export class Agreement {
  /** How many finite differences were compared, and how many had a decision within the step. */
  differences = { compared: 0, skipped: 0 };

  constructor(
    private readonly model,
    private readonly params,
    private readonly places,
  ) {}

  /** The unchanged function's value on a path, and then the adjoint's gradient. */
  truthOn(draws) {
    const { model, params, places } = this;
    const { value, gradient } = adjoint(model, params, replay(draws));
    const own = model(params, replay(draws));
    assertClose('adjoint()', places, [value], [own], 1e-12);
    return [own, ...places.map((place) => at(gradient, place))];
  }

  /** `decisionsOf(params, draws)` tells paths apart that take different decisions. */
  checkPath(draws, decisionsOf = () => '') {
    const { model, params, places } = this;
    const truth = this.truthOn(draws);
    const decisions = decisionsOf(params, draws);
    const slopes = places.map((place) => {
      const step = STEP * Math.max(1, Math.abs(at(params, place)));
      const moved = [1, -1, 0.5, -0.5].map((share) => changed(params, [place], (x) => x + share * step));
      const isSmooth = moved.slice(0, 2).every((near) => decisionsOf(near, draws) === decisions);
      this.differences[isSmooth ? 'compared' : 'skipped']++;
      if (!isSmooth) return [];
      const [up, down, halfUp, halfDown] = moved.map((near) => model(near, replay(draws)));
      return [(up - down) / (2 * step), (halfUp - halfDown) / step];
    });
    // Two steps measure the differences' own error, up to a limit: a jump within the step must not pass as one.
    const slack = slopes.map(([wide, narrow]) => Math.min(Math.abs(wide - narrow), 1e-4 * Math.abs(narrow)));
    const expected = [truth[0], ...slopes.map(([, narrow]) => narrow)];
    assertClose('adjoint() against differences', places, truth, expected, 1e-7, [0, ...slack]);

    const weights = places.map((_, i) => Math.cos(1 + i));
    const dotted = tangent(model, params, this.direction(weights), replay(draws));
    const product = weights.reduce((sum, weight, i) => sum + weight * truth[1 + i], 0);
    assertClose('tangent()', [['the derivative']], [dotted.value, dotted.derivative], [truth[0], product], 1e-9);
    return truth;
  }

  private direction(weights) {
    const direction = {};
    this.places.forEach((place, i) => {
      let owner = direction;
      place
        .slice(0, -1)
        .forEach((key, depth) => (owner = owner[key] ??= typeof place[depth + 1] === 'number' ? [] : {}));
      owner[place.at(-1)] = weights[i];
    });
    return direction;
  }

  /** `greeks` must give the mean of `truths`, which has a list for each path. */
  async checkRun(options, truths, tolerance) {
    const result = await greeks(this.model, this.params, { jumps: 'ignore', ...options, paths: truths.length });
    const means = truths[0].map((_, i) => truths.reduce((sum, truth) => sum + truth[i], 0) / truths.length);
    const actual = [result.price, ...this.places.map((place) => at(result.greeks, place))].map((each) => each?.value);
    const label = JSON.stringify({ ...options, normals: options.normals && 'given', paths: truths.length });
    assertClose(label, this.places, actual, means, tolerance);
  }
}

/** The option `normals` for paths that take different numbers of draws. */
export function asRows(paths) {
  const width = Math.max(1, ...paths.map((draws) => draws.length));
  return paths.flatMap((draws) => Array.from({ length: width }, (_, i) => draws[i] ?? 0));
}
