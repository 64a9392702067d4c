// Finds the fields that an array's `@labels` name.
import type { Schema } from '../../../runtime/model/model.js';
import { formatPath, type Path } from '../../../runtime/support/names.js';
import { unitNamed, type Unit } from '../../core/units.js';
import { EACH, findPlace, memberSchema, nestingOf, type Step } from './places.js';

/** The list that labels one dimension of an array. */
export interface Axis {
  /** As the tag spells it. */
  name: string;
  /** From the top of the params. */
  steps: Step[];
  unit?: Unit;
  /** Whether it holds the lengths of periods, and the labels are the times at which they start. */
  starts: boolean;
}

/** In `@labels`, this leaves a dimension to its indexes. */
export const NO_AXIS = '_';

/** The schemas on the way to a place, from the root's to its own. */
export function schemasAlong(root: Schema, steps: readonly Step[]): Schema[] {
  const schemas = [root];
  for (const step of steps) schemas.push(memberSchema(schemas.at(-1)!, step === EACH ? 0 : step) ?? { kind: 'unread' });
  return schemas;
}

/** The nearest `@unit` at or above a place. */
export const unitAt = (root: Schema, steps: readonly Step[]): Unit | undefined =>
  unitNamed(schemasAlong(root, steps).findLast(({ unit }) => unit)?.unit);

/** `word` is from the tag of the field at `steps`. It names a list beside that field, or in a record around it. */
export function findAxis(root: Schema, steps: readonly Step[], word: string): Axis | undefined {
  const name = /^starts\((.*)\)$/.exec(word)?.[1] ?? word;
  const schemas = schemasAlong(root, steps);
  for (let depth = steps.length - 1; depth >= 0; depth--) {
    const place = typeof steps[depth] === 'string' ? findPlace(schemas[depth], name) : undefined;
    if (!place || nestingOf(place).depth !== 1) continue;
    const whole = [...steps.slice(0, depth), ...place.steps];
    return { name, steps: whole, unit: unitAt(root, whole), starts: name !== word };
  }
  return undefined;
}

/** For each dimension of the array at `steps` that its tag covers, the axis, if it names one. */
export function axesOf(root: Schema, steps: readonly Step[]): (Axis | undefined)[] {
  const { labels = [] } = schemasAlong(root, steps).at(-1)!;
  return labels.map((word) => findAxis(root, steps, word));
}

export const spell = ({ steps }: Pick<Axis, 'steps'>): string =>
  formatPath(steps.filter((step) => step !== EACH) as Path);

/** An axis that a file can set. */
export const isSettable = (axis: Axis | undefined): axis is Axis =>
  !!axis && !axis.starts && !axis.steps.includes(EACH);
