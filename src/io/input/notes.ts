// What files say beside their values.
import { formatPath, type Path } from '../../../runtime/support/names.js';
import { plural } from '../../core/digits.js';
import type { Warning } from '../../core/result.js';
import type { Patch } from './patch.js';

const doubtsIn = ({ leaf, members }: Patch): string[] =>
  leaf?.doubt ? [leaf.doubt] : [...(members?.values() ?? [])].flatMap(doubtsIn);

export class Notes {
  /** The tenors or trade ids that stood beside an array, by the array's name. */
  readonly labels = new Map<string, string[]>();
  /** What was not read or may be misread, and need not stop the run. */
  readonly warnings: Warning[] = [];

  /** One warning for all the values of a patch that may be in another unit. */
  takeDoubts(patch: Patch): void {
    const [first, ...rest] = doubtsIn(patch);
    const others = rest.length ? `. The same goes for ${plural(rest.length, 'more value')}` : '';
    if (first) this.warnings.push({ code: 'implausible-value', message: first + others });
  }

  /** Keeps the labels of the arrays that a patch sets, and drops those of the arrays that it replaces. */
  takeLabels({ labels, whole, members }: Patch, path: Path = []): void {
    if (labels) this.labels.set(formatPath(path), labels);
    else if (whole) this.labels.delete(formatPath(path));
    for (const [key, member] of members ?? []) if (member.members) this.takeLabels(member, [...path, key]);
  }
}
