// Random models, and the check that every way to differentiate one agrees with the function itself.
import fc from 'fast-check';
import { normCdf, normInv, normPdf, replay } from 'pathwise';
import { Agreement, asRows, drawsOf, placesIn } from './agreement.js';
import { loadSource } from './models.js';
import { CLASSES, PARAMS, PREAMBLE, writeModel } from './random-programs-source.js';

const choices = fc.noBias(fc.array(fc.nat(2 ** 20), { minLength: 1500, maxLength: 1500 }));
const PLACES = placesIn(PARAMS).filter(([key]) => key !== 'n' && key !== 'steps');
const GIVEN_PATHS = 13;
const MODELS_PER_FILE = 50;
/** Seeds of the paths that are given, and of those that a run draws itself. */
const [GIVEN_SEED, RUN_SEED] = [11, 12];

/** A function of `(params, draws)` that gives a path's decisions, and how near it came to taking another. */
function tracer(source) {
  let [decisions, margin] = ['', Infinity];
  const note = (outcome, distance) => {
    decisions += `${outcome} `;
    margin = Math.min(margin, Math.abs(distance));
    return outcome;
  };
  const less = (a, b) => note(a < b, a - b);
  const rounding = (name, edge) => (x) => note(Math[name](x), x - edge - Math.round(x - edge));
  const math = Object.assign(Object.create(Math), {
    ...Object.fromEntries(['floor', 'ceil', 'trunc'].map((name) => [name, rounding(name, 0)])),
    round: rounding('round', 0.5),
    abs: (x) => (less(x, 0) ? -x : x),
    max: (a, b) => (less(a, b) ? b : a),
    min: (a, b) => (less(a, b) ? a : b),
  });
  const names = { Math: math, less, normCdf, normInv, normPdf };
  const model = new Function(...Object.keys(names), `${CLASSES} return ${source}`)(...Object.values(names));
  return (params, draws) => {
    [decisions, margin] = ['', Infinity];
    try {
      model(params, replay(draws));
    } catch {
      // Another decision can call for more draws than the path has.
      decisions += 'out of draws';
    }
    return { decisions, margin };
  };
}

/** The programs of a seed, as `{ name, source, trace }`. */
export function randomPrograms(count, seed) {
  return fc.sample(choices, { numRuns: count, seed }).map((list, i) => ({
    name: `model${i}`,
    source: `/** @differentiable */\nexport ${writeModel(`model${i}`, list)}\n`,
    trace: tracer(writeModel('traced', list, true)),
  }));
}

export const fileOf = (programs) => [PREAMBLE, ...programs.map(({ source }) => source)].join('\n');

/** Rounding, in doubles and in single precision, moves no decision by `margin` on a path no steeper than `slope`. */
const DOUBLE = { margin: 1e-9, slope: 1e4, seededPaths: 200 };
const SINGLE = { margin: 1e-3, slope: 30, seededPaths: 8 };

async function checkProgram({ model, trace }, runs, limits, totals) {
  const agreement = new Agreement(model, PARAMS, PLACES);
  const isSteady = (draws, truth) =>
    trace(PARAMS, draws).margin > limits.margin && truth.every((x) => !(Math.abs(x) > limits.slope));

  const [given, givenTruths] = [[], []];
  for (let path = 0; given.length < GIVEN_PATHS && path < 4 * GIVEN_PATHS; path++) {
    const draws = drawsOf(model, PARAMS, GIVEN_SEED, path);
    if (!isSteady(draws, agreement.truthOn(draws))) continue;
    givenTruths.push(agreement.checkPath(draws, (params) => trace(params, draws).decisions));
    given.push(draws);
  }
  totals.differences += agreement.differences.compared;
  totals.skippedDifferences += agreement.differences.skipped;
  if (given.length < GIVEN_PATHS) return;
  totals.programs++;

  // A seeded run stops short of the first path that rounding could turn.
  const seeded = [];
  const wanted = runs.map(({ paths = limits.seededPaths }) => paths);
  while (seeded.length < Math.max(...wanted)) {
    const draws = drawsOf(model, PARAMS, RUN_SEED, seeded.length);
    const truth = agreement.truthOn(draws);
    if (!isSteady(draws, truth)) break;
    seeded.push(truth);
  }
  for (const [i, { options, tolerance }] of runs.entries()) {
    await agreement.checkRun({ ...options, normals: asRows(given) }, givenTruths, tolerance);
    const truths = seeded.slice(0, wanted[i]);
    if (truths.length) await agreement.checkRun({ ...options, seed: RUN_SEED }, truths, tolerance);
    totals.seededPaths += truths.length;
  }
}

/** Calls `check` on each program with its ready `model`, and throws all failures at once, with the shortest source. */
export async function eachRandomProgram({ count, seed = 1 }, check) {
  const failures = [];
  for (let first = 0; first < count; first += MODELS_PER_FILE) {
    const fileSeed = seed * 100_000 + first;
    const programs = randomPrograms(Math.min(MODELS_PER_FILE, count - first), fileSeed);
    const models = await loadSource(fileOf(programs));
    for (const [i, { name, source, trace }] of programs.entries()) {
      const fail = (error) => failures.push({ source, text: `seed ${fileSeed}, ${name}: ${error.message}` });
      await check({ model: models[name], params: PARAMS, trace }, first + i).catch(fail);
    }
  }
  if (failures.length === 0) return;
  const [{ source }] = failures.sort((a, b) => a.source.length - b.source.length);
  throw new Error(
    `${failures.length} of ${count} programs fail\n${failures.map(({ text }) => text).join('\n')}\n${source}`,
  );
}

/**
 * Compares the unchanged function, its finite differences, `tangent`, `adjoint`, and `greeks` for each of `runs`:
 * `{ options, tolerance, every?, paths? }`. A run takes one program in `every`, on 13 given paths and on up to `paths`
 * seeded ones. With `single`, it takes only programs and paths that are well conditioned in single precision.
 * Gives counts of what was compared.
 */
export async function checkRandomPrograms(runs, { count, seed = 1, single = false }) {
  const totals = { programs: 0, differences: 0, skippedDifferences: 0, seededPaths: 0 };
  await eachRandomProgram({ count, seed }, (program, position) => {
    const due = runs.filter(({ every = 1 }, i) => (position + i) % every === 0);
    return checkProgram(program, due, single ? SINGLE : DOUBLE, totals);
  });
  return totals;
}
