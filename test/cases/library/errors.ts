export class PricingError extends Error {
  constructor(
    message: string,
    readonly code: 'MARKET' | 'TRADE' | 'NUMERIC' = 'TRADE',
  ) {
    super(message);
    this.name = 'PricingError';
  }
}

export function assert(condition: unknown, message: string): asserts condition {
  if (!condition) throw new PricingError(message);
}

export function assertNever(value: never): never {
  throw new PricingError(`unexpected case: ${JSON.stringify(value)}`);
}

export function required<T>(value: T | undefined | null, what: string): T {
  if (value === undefined || value === null) {
    throw new PricingError(`missing ${what}`, 'MARKET');
  }
  return value;
}
