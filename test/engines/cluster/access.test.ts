import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { price } from 'pathwise';
import { cluster, startWorker } from 'pathwise/cluster';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { hasProgram } from '../../support/backends.js';
import { describeNeeding } from '../../support/expect.js';
import { loadCase, scratchFolder } from '../../support/models.js';
import { describeWithRedis, failureOf, freePort, numbersOf, startRedis, workerAt } from './support.js';

const PASSWORD = 'hunter2/@:#%';
const ENCODED = encodeURIComponent(PASSWORD);
const expectNoPassword = (value) => expect(inspect(value, { depth: null, showHidden: true })).not.toMatch(/hunter/);

let european, expected;
beforeAll(async () => {
  european = await loadCase('finance/european');
  expected = numbersOf(await price(european.model, european.params, { paths: 100 }));
});
const runAt = async (url) => price(european.model, european.params, { paths: 100, ...cluster(url) });

async function expectRefusal(url, message) {
  for (const error of [await failureOf(runAt(url)), await failureOf(startWorker(url))]) {
    expect(error.message).toMatch(message);
    expectNoPassword(error);
  }
}

async function expectAccess(url) {
  const worker = await workerAt(url);
  const result = await runAt(url);
  expect(numbersOf(result)).toEqual(expected);
  expectNoPassword([result, worker, cluster(url)]);
}

describe('bad input', () => {
  it.each([
    [undefined, /cannot be read/],
    ['', /cannot be read/],
    ['hunter2@127.0.0.1', /cannot be read/],
    ['http://:hunter2@127.0.0.1', /must start with redis:/],
    ['redis://', /has no host/],
    ['redis://:hunter2/x@127.0.0.1', /percent-encode/],
    ['redis://me:1/hunter2@127.0.0.1', /database's number/],
    ['redis://me:1#hunter2@127.0.0.1', /database's number/],
    ['redis://:hunter2%@127.0.0.1', /not an escape/],
    ['redis://127.0.0.1?password=hunter2', /takes no query/],
    ['rediss://127.0.0.1?ca=hunter2.pem', /cannot read the file .* 'ca' \(ENOENT\)/],
  ])('refuses the URL %s without repeating it', (url, message) => {
    expect(() => cluster(url)).toThrow(message);
    expect(() => cluster(url)).not.toThrow(/hunter/);
  });

  it('refuses bad options', async () => {
    const url = `redis://127.0.0.1:${await freePort()}`;
    expect(() => cluster(url, { wait: -1 })).toThrow(/'wait' must be a positive number/);
    await expect(startWorker(url, { thread: 1 })).rejects.toThrow(/did you mean 'threads'/);
  });

  it('says when there is no Redis', async () => {
    await expectRefusal(`redis://:${ENCODED}@127.0.0.1:${await freePort()}`, /ECONNREFUSED.*that Redis is running/);
  });

  it('names both packages when one is missing', async () => {
    vi.resetModules();
    const resolvePeer = (name) => (name === 'bullmq' ? name : expect.fail('missing'));
    vi.doMock('../../../runtime/support/optional.js', () => ({ resolvePeer }));
    const { loadPeers } = await import('../../../src/engines/cluster/connection.js');
    vi.doUnmock('../../../runtime/support/optional.js');
    await expect(loadPeers()).rejects.toThrow('npm install bullmq ioredis');
  });
});

describeWithRedis('access to Redis', () => {
  it('takes a password, and never shows it', async () => {
    const { port } = await startRedis(() => ['--requirepass', PASSWORD]);
    await expectAccess(`redis://:${ENCODED}@127.0.0.1:${port}`);
    await expectRefusal(`redis://:hunter3@127.0.0.1:${port}`, /WRONGPASS.*check the user and the password/);
    await expectRefusal(`redis://127.0.0.1:${port}`, /NOAUTH.*give the password/);
    await expectRefusal(`redis://:${ENCODED}@127.0.0.1:${port}/99`, /DB index is out of range/);
    onTestFinished(() => vi.unstubAllEnvs());
    vi.stubEnv('PATHWISE_REDIS_PASSWORD', PASSWORD);
    await expectAccess(`redis://127.0.0.1:${port}`);
  });

  it('needs no keys but its own', async () => {
    const { port, admin } = await startRedis();
    await admin.acl('SETUSER', 'desk', 'on', `>${PASSWORD}`, '~pathwise:*', '+@all', '-@dangerous', '+info');
    await admin.acl('SETUSER', 'guest', 'on', `>${PASSWORD}`, '~other:*', '+@all');
    await expectAccess(`redis://desk:${ENCODED}@127.0.0.1:${port}`);
    await expectRefusal(`redis://guest:${ENCODED}@127.0.0.1:${port}`, /NOPERM/);
  });

  describeNeeding('openssl', hasProgram('openssl', 'version'), 'TLS', () => {
    it("checks the server's certificate, and shows its own", async () => {
      const folder = scratchFolder();
      const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
      const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=test';
      const names = ['-addext', 'subjectAltName=IP:127.0.0.1', '-keyout', key, '-out', cert];
      execFileSync('openssl', [...request.split(' '), ...names], { stdio: 'ignore' });
      const files = ['--tls-cert-file', cert, '--tls-key-file', key, '--tls-ca-cert-file', cert];
      const { port } = await startRedis((port) => [
        '--port',
        0,
        '--tls-port',
        port,
        '--requirepass',
        PASSWORD,
        ...files,
      ]);
      const where = `:${ENCODED}@127.0.0.1:${port}`;
      await expectAccess(`rediss://${where}?ca=${cert}&cert=${cert}&key=${key}`);
      await expectRefusal(`rediss://${where}`, /self.signed.*\?ca=FILE/);
      await expectRefusal(`rediss://${where}?ca=${cert}`, /cert=FILE/);
      await expectRefusal(`redis://${where}`, /whether it expects TLS/);
    });
  });
});
