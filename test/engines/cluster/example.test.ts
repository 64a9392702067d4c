import { expect, it } from 'vitest';
import { runExample } from '../../support/command.js';
import { describeWithRedis, startRedis } from './support.js';

describeWithRedis('examples/cluster.ts', () => {
  it('runs', async () => expect(await runExample('cluster.ts', (await startRedis()).url)).toMatchObject({ status: 0 }));
});
