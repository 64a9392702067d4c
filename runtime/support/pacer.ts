// Long work on the calling thread must pause now and then, or no timer and no signal gets through.

const LONGEST_BLOCKING_MS = 15;

export class Pacer {
  private pausedAt = performance.now();

  get isDue(): boolean {
    return performance.now() - this.pausedAt > LONGEST_BLOCKING_MS;
  }

  /** Pauses if that is due, and then throws if the signal has been aborted. */
  async pace(signal?: AbortSignal): Promise<void> {
    if (this.isDue) {
      await new Promise((resume) => (globalThis.setImmediate ?? setTimeout)(resume));
      this.pausedAt = performance.now();
    }
    signal?.throwIfAborted();
  }
}
