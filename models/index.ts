// The library. Each model `foo` has sample params `fooParams`.
export * from './american.js';
export * from './asian.js';
export * from './autocallable.js';
export * from './barrier.js';
export * from './basket.js';
export * from './caplets.js';
export * from './cva.js';
export * from './european.js';
export { heston, hestonParams, hestonStep, type Heston, type HestonOption } from './heston.js';
export * from './hull-white-bermudan.js';
export * from './levels/index.js';
export * from './local-vol.js';
export * from './lookback.js';
export * from './swaptions.js';
export * from './worst-of.js';

// Parts for models of your own.
export { requireNonNegative, requirePositive } from './parts/checks.js';
export { cholesky, correlatedNormals } from './parts/correlation.js';
export { exponential, gamma, poisson } from './parts/distributions.js';
export { gbmStep, type Gbm, type VanillaOption } from './parts/gbm.js';
export { liborStep, swapValue, type LiborMarket } from './parts/libor.js';
export { blackValue, intrinsic, type OptionKind } from './parts/payoffs.js';
export { bridgeSurvival, expectedDigital, expectedIntrinsic, ramp } from './parts/smoothing.js';

// Market parts.
export { hazardCurve, type CreditQuotes } from './market/credit.js';
export { annuity, curveAt, discountCurve, fixedLeg, parRate, timeOf } from './market/curves.js';
export type { Curve, FixedLeg, RateConventions, RateQuotes } from './market/curves.js';
export { addBusinessDays, addMonths, adjustDate, schedule, serialDate, yearFraction } from './market/dates.js';
export type { Day, DayCount, Roll } from './market/dates.js';
export { calibrateHeston, hestonValue } from './market/heston-formula.js';
export { hestonQeStep } from './market/heston-qe.js';
export { calibrateHullWhite, deflatedValue, hullWhiteFlows, hullWhiteStep } from './market/hull-white.js';
export { hullWhiteSwaption, payerAmounts, swaptionTerms } from './market/hull-white.js';
export type { Flows, HullWhite, SwaptionQuote, SwaptionTerms } from './market/hull-white.js';
export { impliedNormalVol, impliedVol } from './market/implied-vol.js';
export { matrixSqrt } from './market/matrix-sqrt.js';
export { dupireVol, impliedSurface, impliedVolAt, type ImpliedSurface, type VolQuotes } from './market/surface.js';
