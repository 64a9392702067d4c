// Decides, for one walk through a program, the tests that depend on draws. Unlike real draws, it makes rare events common.

/** A test keeps one of these chances for a whole walk, so that a loop is left early on some walks and never on others. */
const CHANCES = [0, 0, 1 / 16, 1 / 2, 15 / 16, 1, 1];
/** After this many tosses in one walk a test is fair, so that every loop ends. */
const MOST_BIASED = 2 ** 12;
/** How many of a test's tosses in one walk are each made to go both ways. */
const MOST_TURNED = 2 ** 8;
const [ONLY_FALSE, ONLY_TRUE] = [1, 2];

/** What all the walks so far have done at one test. */
interface History {
  /** For its first toss in a walk, its second and so on, a bit for each outcome that it has had. */
  outcomes: number[];
  /** The most tosses in a walk that did not fail, and the chance that gave them. */
  longest: number;
  chance?: number;
}

export class Coins {
  tosses = 0;
  /**
   * Chance seldom leaves a loop at one given pass, such as a default in the fifth quarter. With this set, a test takes
   * the chance that kept it going longest, and turns at each toss that has so far gone only one way.
   */
  isSystematic = false;
  private readonly histories = new Map<object, History>();
  private seed = 1;
  private readonly tests = new Map<object, { chance: number; tosses: number; history: History }>();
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
      if (!this.histories.has(test)) this.histories.set(test, { outcomes: [], longest: 0 });
      const history = this.histories.get(test)!;
      const kept = this.wary.get(test) ?? (this.isSystematic ? history.chance : undefined);
      const chance = kept ?? CHANCES[Math.floor(this.uniform() * CHANCES.length)];
      this.tests.set(test, { chance, tosses: 0, history });
    }
    const own = this.tests.get(test)!;
    const [ordinal, { outcomes }] = [own.tosses++, own.history];
    let outcome = this.uniform() < (ordinal < MOST_BIASED ? own.chance : 1 / 2);
    if (ordinal < MOST_TURNED) {
      const seen = outcomes[ordinal] ?? 0;
      if (this.isSystematic && (seen === ONLY_FALSE || seen === ONLY_TRUE) && !this.wary.has(test))
        outcome = seen === ONLY_FALSE;
      outcomes[ordinal] = seen | (outcome ? ONLY_TRUE : ONLY_FALSE);
    }
    this.tosses++;
    this.last = [test, outcome];
    return outcome;
  }

  endWalk(hasFailed: boolean): void {
    if (hasFailed && this.last) this.wary.set(this.last[0], Number(!this.last[1]));
    for (const { chance, tosses, history } of hasFailed ? [] : this.tests.values())
      if (tosses > history.longest) Object.assign(history, { chance, longest: tosses });
    this.tests.clear();
    this.last = undefined;
  }
}
