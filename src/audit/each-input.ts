// The audit's comparison for every input alone, with no limit on its cost: what `verify` checks in the mean.
import type { Input } from '../../runtime/model/params.js';
import { Comparer } from './comparer.js';
import { examine, type Verdict } from './one-input.js';
import { claimsOf, Scene, type FinishedRun } from './scene.js';
import { delicateInputs } from './stairs.js';

/** Up to this many inputs are each bumped on all the run's paths. More get fewer, until a gap shows. */
const FEW_INPUTS = 12;
const FEWEST_PATHS = 2 ** 11;

/** It judges the figures alone, and not their noise. */
export async function* examineEach(finished: FinishedRun): AsyncGenerator<[Input, Verdict]> {
  const { inputs } = finished.wanted;
  const scene = new Scene(finished, Infinity);
  await scene.survey();
  const delicate = await delicateInputs(scene.decisions, inputs, scene.room, scene.budget);
  const comparer = new Comparer(scene, { ...claimsOf(finished, inputs), mayBeNoisy: true });
  const paths = scene.isRandom ? Math.max(scene.paths * (FEW_INPUTS / inputs.length) ** 1.5, FEWEST_PATHS) : 1;
  for (const input of inputs) {
    const examination = { paths: Math.min(paths, scene.paths), isDelicate: delicate.includes(input) };
    yield [input, await examine(comparer, input, examination)];
  }
}
