// Takes all text out of a kernel. A client does it so that no source leaves its machine. A worker does it again, so
// that no character of a job can reach the code that it generates.
import type { Chunk, Work } from '../../../runtime/backends/contract/contract.js';
import type { Name, Program } from '../../../runtime/ir/ir.js';
import type { Kernel } from '../../../transform/kernel/kernel.js';

/** The fields that hold one of the IR's own words. Any other text is taken for a name, and replaced. */
const WORDS = ['kind', 'op', 'of'];

export class Anonymous {
  readonly kernel: Kernel;
  private readonly names = new Map<Name, Name>();
  private readonly buffers: Program['buffers'];

  constructor(original: Kernel) {
    const { buffers, body, result } = original.program;
    this.buffers = buffers;
    const roles = Object.entries(buffers).map(([name, role]) => [this.name(name), role]);
    const program = { buffers: Object.fromEntries(roles), body: this.copy(body), result: this.copy(result), sites: [] };
    // The analyses know an unbounded range by its identity, which a copy loses; a missing one means the same.
    const finite = Object.entries(original.bounds).filter(
      ([, { low, high }]) => Number.isFinite(low) && Number.isFinite(high),
    );
    this.kernel = { ...original, program, bounds: this.ofInputs(Object.fromEntries(finite)) };
  }

  private name(old: Name): Name {
    if (!this.names.has(old)) this.names.set(old, `%n${this.names.size}`);
    return this.names.get(old)!;
  }

  private copy<T>(part: T): T {
    if (typeof part === 'string') return this.name(part) as T;
    if (typeof part !== 'object' || part === null) return part;
    if (Array.isArray(part)) return part.map((item) => this.copy(item)) as T;
    const copy: Record<string, unknown> = {};
    for (const [field, value] of Object.entries(part)) {
      if (field !== 'at') copy[field] = field === 'message' ? '' : WORDS.includes(field) ? value : this.copy(value);
    }
    return copy as T;
  }

  /** Leaves out whatever the kernel does not read. */
  private ofInputs<T>(table: Record<Name, T>): Record<Name, T> {
    const read = Object.entries(table).filter(([name]) => this.buffers[name] === 'input');
    return Object.fromEntries(read.map(([name, value]) => [this.name(name), value]));
  }

  work(work: Work): Work {
    const outputs = work.outputs.map((output) => ({ ...output, name: this.name(output.name) }));
    return { ...work, inputs: this.ofInputs(work.inputs), outputs };
  }

  chunk(chunk: Chunk): Chunk {
    return { ...chunk, inputs: chunk.inputs && this.ofInputs(chunk.inputs) };
  }
}
