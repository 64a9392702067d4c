// Engines are where jobs run: threads of this machine, a GPU, other machines, or the calling thread itself. They know
// how to compile and to schedule. They know no calculus and no statistics.
import { ENGINE, type Engine, type EngineOptions, type Load } from '../job/engine.js';
import type { Job } from '../job/job.js';
import { withHost } from './host/engine.js';
import { openThreads } from './threads/engine.js';

async function openForKernels(options: EngineOptions, load: Load): Promise<Engine> {
  if (options[ENGINE]) return options[ENGINE](options, load);
  if (options.backend === 'gpu') return (await import('./gpu/engine.js')).openGpuEngine(options, load);
  return openThreads(options, load);
}

export async function openEngine(options: EngineOptions, load: Load): Promise<Engine<Job>> {
  return withHost(await openForKernels(options, load), options.signal);
}
