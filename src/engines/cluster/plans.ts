// A client's side of a pass's plans: each kernel and each job's work, put in Redis once for all of its tasks.
import type { Chunk, Work } from '../../../runtime/backends/contract/contract.js';
import { cached } from '../../../runtime/support/cache.js';
import { toJson } from '../../../runtime/support/serialise.js';
import type { Kernel } from '../../../transform/kernel/kernel.js';
import { Anonymous } from './anonymise.js';
import { writeInputs, type Task } from './messages.js';

const anonymise = (kernel: Kernel): Anonymous => new Anonymous(kernel);

export class Plans {
  /** By field. Kept in case Redis loses them. */
  readonly texts = new Map<string, string>();
  private readonly fields = new Map<Kernel, { field: string; works: Map<Work, string> }>();

  constructor(private readonly put: (field: string, text: string) => void) {}

  private add(text: string): string {
    const field = String(this.texts.size);
    this.texts.set(field, text);
    this.put(field, text);
    return field;
  }

  /** What a task says about the work to do. */
  describe(kernel: Kernel, work: Work, chunks: Chunk[]): Pick<Task, 'kernel' | 'work' | 'chunks'> {
    const anonymous = cached(anonymise, kernel);
    if (!this.fields.has(kernel))
      this.fields.set(kernel, { field: this.add(toJson(anonymous.kernel)), works: new Map() });
    const { field, works } = this.fields.get(kernel)!;
    if (!works.has(work)) works.set(work, this.add(JSON.stringify(writeInputs([anonymous.work(work)])[0])));
    return {
      kernel: field,
      work: works.get(work)!,
      chunks: writeInputs(chunks.map((chunk) => anonymous.chunk(chunk))),
    };
  }
}
