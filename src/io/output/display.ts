// How each input is shown: in which unit, and under which labels.
import type { Schema } from '../../../runtime/model/model.js';
import { isList } from '../../../runtime/model/params.js';
import { formatPath, type Path } from '../../../runtime/support/names.js';
import { plural } from '../../core/digits.js';
import type { Warning } from '../../core/result.js';
import { formatInUnit, unitNamed, type Unit } from '../../core/units.js';
import { replacedBy } from '../input/ambiguity.js';
import { axesOf, isSettable, NO_AXIS, schemasAlong, spell, unitAt, type Axis } from '../input/axes.js';
import { EACH, present } from '../input/places.js';
import { familyOf, nameOf, valueAt } from './contents.js';

/** The labels of one dimension of an array. */
export interface Labels {
  texts: string[];
  /** The field that they come from, if it is an axis. */
  axis?: string;
  /** Whether they are points on a scale, such as tenors, so that neighbours can be summed. */
  isScale: boolean;
}

/** What is known of one input. */
export interface About {
  unit?: Unit;
  /** Whether it is a term of the contract or a point of an axis, not market data. */
  isTerm: boolean;
  hasTags: boolean;
  /** For each index in its path, the labels of that dimension. */
  labels: (Labels | undefined)[];
}

const NAMING_FIELDS = ['id', 'name', 'label', 'tenor'];

export class Display {
  /** Tags that could not be followed. */
  readonly warnings: Warning[] = [];
  private readonly labels = new Map<string, Labels | undefined>();
  private readonly axes = new Map<string, boolean>();

  /** `fromFiles` has the labels that stood beside an array in a params file, by the array's name. */
  constructor(
    private readonly params: unknown,
    private readonly schema: Schema = { kind: 'unread' },
    private readonly fromFiles: ReadonlyMap<string, string[]> = new Map(),
  ) {}

  about(path: Path): About {
    const schemas = schemasAlong(this.schema, path);
    const depths = [...path.keys()].filter((depth) => typeof path[depth] === 'number');
    return {
      unit: unitAt(this.schema, path),
      hasTags: schemas.some(({ unit, labels }) => unit ?? labels),
      isTerm: schemas.some(({ contract }) => contract) || this.isAxis(path),
      labels: depths.map((depth) => this.labelsOf(path.slice(0, depth))),
    };
  }

  /** `3M, 95`, or nothing if no index in the path has a label. */
  labelAt(path: Path): string {
    const { labels } = this.about(path);
    const indexes = path.filter((step) => typeof step === 'number');
    return labels.some(Boolean) ? indexes.map((index, i) => labels[i]?.texts[index] ?? index).join(', ') : '';
  }

  /** `vols[3M, 95]`, `swaptions[T-1001].strike` */
  nameAt(path: Path): string {
    const { labels } = this.about(path);
    if (!labels.some(Boolean)) return nameOf(path);
    let dimension = 0;
    const parts = path.map((step, i) =>
      typeof step === 'number' ? `[${labels[dimension++]?.texts[step] ?? step}]` : i ? `.${step}` : step,
    );
    return parts.join('').replaceAll('][', ', ');
  }

  /** Whether the input is in a list that labels a field beside it, or beside a record around it. */
  private isAxis(path: Path): boolean {
    const family = familyOf(path);
    if (!this.axes.has(family)) {
      const axes = schemasAlong(this.schema, path).flatMap((schema, depth) => {
        const record = present(schema);
        if (record.kind !== 'record') return [];
        return record.fields.flatMap(([key]) => axesOf(this.schema, [...path.slice(0, depth), key]));
      });
      const holds = ({ steps }: Axis): boolean =>
        steps.every((step, i) => (step === EACH ? typeof path[i] === 'number' : step === path[i]));
      this.axes.set(
        family,
        axes.some((axis) => axis && holds(axis)),
      );
    }
    return this.axes.get(family)!;
  }

  private labelsOf(array: Path): Labels | undefined {
    const key = formatPath(array);
    if (!this.labels.has(key)) {
      const { length } = Object(valueAt(this.params, array));
      const written = this.fromFiles.get(key);
      const tagged = this.fromTag(array, length);
      const labels =
        written && written.length === length ? { axis: tagged?.axis, texts: written, isScale: false } : tagged;
      this.labels.set(key, labels ?? this.fromElements(array));
    }
    return this.labels.get(key);
  }

  private fromTag(array: Path, length: number): Labels | undefined {
    const end = array.findLastIndex((step) => typeof step === 'string') + 1;
    const [field, dimension] = [array.slice(0, end), array.length - end];
    const word = schemasAlong(this.schema, field).at(-1)!.labels?.[dimension];
    if (word === undefined || word === NO_AXIS) return undefined;
    const axis = axesOf(this.schema, field)[dimension];
    if (!axis) return this.warn(field, `'${word}', but the params have no list of that name`);
    const values = replacedBy(axis.steps, this.params);
    if (!isList(values)) return undefined;
    if (values.length !== length)
      return this.warn(field, `'${axis.name}', which has ${plural(values.length, 'element')}, not ${length}`);
    const points = (isSettable(axis) && this.fromFiles.get(spell(axis))) || Array.from(values);
    let elapsed = 0;
    const shown = axis.starts ? points.map((period) => (elapsed += Number(period)) - Number(period)) : points;
    return {
      ...labelsFor(shown, axis.starts ? (axis.unit ?? unitNamed('years')) : axis.unit),
      axis: axis.starts ? undefined : axis.name,
    };
  }

  /** An axis is labelled by its own points, and a record by its id. */
  private fromElements(array: Path): Labels | undefined {
    const elements = Array.from(Object(valueAt(this.params, array)) as ArrayLike<Record<string, unknown>>);
    if (typeof elements[0] === 'number') {
      const rises = elements.every((point, i) => i === 0 || point > elements[i - 1]);
      const isOwnAxis = rises && this.isAxis([...array, 0]) && !schemasAlong(this.schema, array).at(-1)!.contract;
      return isOwnAxis ? labelsFor(elements, unitAt(this.schema, array)) : undefined;
    }
    const isName = (value: unknown): boolean =>
      typeof value === 'number' || (typeof value === 'string' && value !== '');
    const field = NAMING_FIELDS.find((name) => elements.some((element) => isName(element?.[name])));
    if (!field) return undefined;
    const names = elements.map((element, i) => (isName(element?.[field]) ? element[field] : String(i)));
    const unit = field === 'tenor' ? unitAt(this.schema, [...array, 0, field]) : undefined;
    return { ...labelsFor(names, unit), isScale: false };
  }

  private warn(field: Path, problem: string): undefined {
    const message = `'${familyOf(field)}' is shown by index: its @labels names ${problem}`;
    if (!this.warnings.some((warning) => warning.message === message)) this.warnings.push({ code: 'labels', message });
    return undefined;
  }
}

function labelsFor(points: unknown[], unit: Unit | undefined): Labels {
  const texts = points.map((point) => (typeof point === 'number' ? formatInUnit(point, unit) : String(point)));
  return { texts, isScale: points.every((point) => typeof point === 'number') };
}
