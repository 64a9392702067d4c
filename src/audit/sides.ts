// Which way to bump one input. Beside a decision that every path shares, the Greek is that of the side it is on.
import type { Input } from '../../runtime/model/params.js';
import type { Claims } from './comparer.js';
import type { Side } from './room.js';
import type { Scene } from './scene.js';

/** A test that changes between these distances above an input of zero is a guard for small values. */
const GUARD = { nearest: 1e-30, farthest: 2e-4 };

/**
 * Whether the model sets small values aside, as in `a < 1e-8 ? t : f(a) / a` or `if (weight > 0)`. It is then flat
 * below an input of zero only because nobody meant it to go there.
 */
function guardsZero({ decisions, integrand }: Scene, input: Input, isFlat: boolean): boolean {
  if (integrand.valueAt(input) !== 0) return false;
  const [near, far] = [GUARD.nearest, GUARD.farthest].map((step) => decisions.changed(decisions.at([[input, step]])));
  return near.length > 0 ? isFlat : far.some((site) => decisions.kindOf(site) === 'test');
}

export async function sideOf(
  { scene, claims }: { scene: Scene; claims: Pick<Claims, 'estimateOf'> },
  input: Input,
  step: number,
): Promise<Side> {
  const { room, decisions, integrand, budget } = scene;
  const value = integrand.valueAt(input);
  const forced = value !== 0 && step >= Math.abs(value) ? room.safeSide(input) : room.allowedSide(input);
  if (forced || !decisions.here?.size) return forced;
  await budget.spend();
  const around = decisions.around(input, step);
  if (!around) return room.safeSide(input);
  // A root that is held at zero on one side has had its argument clamped: that side is no model.
  if (around.singularities !== 0) return around.singularities > 0 ? -1 : 1;
  const [up, down] = [around.up.length > 0, around.down.length > 0];
  if (around.dense || up === down) return 0;
  const { value: greek, stderr } = claims.estimateOf(input);
  return down || guardsZero(scene, input, greek === 0 && stderr === 0) ? 1 : -1;
}
