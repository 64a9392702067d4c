export * from './calendars.js';
export * from './dates.js';
export * from './day-counts.js';
export * from './schedule.js';
export { Tenor, isTenor } from './tenor.js';
