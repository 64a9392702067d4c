// Decides, for one walk through a program, the tests that depend on draws. Unlike real draws, it makes rare events common.

/** A test keeps one of these chances for a whole walk, so that a loop is left early on some walks and never on others. */
const CHANCES = [0, 0, 1 / 16, 1 / 2, 15 / 16, 1, 1];
/** After this many tosses in one walk a test is fair, so that every loop ends. */
const MOST_BIASED = 2 ** 12;

export class Coins {
  tosses = 0;
  private seed = 1;
  private readonly tests = new Map<object, { chance: number; tosses: number }>();
  /** The chances of the tests that have led to a throw. */
  private readonly wary = new Map<object, number>();
  private last?: [test: object, outcome: boolean];

  /** Park and Miller's generator. */
  private uniform(): number {
    this.seed = (this.seed * 48271) % 2147483647;
    return this.seed / 2147483647;
  }

  toss(test: object): boolean {
    if (!this.tests.has(test)) {
      const chance = this.wary.get(test) ?? CHANCES[Math.floor(this.uniform() * CHANCES.length)];
      this.tests.set(test, { chance, tosses: 0 });
    }
    const own = this.tests.get(test)!;
    const outcome = this.uniform() < (own.tosses++ < MOST_BIASED ? own.chance : 1 / 2);
    this.tosses++;
    this.last = [test, outcome];
    return outcome;
  }

  endWalk(hasFailed: boolean): void {
    if (hasFailed && this.last) this.wary.set(this.last[0], Number(!this.last[1]));
    this.tests.clear();
    this.last = undefined;
  }
}
