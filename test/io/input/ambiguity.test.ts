import { expect, test } from 'vitest';
import { expectRefusal, readCsv } from './read.js';

const three = { vols: [0.1, 0.2, 0.3] };

test.each([
  ['spot,"1,5"\nvols,0,2', undefined, /cell B2: 0,2 may be one element of 'vols' or two/],
  ['vols,0,2', { vols: [0.1] }, /cell B1: 0,2 may be/],
  ['vols,0,2', three, /cell B1: 0,2 may be/],
  ['vols,20,5%,21,5%,22%', three, /cell B1: 20,5% may be/],
  ['spot,1.5\nvols,0.1,0,05', undefined, /cell C2: 0,05 may be/],
  ['corr,1,0,5', { corr: [[1, 0.3]] }, /cell B1: .*'corr'/],
  ['swaptions.strike,4,5', { swaptions: [{ strike: 1 }] }, /cell B1: 4,5 may be/],
  ['vols\n0.1\n\n0.3', three, /cell A4: the empty row above may be a missing element of 'vols'/],
  ['vols\n0.1\n""\n0.3', undefined, /cell A4: the empty row/],
  ['vols\n\n0.2\n0.3', three, /cell A3: the empty row/],
  ['spot,1\nvols,0.1\n,\n,0.3', three, /cell B4: the empty row/],
  ['vols,note\n0.1,a\n,\n0.3,b', three, /cell A4: the empty row/],
  ['forwards,vols\n1,0.1\n,\n,0.3', three, /cell B4: the empty row/],
  ['name,value,,vols\nspot,1,,0.1\nvol,1,,\nsteps,1,,0.3', three, /cell D4: the empty row/],
])('refuses %j over %j', (contents, base, message) => expectRefusal(readCsv(contents, base), message));

test.each([
  ['vols,0,2', undefined, [0, 2]],
  ['vols,0,2', { vols: [1, 1] }, [0, 2]],
  ['vols,0,2', { vols: [0, 1, 2] }, [0, 2]],
  ['vols,90,95,100,105', three, [90, 95, 100, 105]],
  ['spot,1.5\nvols,0,2', three, [0, 2]],
  ['vols;0;2', three, [0, 2]],
  ['spot,"1,5"\nvols,"[0, 2]"', three, [0, 2]],
  ['vols,"0,2"', three, [0.2]],
  ['vols,"0,5",1,2', three, [0.5, 1, 2]],
  ['swaptions.maturity,4,8\nvols,"0,2"', undefined, [0.2]],
  ['vols\n1\n\n2\n3', three, [1, 2, 3]],
  ['vols\n\n1\n\n2', three, [1, 2]],
  ['vols\n\n1\n2', undefined, [1, 2]],
  ['vols\n1\n# later\n2\n\nspot\n1', three, [1, 2]],
  ['tenor,vols\n1y,1\n\n2y,2', three, [1, 2]],
])('reads %j over %j', async (contents, base, vols) => {
  expect((await readCsv(contents, base)).vols).toEqual(vols);
});
