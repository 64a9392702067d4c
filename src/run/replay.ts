// One path's draws and decisions, kept so that it can be run again. The user's rng and holder are asked only once.
import type { Holder, Random } from '../../runtime/model/model.js';
import { randomFrom } from '../../runtime/model/random.js';
import { InputError } from '../../runtime/support/errors.js';

export class Replay {
  private readonly normals: number[] = [];
  readonly decisions: boolean[] = [];

  constructor(
    private readonly rng?: Random,
    private readonly holder?: Holder,
  ) {}

  draws(): () => number {
    let drawn = 0;
    return () => {
      if (typeof this.rng?.normal !== 'function')
        throw new InputError('this model draws; pass an rng, such as replay(normals)');
      return (this.normals[drawn++] ??= this.rng.normal());
    };
  }

  exercises(): Holder['exercises'] {
    let decided = 0;
    return (value, ...state) => {
      if (!this.holder) throw new InputError('this model has early exercise; pass a holder');
      return (this.decisions[decided++] ??= this.holder.exercises(value, ...state));
    };
  }

  /** What a model takes after its params. */
  start(): [Random, Holder] {
    return [randomFrom(this.draws()), { exercises: this.exercises() }];
  }
}
