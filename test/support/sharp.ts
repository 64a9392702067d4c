import { expectNear } from './expect.js';

/** As `expectNear`, with a standard error of no more than the share `noise` of the truth. */
export function expectSharp(estimate, truth, { noise, bias = 0 }, label = '') {
  expectNear(estimate, truth, bias, label, noise * Math.abs(truth));
}
