// What files say beside their values.
import { formatPath, type Path } from '../../../runtime/support/names.js';
import type { Warning } from '../../core/result.js';
import type { Patch } from './patch.js';

export class Notes {
  /** The tenors or trade ids that stood beside an array, by the array's name. */
  readonly labels = new Map<string, string[]>();
  /** What was not read, and need not stop the run. */
  readonly warnings: Warning[] = [];

  /** Keeps the labels of the arrays that a patch sets, and drops those of the arrays that it replaces. */
  takeLabels({ labels, whole, members }: Patch, path: Path = []): void {
    if (labels) this.labels.set(formatPath(path), labels);
    else if (whole) this.labels.delete(formatPath(path));
    for (const [key, member] of members ?? []) if (member.members) this.takeLabels(member, [...path, key]);
  }
}
