// The progress bar, and Ctrl-C.
import { formatEstimate } from '../core/digits.js';
import type { Progress } from '../core/result.js';
import { JOINT_ERRORS } from '../run/joint-moments.js';

const BAR_WIDTH = 24;
const CLEAR_LINE = '\r\x1b[2K';

export class Interrupted extends Error {}

/** What the command asks of a run, beyond its result. */
export interface Watch {
  [JOINT_ERRORS]: true;
  signal: AbortSignal;
  onProgress(progress: Progress): void;
}

function drawBar({ paths, total, price }: Progress): void {
  const filled = Math.floor((BAR_WIDTH * paths) / total);
  const percent = String(Math.floor((100 * paths) / total)).padStart(3);
  const line = `${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ${percent}%  price ${formatEstimate(price)}`;
  process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
}

/** Runs work that Ctrl-C can stop, with a bar on a terminal. Gives its result, and how its estimate converged. */
export async function watched<T>(work: (watch: Watch) => Promise<T>): Promise<{ result: T; convergence: Progress[] }> {
  const controller = new AbortController();
  const interrupt = (): void => controller.abort(new Interrupted());
  const convergence: Progress[] = [];
  const onProgress = (progress: Progress): void => {
    if (progress.paths >= 1.05 * (convergence.at(-1)?.paths ?? 0) || progress.paths === progress.total)
      convergence.push(progress);
    if (process.stderr.isTTY) drawBar(progress);
  };
  process.once('SIGINT', interrupt);
  try {
    return { result: await work({ signal: controller.signal, onProgress, [JOINT_ERRORS]: true }), convergence };
  } finally {
    process.off('SIGINT', interrupt);
    if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
  }
}
